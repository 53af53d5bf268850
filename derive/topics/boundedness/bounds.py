"""Eventual bounds by comparison: of single states, and of sums whose weights cancel the interactions."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import sympy as sp

from derive.algebra.steps import inline
from derive.dynamics.kinds import is_ode
from derive.prover.conclusions import Bounded, Invariant
from derive.prover.conditions import less, signed
from derive.prover.premises import Premises, attempt
from derive.prover.region import Region
from derive.prover.regularity import is_regular
from derive.prover.stoichiometry import Link, Rows, collected, constant_ratio, conversions, rows_of, transfers, weighted
from derive.prover.suprema import multiple, piece_bound
from derive.prover.theorem import NoProof, ProofOutcome, Theorem
from derive.topics.boundedness.cooperation import cooperating, joint_estimates
from derive.topics.boundedness.delayed_limitation import delayed_estimate
from derive.topics.boundedness.estimates import estimate
from derive.topics.boundedness.invariance import staying
from derive.topics.boundedness.record import BoundaryFlow, Comparison, Estimate, InwardFlow, steps_of
from derive.topics.boundedness.starvation import starving_estimate

Weights = Mapping[sp.Symbol, sp.Expr]


class Bounds:
    """The estimates found so far, and the premises that they need."""

    def __init__(self, premises: Premises) -> None:
        self.premises = premises
        self.estimates: list[Estimate] = []
        self.ceilings: dict[sp.Symbol, sp.Expr] = {}  # in the estimates' names
        states, region = premises.model.states, premises.region
        self.confined = tuple(x for x in states if not any(end.is_infinite for end in region.ends(x)))

    @property
    def missing(self) -> list[sp.Symbol]:
        """The states without an estimate."""
        return [x for x in self.premises.model.states if x not in self.ceilings]

    @property
    def complete(self) -> bool:
        """Whether every state is bounded."""
        return all(x in self.confined for x in self.missing)

    @property
    def totals(self) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
        """Each estimated sum and its upper limit, in the parameters."""
        return tuple((e.total, inline(e.limit.symbol, steps_of(self.estimates))) for e in self.estimates)

    @property
    def limits(self) -> dict[sp.Symbol, sp.Expr]:
        """The upper limit of each estimated state, in the parameters."""
        return {x: inline(top, steps_of(self.estimates)) for x, top in self.ceilings.items()}

    @property
    def within(self) -> Region:
        """The region below the limits, each a name for any larger number."""
        region = self.premises.region
        facts = (*region.facts, *[signed(e.limit.symbol) for e in self.estimates])
        return replace(region, facts=facts, ceilings=dict(self.ceilings)) if self.estimates else region

    def extend(self, groups: Sequence[tuple[Weights, Rows]], freely: bool) -> bool:
        """Estimate the first of `groups` that adds a state, with new hypotheses only if `freely`."""
        model = self.premises.model
        for weights, rows in groups:
            members = {model.steady(x): weight for x, weight in weights.items()}
            if self._add(members, partial(estimate, weights=weights, rows=rows), freely):
                return True
        return False

    def overshoot(self, freely: bool) -> bool:
        """Estimate a state that limits itself only after a delay."""
        return any(self._add({x: sp.S.One}, partial(delayed_estimate, state=x), freely) for x in self.missing)

    def starve(self) -> bool:
        """Estimate a predator that depletes its prey, where a delay keeps their terms from cancelling."""
        states = self.missing if self.premises.model.delays else []
        return any(self._add({x: sp.S.One}, partial(starving_estimate, state=x), False) for x in states)

    def cooperate(self) -> bool:
        """Estimate a group of states that help one another."""
        groups = cooperating(self.premises.region, [x for x in self.missing if x not in self.confined])
        return any(self._add(dict.fromkeys(g, sp.S.One), partial(joint_estimates, group=g), True) for g in groups)

    def _add(self, members: Weights, method: Callable[..., tuple[Premises, list[Estimate]]], freely: bool) -> bool:
        if self.ceilings.keys() >= members.keys() or any(self.premises.region.ends(x)[0] != 0 for x in members):
            return False
        trial = self.premises if freely else replace(self.premises, fixed=True, thorough=False)
        try:
            found, new = method(trial, self.within, earlier=self.estimates)
        except NoProof:
            return False
        self.premises = found if freely else self.premises
        self.estimates += new
        limits = [e.limit.symbol for e in new] * (len(members) // len(new))  # a sum has one for all its members
        self.ceilings = {x: top / weight for (x, weight), top in zip(members.items(), limits)} | self.ceilings
        return True


def boundedness_theorems(premises: Premises) -> Iterator[ProofOutcome]:
    """The bounds that need no hypothesis, if they say more than those of the weighted sums; then the latter."""
    plain = _single(premises)
    is_open = any(premises.model.domain[x].end is sp.oo for x in plain.missing)
    full = with_sums(premises) if is_open else plain
    is_covered = full.complete and (not plain.complete or not full.premises.hypotheses)
    if plain.complete and not (plain.estimates or full.estimates):
        return  # the region itself is bounded, and its invariance is all there is to say
    if not is_covered and plain.estimates:
        yield attempt("boundedness", "", lambda: theorem_of(plain))
    if is_covered or (full.complete and len(full.estimates) > len(plain.estimates)):
        yield attempt("boundedness", "", lambda: theorem_of(full))
    elif not plain.complete:
        yield attempt("boundedness", "", lambda: _never_rising(premises))


def dissipative(premises: Premises) -> Bounds:
    """Bounds for all states, under few hypotheses, or NoProof."""
    bounds = _single(premises)
    if not bounds.complete:
        bounds = with_sums(premises)
    if not bounds.complete:
        raise NoProof("no comparison bounds every state")
    return bounds


def theorem_of(bounds: Bounds) -> Theorem:
    """The statement of `bounds`."""
    premises = bounds.premises
    conclusion = Bounded(bounds.totals, bounds.complete)
    confined = tuple(x for x in bounds.confined if x in bounds.missing)
    argument = Comparison(tuple(bounds.estimates), confined, is_regular(premises))
    boundaries, left = premises.region.boundaries, staying(premises, reaching=True)
    return premises.conclude("boundedness", "", conclusion, argument, region=boundaries, staying=left)


def grows_linearly(premises: Premises) -> bool:
    """Whether a weighted sum of all states has a derivative of at most first degree in them."""
    model, region = premises.model, premises.region
    rows = rows_of(region)
    weights = {x: w for group in weighted(model.states, list(conversions(region, rows))) for x, w in group.items()}
    parts = collected(region, [weight * piece for x, weight in weights.items() for piece in rows[x]])
    gains = [part for part in parts if not region.is_linear(part) and piece_bound(region, part) is None]
    is_sum = all(region.ends(x)[0] == 0 and premises.sign(weight) == 1 for x, weight in weights.items())
    return is_sum and all(multiple(region, gain, model.arguments) for gain in gains)


def _never_rising(premises: Premises) -> Theorem:
    """Each solution is bounded, though not uniformly, if a weighted sum of all states never rises."""
    model, region = premises.model, premises.region
    rows = rows_of(region)
    weights = weighted(model.states, [*conversions(region, rows), *transfers(region, rows)])[0]
    parts = collected(region, [weight * piece for x, weight in weights.items() for piece in rows[x]])
    is_sum = len(weights) == len(rows) and all(region.ends(x)[0] == 0 for x in weights) and is_ode(model)
    if not (
        is_sum
        and all(region.sign(part) == -1 for part in parts)
        and all(premises.sign(w) == 1 for w in weights.values())
    ):
        raise NoProof("no comparison bounds every state")
    total, level = sp.Add(*[weight * x for x, weight in weights.items()]), model.fresh("W0")
    boundary = BoundaryFlow(less(total, level, strict=False), total, sp.Add(*parts))
    premises, claim = premises.knowing(signed(level)), Invariant((boundary.condition,))
    return premises.conclude(
        "boundedness", "", claim, InwardFlow((boundary,)), region=region.boundaries, staying=staying(premises)
    )


def _single(premises: Premises) -> Bounds:
    bounds, rows = Bounds(premises), rows_of(premises.region)
    singles = [({x: sp.S.One}, rows) for x in bounds.missing if x not in bounds.confined]
    while bounds.extend(singles, freely=False) or bounds.overshoot(freely=False):
        pass
    return bounds


@lru_cache(maxsize=8)
def with_sums(premises: Premises) -> Bounds:
    """As many bounds as can be found. Classes that feed one another are summed too, if that needs no hypothesis."""
    region = premises.region
    plain = rows_of(region)
    found: list[tuple[bool, Bounds]] = []  # and whether no state is shifted, which asks more of a delayed gain
    for rows, chosen in _linked(region, plain):
        bounds = _single(premises)
        sums = [(weights, rows) for weights in weighted(list(rows), chosen) if len(weights) > 1]
        singles = [({x: sp.S.One}, plain) for x in premises.model.states]
        while (
            bounds.extend(sums, False)
            or bounds.extend(sums, True)
            or bounds.starve()
            or bounds.extend(singles, True)
            or bounds.overshoot(True)
            or bounds.cooperate()
        ):
            pass
        if not bounds.missing and bounds.premises.hypotheses == premises.hypotheses:
            return bounds
        found.append((rows is plain, bounds))
    return min(reversed(found), key=lambda pair: (not pair[1].complete, len(pair[1].missing), pair[0]))[1]


def _linked(region: Region, plain: Rows) -> Iterator[tuple[Rows, tuple[Link, ...]]]:
    """Rows and the links between them: with and without transfers, and first with states shifted in time."""
    aligned = _aligned(region, plain)
    for rows in [aligned] if aligned.keys() == plain.keys() else [aligned, plain]:
        links = tuple(conversions(region, rows))
        yield from ((rows, chosen) for chosen in dict.fromkeys([(*links, *transfers(region, rows)), links]))


def _aligned(region: Region, rows: Rows) -> Rows:
    """`rows`, with a state taken at an earlier time if its loss then is another's gain now."""
    model = region.model
    gains = [piece for row in rows.values() for piece in row if region.sign(piece) == 1]
    aligned = {}
    for state, row in rows.items():
        choice = state, list(row)
        for delay in model.delays:
            lag = {item.state: item.symbol for item in model.delayed if item.delay == delay}
            if sp.Tuple(state, *row).free_symbols & set(model.arguments) <= lag.keys():
                earlier = [piece.xreplace(lag) for piece in row]
                losses = [
                    piece
                    for piece in earlier
                    if region.sign(piece) == -1 and len(piece.free_symbols & set(lag.values())) > 1
                ]
                if any(constant_ratio(region, gain, loss) for loss in losses for gain in gains):
                    choice = lag[state], earlier
        aligned[choice[0]] = choice[1]
    return aligned
