"""The model with one strain alone, and a parameter of transmission through which its number can be set."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from derive.algebra.steps import Let
from derive.dynamics.faces import on_face
from derive.model.model import Model
from derive.model.naming import free_stems, numbered
from derive.topics.next_generation.derivation import known_signs
from derive.topics.next_generation.flows import flows_of
from derive.topics.next_generation.matrices import next_generation
from derive.topics.next_generation.record import ReproductionNumber, States, Strain
from derive.topics.next_generation.signs import KnownSigns
from derive.topics.next_generation.solving import solved_for

FEW = 3  # infected classes


@dataclass(frozen=True, eq=False)
class OneStrain:
    """`strain` with all that it gives rise to. Other strains, an immune response and predators are absent."""

    model: Model
    epidemic: ReproductionNumber
    strain: Strain

    @cached_property
    def present(self) -> States:
        """The classes that are not empty at an endemic state."""
        found = {*self.strain.infected, *[x for x, value in self.epidemic.disease_free.point.items() if value != 0]}
        while fed := {term.state for term in flows_of(self.model).gains if term.factors <= found} - found:
            found |= fed
        return tuple(x for x in self.model.states if x in found)

    @cached_property
    def absent(self) -> States:
        """The other classes."""
        return tuple(x for x in self.model.states if x not in self.present)

    @cached_property
    def rates(self) -> Mapping[sp.Symbol, sp.Expr]:
        """The equations of the classes that are present, along a constant solution."""
        rates = zip(self.model.states, self.model.steady_rhs)
        return {x: on_face(self.model, f, self.absent) for x, f in rates if x in self.present}

    @cached_property
    def outflows(self) -> Mapping[sp.Symbol, Let]:
        """A name for the rate at which each infected class is left: the file's, or k1, k2, ... if there are many."""
        model, signs = self.model, known_signs(self.model, self.epidemic)
        names = {value: name for name, value in model.notation.terms.items()}
        fresh, found = numbered(model, next(free_stems(model, "kqh"))), {}
        for x, total in zip(self.epidemic.infected, self.epidemic.transitions.diagonal()):
            is_plain = x in self.strain.infected and total.is_Add and total == flows_of(model).loss(x, x)
            if is_plain and signs.sign(total) == 1 and (total in names or len(self.strain.infected) > FEW):
                names[total] = names.get(total) or next(fresh)
                found[x] = Let(names[total], total)
        return found

    @cached_property
    def rational(self) -> sp.Expr | None:
        """Strain.rational in those names."""
        if self.strain.rational is None or not self.outflows:
            return self.strain.rational
        group, rows = self.strain.infected, [self.epidemic.infected.index(x) for x in self.strain.infected]
        new, moves = (
            sp.Matrix(m.extract(rows, rows)) for m in (self.epidemic.new_infections, self.epidemic.transitions)
        )
        for x, outflow in self.outflows.items():
            moves[group.index(x), group.index(x)] = outflow.symbol
        return next_generation(new, moves, group, self.signs, self.model).rational

    @cached_property
    def signs(self) -> KnownSigns:
        """The domains and the hypotheses of R0, and what the names of the outflows mean."""
        known = known_signs(self.model, self.epidemic)
        meanings = {outflow.symbol: outflow.value for outflow in self.outflows.values()}
        values = {
            name: value for name, total in meanings.items() if (value := total.xreplace(known.values)).is_Rational
        }
        return replace(known, meanings=meanings, values={**known.values, **values})

    @cached_property
    def critical(self) -> Let | None:
        """A parameter of the new infections alone, with its value where the strain's number is 1."""
        margin, found = self.strain.margin, self.epidemic
        elsewhere = found.transitions.free_symbols.union(*[x.free_symbols for x in found.disease_free.point.values()])
        own = [p for p in self.model.parameters if margin is not None and margin.has(p) and p not in elsewhere]
        for p in sorted(own, key=lambda p: (p not in self.model.scans, not p.name.startswith("beta"))):
            is_rising = all(self.signs.sign(slope) == 1 for slope in found.new_infections.diff(p) if slope != 0)
            if (
                is_rising
                and self.model.domain[p].start >= 0
                and (value := solved_for(margin, p, self.signs.values)) is not None
            ):
                return Let(p, value)
        return None

    def at_number(self, expr: sp.Expr, number: sp.Expr) -> sp.Expr:
        """`expr` with that parameter replaced so that Strain.rational is `number`, if it can be."""
        if self.critical is None or self.rational is None:
            return expr
        value = solved_for(self.rational - number, self.critical.symbol, self.signs.values)
        return expr if value is None else expr.xreplace({self.critical.symbol: value})
