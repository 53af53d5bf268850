"""What a proof may use. When the engine looks for a theorem the hypotheses grow as needed; a claim's are fixed."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, reduce
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import size
from derive.algebra.evaluation import Evaluator
from derive.algebra.polynomials import Ring, irreducible_factors
from derive.algebra.steps import Let, inline
from derive.algebra.subexpressions import symbols_in
from derive.errors import TooLarge
from derive.model.model import Model
from derive.prover.conclusions import Conclusion
from derive.prover.conditions import (
    LONG_CONDITION,
    Case,
    independent,
    is_met,
    is_strict,
    margin,
    nonzero,
    readable,
    renamed,
    signed,
)
from derive.prover.divisors import constant_factors, divisors
from derive.prover.examples import example_of
from derive.prover.random_screening import screen_of
from derive.prover.region import Region
from derive.prover.signs import Assumptions, Effort, Point
from derive.prover.suprema import supremum
from derive.prover.theorem import NoProof, ProofOutcome, Proviso, Theorem, Unproved

SHORT_FACTOR = 6  # terms


@dataclass(frozen=True, eq=False)
class Premises:
    """A region and hypotheses. `equations` tie the starred states to an equilibrium."""

    region: Region
    equations: tuple[Boolean, ...] = ()
    hypotheses: tuple[Boolean, ...] = ()
    generic: tuple[Boolean, ...] = ()  # leaves out the parameters at which something that was divided by is zero
    provisos: tuple[Proviso, ...] = ()
    definitions: tuple[Let, ...] = ()
    weights: tuple[sp.Symbol, ...] = ()
    formulas: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)  # of the starred states, if closed
    fixed: bool = False  # no hypothesis may be added
    thorough: bool = False  # worth the prover's full effort

    @property
    def model(self) -> Model:
        """The model."""
        return self.region.model

    @property
    def setting(self) -> tuple[Boolean, ...]:
        """What holds before any hypothesis."""
        return (*self.region.facts, *self.equations)

    @cached_property
    def assumptions(self) -> Assumptions:
        """All that is known of the parameters and the starred states."""
        return self.region.screen.assumptions((*self.setting, *self.generic, *map(self.written_out, self.hypotheses)))

    @cached_property
    def quick(self) -> "Premises":
        """The same premises, for questions that are not worth the prover's full effort."""
        return replace(self, thorough=False) if self.thorough else self

    def written_out(self, condition: Boolean) -> Boolean:
        """`condition` without the names in `definitions`."""
        return written_out(condition, self.definitions)

    def proves(self, condition: Boolean) -> bool:
        """Whether `condition` is shown to hold, on the whole region if it holds a state.

        Nothing is inferred of the parameters from the region, which may be empty for some of them.
        """
        condition, region = self.written_out(condition), self.region
        moves = region.moves(condition)
        if condition is sp.true or (region.assumptions if moves else region.stateless).holds(condition):
            return True
        if not (self.equations or self.hypotheses or self.generic or self.thorough):
            return False
        assumptions = self._with_states if moves else self.assumptions
        return assumptions.holds(condition, "thorough" if self.thorough else "quick")

    def sign(self, expr: sp.Expr) -> int | None:
        """1 or -1 if `expr` is shown to be positive or negative, and otherwise None."""
        provers = (self.quick, self) if self.thorough else (self,)
        return next((sign for by in provers for sign in (1, -1) if by.proves(signed(expr, sign))), None)

    def needing(self, condition: Boolean, purpose: str) -> "Premises":
        """Premises under which `condition` holds, or NoProof. `purpose` can follow "it is not shown that"."""
        return self.defined(self.written_out(condition))._needing(condition, purpose)

    def defined(self, *items: object) -> "Premises":
        """Premises under which no denominator in the formulas or records `items` is zero for special parameters."""
        known = {*self.model.parameters, *map(self.model.starred, self.model.states)}
        doubtful = [factor for factor in divisors(self.model, items) if factor.free_symbols <= known]
        return reduce(Premises.excluding, [factor for factor in doubtful if factor not in self._divided_by], self)

    def excluding(self, expr: sp.Expr) -> "Premises":
        """Premises under which `expr`, which holds no moving state, is not zero; or NoProof."""
        if self.is_nonzero(expr):
            return self
        if self.fixed:
            raise NoProof("it is not shown that a factor which the argument divides by is never zero", expr)
        return replace(self, generic=(*self.generic, self.away_from_zero(expr)))

    def is_nonzero(self, expr: sp.Expr) -> bool:
        """Whether `expr` is shown never to be zero."""
        return nonzero(expr) in self.generic or bool(self.quick.sign(expr)) or self.proves(nonzero(expr))

    def away_from_zero(self, expr: sp.Expr) -> Boolean:
        """That `expr` is not zero: as a strict inequality, if it cannot change its sign."""
        side = next((side for side in (1, -1) if self.region.stateless.holds(signed(expr, side, False))), None)
        return signed(expr, side) if side else nonzero(expr)

    def _needing(self, condition: Boolean, purpose: str) -> "Premises":
        full = self.written_out(condition)
        if (self.fixed or size(full) <= LONG_CONDITION) and self.proves(full):
            return self
        if self.fixed or self.region.moves(full):
            raise NoProof(f"it is not shown that {purpose}", None if full is sp.false else full)
        if size(full) > LONG_CONDITION or (full != condition and size(full) > LONG_CONDITION // 4):
            return self.assuming(condition)
        cases = self.cases([full])
        if not cases:
            raise NoProof(f"no parameters meet the method's condition that {purpose}")
        values = self.model.values
        known = [case for case in cases if len(cases) > 1 and sp.Tuple(*case).free_symbols <= values.keys()]
        usual = [case for case in known if all(is_met(part, Evaluator(values)) for part in case)]
        return self.assuming(*(usual or cases)[0])

    def cases(self, conditions: Sequence[Boolean]) -> list[Case]:
        """`conditions` in readable form, each in the parameters alone unless that is much longer."""
        forms = [self.plainest(condition) for condition in conditions]
        return readable(self.assumptions, forms)

    def plainest(self, condition: Boolean) -> Boolean:
        """`condition` with the closed forms put in, if its numerator is then short."""
        full = renamed(condition, self.formulas)
        if full == condition or not full.is_Relational or size(full) > LONG_CONDITION:
            return condition if full.is_Relational else full
        factors = irreducible_factors(Ring([margin(full)]).numerator(margin(full)))
        return full if max(map(len, factors), default=0) <= SHORT_FACTOR else condition

    def everywhere(self, condition: Boolean, purpose: str) -> "Premises":
        """As `needing`, for an inequality in the states. Failing a direct proof, its least margin must do."""
        if not self.region.moves(condition):
            return self.needing(condition, purpose)
        if self.quick.proves(condition):
            return self
        if (bound := supremum(self.region, -margin(condition))) is not None:
            try:
                return self.needing(signed(bound, -1, is_strict(condition)), purpose)
            except NoProof:
                if not self.thorough:
                    raise
        return self.needing(condition, purpose)

    def assuming(self, *hypotheses: Boolean) -> "Premises":
        """With further hypotheses."""
        return replace(self, hypotheses=(*self.hypotheses, *hypotheses)) if hypotheses else self

    def providing(self, proviso: Proviso, purpose: str) -> "Premises":
        """With a further proviso, or NoProof if the hypotheses are fixed."""
        if self.fixed:
            raise NoProof(f"it is not shown that {purpose}")
        return replace(self, provisos=(*self.provisos, proviso))

    def defining(self, *definitions: Let) -> "Premises":
        """With further names."""
        return replace(self, definitions=(*self.definitions, *definitions))

    def knowing(self, *facts: Boolean) -> "Premises":
        """With further facts in the setting. Equations are kept out of the region, whose questions are many."""
        equations = [fact for fact in facts if isinstance(fact, sp.Eq)]
        region = replace(self.region, facts=(*self.region.facts, *[fact for fact in facts if fact not in equations]))
        return replace(self, region=region, equations=(*self.equations, *equations))

    def keeping(self, positive: Iterable[sp.Symbol]) -> "Premises":
        """On the part of the region where further states are positive."""
        return replace(self, region=self.region.keeping(positive))

    @cached_property
    def example(self) -> Point | None:
        """Exact values that meet everything, if any were found: the baseline where it will do."""
        is_cheap = self.fixed or (self.model.is_rational and not self.definitions and not self.provisos)
        effort: Effort = "thorough" if is_cheap else "quick"
        return example_of(self.region, self.assumptions, self.provisos, effort, is_closed_form=bool(self.formulas))

    def conclude(self, topic: str, subject: str, conclusion: Conclusion, argument: object, **more: Any) -> Theorem:
        """The theorem, or NoProof if hypotheses that the engine chose have no example or leave no state in the region.

        The special parameters that were left out are among the hypotheses, except in an equivalence and in
        a statement of linear stability, which name them apart.
        """
        is_local = topic in ("existence", "stability")  # of an equilibrium that is supposed, or shown, to be defined
        whole = self if is_local else self.defined(conclusion, argument)
        if not self.fixed:
            if whole.example is None:
                raise NoProof("no parameters were found that meet the method's conditions")
            if (
                not is_local
                and self.region.boundaries
                and whole.assumptions.assuming(*self.region.edges).holds(sp.false)
            ):
                raise NoProof("the method's conditions leave no state in the region")
        generic = whole.generic if more.get("iff") or topic == "stability" else ()
        setting, hypotheses = (*self.setting, *generic), self.hypotheses
        if not generic and whole.generic:
            rest = replace(self, generic=()).quick
            hypotheses = (*[condition for condition in whole.generic if not rest.proves(condition)], *hypotheses)
        if not self.fixed and not self.definitions:
            hypotheses = independent(self.region.screen.assumptions(setting), hypotheses)
        fields = {"provisos": self.provisos, "definitions": self.definitions, "weights": self.weights, **more}
        return Theorem(
            topic, subject, conclusion, argument, hypotheses, setting, whole.example, generic=generic, **fields
        )

    @cached_property
    def _divided_by(self) -> set[sp.Expr]:
        """What is not zero wherever the model and these premises are defined."""
        model = self.model
        starred = {x: model.starred(x) for x in model.states}
        own = [model.steady(divisor).xreplace(starred) for divisor in model.denominators]
        factors = {factor for divisor in own for factor in constant_factors(model, divisor)}
        return factors | set(divisors(model, [self.setting, self.hypotheses]))

    @cached_property
    def _with_states(self) -> Assumptions:
        return self.assumptions.assuming(*self.region.conditions)


def premises_of(model: Model, given: Sequence[Boolean] | None = None) -> Premises:
    """The engine's own premises, with the model's `assume`; or else fixed ones, with exactly what is `given`.

    Hypotheses that hold a state describe the region, and the others are on the parameters and the starred states. The
    domains are added to them, but the model's `assume` is not.
    """
    return _premises_of(model, None if given is None else tuple(given))


@lru_cache(maxsize=4)
def _premises_of(model: Model, given: tuple[Boolean, ...] | None) -> Premises:
    blank = Region(screen_of(model), (), ())
    stated = [part for condition in (model.assume if given is None else given) for part in sp.And.make_args(condition)]
    stated = sorted(dict.fromkeys(stated), key=sp.default_sort_key)
    domains = model.bounds(*model.states)
    boundaries = tuple(c for c in stated if blank.moves(c) and c not in domains)
    rest = tuple(c for c in stated if not blank.moves(c))
    if any(not boundary.is_Relational or boundary.rel_op in ("==", "!=") for boundary in boundaries):
        raise NoProof("a region must be given by inequalities that all hold")
    facts = model.bounds(*model.parameters)
    if given is None:
        return Premises(Region(blank.screen, boundaries, (*facts, *rest)))
    unsigned = [{p} for p in model.parameters if model.domain[p].start < 0]
    signs = [c for c in rest if c.is_Relational and c.rel_op not in ("==", "!=") and c.free_symbols in unsigned]
    return Premises(Region(blank.screen, boundaries, (*facts, *signs)), hypotheses=rest, fixed=True, thorough=True)


def written_out(condition: Boolean, definitions: Sequence[Let]) -> Boolean:
    """`condition` without the names in `definitions`."""
    held = symbols_in(condition) if definitions else ()
    used = {s.symbol: inline(s.symbol, definitions) for s in definitions if s.symbol in held}
    return renamed(condition, used) if used else condition


def attempt(topic: str, subject: str, prove: Callable[[], Theorem]) -> ProofOutcome:
    """The theorem that `prove` returns, or the reason why it gave up."""
    try:
        return prove()
    except NoProof as failure:
        return Unproved(topic, subject, failure.reason, failure.formula, settled=failure.settled)
    except TooLarge as limit:
        return Unproved(topic, subject, f"the formulas grow too large ({limit})")
