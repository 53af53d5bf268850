"""A model from SBML. A species is its concentration, unless it has only substance units."""

import re
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from typing import Any

from derive.model import limits
from derive.model.importers import trees
from derive.model.importers.constants import value_of
from derive.model.importers.draft import CLOCK, Draft
from derive.model.importers.mathml import MathReader, exact
from derive.model.tree import ExpressionError, Node

NAMED_SIZE = 12  # nodes; a longer rate that several equations share is named after its reaction


def read(text: str, source: str) -> Draft:
    """The model in the text of an SBML file."""
    draft = Draft(source)
    if found := re.search("<!(DOCTYPE|ENTITY)", text):
        line = text.count("\n", 0, found.start()) + 1
        raise draft.error(
            line, "XML entities are not read, since they may be recursive or name other files. Remove them."
        )
    depth = 0
    for tag in re.finditer(r"<(/?)[A-Za-z][^<>]*>", text):  # libSBML would overflow its stack
        depth += -1 if tag[1] else not tag[0].endswith("/>")
        if depth > limits.TREE_DEPTH:
            raise draft.error(
                text.count("\n", 0, tag.start()) + 1,
                f"Elements are nested deeper than the limit of {limits.TREE_DEPTH}.",
            )
    try:
        import libsbml
    except ModuleNotFoundError:
        raise draft.error(
            None, "Reading SBML needs python-libsbml. Install it with: pip install python-libsbml"
        ) from None
    body = re.sub(r"^\s*<\?xml[^>]*\?>", "", text.lstrip("\ufeff"))
    document = libsbml.readSBMLFromString(f'<?xml version="1.0" encoding="UTF-8"?>{body}')
    faults = [document.getError(k) for k in range(document.getNumErrors())]
    for fault in faults:
        if fault.isFatal() or (fault.isError() and (fault.isXML() or "MathML" in fault.getShortMessage())):
            raise draft.error(fault.getLine(), f"This is not valid SBML: {fault.getShortMessage()}.")
    if document.getModel() is None:
        raise draft.error(None, "The file holds no SBML model.")
    reader = _Reader(libsbml, document.getModel(), draft)
    try:
        return reader.read()
    except ExpressionError as error:
        raise draft.error(reader.line, str(error)) from None


class _Reader:
    def __init__(self, sbml: Any, model: Any, draft: Draft) -> None:
        self.model, self.draft, self.line = model, draft, model.getLine()
        self.math = MathReader(sbml, model, self.symbol, self.delayed)
        self.rules = {rule.getVariable(): rule for rule in model.getListOfRules()}
        self.changes: dict[str, list[tuple[int, Any, Any]]] = defaultdict(list)  # sign, species reference, reaction
        for reaction in model.getListOfReactions():
            for sign, references in ((-1, reaction.getListOfReactants()), (1, reaction.getListOfProducts())):
                for reference in references:
                    self.changes[reference.getSpecies()].append((sign, reference, reaction))
        lists = model.getListOfSpecies(), model.getListOfParameters(), model.getListOfCompartments()
        self.states = [element.getId() for elements in lists for element in elements if self.moves(element)]
        self.symbols: dict[str, Node] = {}
        self.rates: dict[str, Node] = {}
        self.starts: dict[str, Fraction | None] = {}

    def read(self) -> Draft:
        model, draft = self.model, self.draft
        self.refuse_unsupported()
        if not 0 < len(self.states) <= limits.STATES:
            raise ExpressionError(f"The model has {len(self.states)} states, and must have from 1 to {limits.STATES}.")
        draft.title = model.getName() or model.getId()
        for name in self.states:
            self.symbol(name)
            draft.equations[name] = self.equation(name)
            draft.lines[name] = self.line
        return draft

    def refuse_unsupported(self) -> None:
        model = self.model
        submodels = model.getPlugin("comp")
        for elements, cause in (
            (model.getListOfEvents(), "An event is not supported. Take it out, and study the model between events."),
            ([r for r in model.getListOfRules() if r.isAlgebraic()], "An algebraic rule is not supported. Solve it."),
            (
                [r for r in model.getListOfReactions() if r.getFast()],
                "A fast reaction is not supported. Give it a rate.",
            ),
            (submodels.getListOfSubmodels() if submodels else (), "Submodels are not read. Flatten the model first."),
        ):
            for element in elements:
                self.line = element.getLine()
                raise ExpressionError(cause)

    def moves(self, element: Any) -> bool:
        name = element.getId()
        if name in self.rules:
            return bool(self.rules[name].isRate())
        return name in self.changes and not (element.getBoundaryCondition() or element.getConstant())

    def formula(self, element: Any, local: dict[str, Node] | None = None) -> Node:
        self.line = element.getLine()
        return self.math.read(element.getMath(), local or {})

    def equation(self, name: str) -> Node:
        if name in self.rules:
            return self.formula(self.rules[name])
        species, volume = self.model.getSpecies(name), self.volume(name)
        terms = []
        for sign, reference, reaction in self.changes[name]:
            term = trees.product([self.stoichiometry(reference), self.rate(reaction)])
            terms.append(term if sign > 0 else trees.negative(term))
        factor = species.getConversionFactor() or self.model.getConversionFactor()
        return trees.quotient(trees.product([*map(self.symbol, filter(None, [factor])), trees.total(terms)]), volume)

    def volume(self, name: str) -> Node:
        """What the amount of a species is divided by to give its symbol."""
        species = self.model.getSpecies(name)
        place = self.model.getCompartment(species.getCompartment())
        if species.getHasOnlySubstanceUnits() or place is None or place.getSpatialDimensionsAsDouble() == 0:
            return trees.number(1)
        if self.varies(size := self.symbol(place.getId())):
            raise ExpressionError(f"The compartment of {name} changes in size, which is not supported. Use amounts.")
        return size

    def varies(self, tree: Node) -> bool:
        found: set[str] = set()
        pending = [tree]
        for each in pending:
            new = set(trees.names_in(each)) - found
            found |= new
            pending += [self.draft.terms[name][1] for name in new if name in self.draft.terms]
        return not found.isdisjoint([*self.states, CLOCK.text])

    def stoichiometry(self, reference: Any) -> Node:
        if reference.isSetStoichiometryMath():
            return self.formula(reference.getStoichiometryMath())
        name = reference.getId()
        if name and (name in self.rules or self.model.getInitialAssignment(name)):
            return self.symbol(name)
        return trees.number(exact(reference.getStoichiometry()) / reference.getDenominator())

    def rate(self, reaction: Any) -> Node:
        name, law = reaction.getId(), reaction.getKineticLaw()
        if name in self.rates:
            return self.rates[name]
        if law is None:
            self.line = reaction.getLine()
            raise ExpressionError(f"The reaction {name} has no kinetic law. Give it one.")
        local = {}
        for parameter in (law.getParameter(k) for k in range(law.getNumParameters())):
            own = f"{parameter.getId()}_{name}"
            while self.model.getElementBySId(own) or own in self.draft.lines:
                own += "_"
            local[parameter.getId()], self.draft.lines[own] = trees.name(own), parameter.getLine()
            if parameter.isSetValue():
                self.draft.values[own] = exact(parameter.getValue())
        tree = self.formula(law, local)
        uses = sum(other.getId() == name for state in self.states for _, _, other in self.changes[state])
        if uses > 1 and sum(1 for _ in tree.walk()) > NAMED_SIZE:
            self.draft.terms[name], self.draft.lines[name], tree = ((), tree), law.getLine(), trees.name(name)
        return self.rates.setdefault(name, tree)

    def symbol(self, name: str) -> Node:
        """What an id stands for. Its value or its definition goes into the draft when it is first met."""
        if name in self.symbols:
            return self.symbols[name]
        if reaction := self.model.getReaction(name):
            return self.rate(reaction)
        draft, element, line = self.draft, self.element(name), self.line
        self.symbols[name], draft.lines[name] = trees.name(name), element.getLine()
        if element.getName() and element.getName().replace(" ", "_") != name:
            draft.meanings[name] = element.getName()
        rule, assigned = self.rules.get(name), self.model.getInitialAssignment(name)
        if rule is not None and not rule.isRate():
            draft.terms[name], draft.lines[name] = ((), self.formula(rule)), rule.getLine()
        elif (
            assigned
            and name not in self.states
            and (tree := self.formula(assigned)).kind != "number"
            and not self.varies(tree)
        ):
            draft.terms[name] = (), tree
        elif (value := self.start(name)) == 1 and self.model.getCompartment(name) and name not in self.states:
            self.symbols[name] = trees.number(1)
        elif value is not None:
            draft.values[name] = value
        if self.model.getSpecies(name) and rule is None:
            self.volume(name)
        self.line = line
        return self.symbols[name]

    def element(self, name: str) -> Any:
        model = self.model
        found = model.getSpecies(name) or model.getParameter(name) or model.getCompartment(name)
        if (found := found or model.getSpeciesReference(name)) is None:
            raise ExpressionError(f"{name} is not declared in the model.")
        return found

    def start(self, name: str) -> Fraction | None:
        """The value of a symbol at time 0, if the file gives one."""
        if name not in self.starts:
            self.starts[name] = None  # what a circle of definitions gives
            self.starts[name] = self.initial_value(name)
        return self.starts[name]

    def initial_value(self, name: str) -> Fraction | None:
        if name == CLOCK.text:
            return Fraction(0)
        if name in self.draft.values or name in self.draft.terms:
            return (
                self.draft.values[name]
                if name in self.draft.values
                else value_of(self.draft.terms[name][1], self.start)
            )
        model, rule = self.model, self.rules.get(name)
        if source := model.getInitialAssignment(name) or (rule if rule is not None and not rule.isRate() else None):
            return value_of(self.formula(source), self.start)
        if species := model.getSpecies(name):
            return self.initial_level(species)
        if place := model.getCompartment(name):
            return exact(place.getSize()) if place.isSetSize() else Fraction(1)
        if parameter := model.getParameter(name):
            return exact(parameter.getValue()) if parameter.isSetValue() else None
        return None

    def initial_level(self, species: Any) -> Fraction | None:
        place = self.model.getCompartment(species.getCompartment())
        size = self.start(place.getId()) if place and place.getSpatialDimensionsAsDouble() != 0 else Fraction(1)
        is_amount = species.getHasOnlySubstanceUnits()
        if species.isSetInitialAmount():
            amount = exact(species.getInitialAmount())
            return amount if is_amount else amount / size if size else None
        if species.isSetInitialConcentration() and size is not None:
            return exact(species.getInitialConcentration()) * (size if is_amount else 1)
        return None

    def delayed(self, tree: Node, time: Node) -> Node:
        if tree.kind == "name":
            return trees.call(tree.text, time) if tree != CLOCK and self.varies(tree) else tree
        if tree.kind == "call" and CLOCK in tree.walk():
            raise ExpressionError("A delay inside a delay is not supported. Add the two.")
        return replace(tree, children=tuple(self.delayed(child, time) for child in tree.children))
