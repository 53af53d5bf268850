"""The property of having certain attractors: stable equilibria, and perhaps a cycle."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from derive.claims.claim_context import ClaimContext
from derive.claims.numerical.printed import Printed
from derive.claims.numerical.properties import Observation, inventory, is_at, leading_roots
from derive.claims.numerical.snapshot import Snapshot
from derive.claims.numerical.wording import Support, described, listed, name, shown
from derive.emit.plain_text import Text
from derive.model.model import Model
from derive.numerics.record import SteadyState
from derive.numerics.return_map import Cycle

NUDGE = 1e-6  # a relative change of a start, far above the error of a run, which must not change its end
CYCLE = "the return map converges to an attracting cycle"
BRANCH = "continuation from a Hopf point finds a cycle whose Floquet multipliers lie inside the unit circle"
NO_RIVAL = "no other attractor was found from distant starts"


@dataclass(frozen=True)
class Attractors:
    """A stable equilibrium on each of `supports`, and a `cycle`. They are the `only` attractors, or some of them.

    With a `start`, there is one, and the solution from there tends to it. It may be singled out by its `point`.
    """

    supports: tuple[Support, ...]
    cycle: bool
    only: bool = True
    start: tuple[sp.Rational, ...] = ()
    point: tuple[Printed, ...] = ()

    @property
    def is_settled_by_scan(self) -> bool:
        """Whether it can change only where the number or the stability of the equilibria does."""
        return not (self.cycle or self.start)

    @property
    def test(self) -> str:
        """What is done at a sample of a range, as a clause."""
        if self.start or self.cycle:
            return "the solution was followed" if self.start else "the cycle was confirmed by its multipliers"
        return NO_RIVAL if self.only else "the eigenvalues were computed"

    def names(self, model: Model) -> Text:
        """The attractors, as a list."""
        return listed([*(name(model, support) for support in self.supports), *[("a cycle",)] * self.cycle])

    def wording(self, context: ClaimContext) -> Text:
        """The statement, as a clause."""
        names = self.names(context.model)
        if self.start:
            place = (" at ", sp.Tuple(*(shown(x.value) for x in self.point))) if self.point else ()
            return ("the solution from ", sp.Tuple(*map(shown, self.start)), " tends to ", *names, *place)
        many = len(self.supports) + self.cycle > 1
        lead = "the attractors include " if not self.only else "the attractors are " if many else "the attractor is "
        return (lead, *names)

    def allows(self, sinks: Iterable[SteadyState]) -> bool:
        """Whether these can be the stable equilibria."""
        said, found = Counter(self.supports), Counter(point.support for point in sinks)
        return said == found if self.only else said <= found

    def rests_on_cycles(self, snapshots: Iterable[Snapshot]) -> bool:
        """Whether it says something of cycles, and the stable equilibria of `snapshots` do not already refute it."""
        return (self.cycle or self.only) and not self.start and all(self.allows(each.sinks) for each in snapshots)

    def observe(self, snapshot: Snapshot) -> Observation:
        """Test the statement."""
        if self.start:
            return self._follow(snapshot)
        sinks, model = snapshot.sinks, snapshot.model
        unsettled = [point for point in snapshot.on(None) if not point.decided]
        if not self.allows(sinks):
            return self._difference(snapshot, unsettled)
        if self.only and not self.cycle and snapshot.branch_cycles:
            return Observation(False, (*described(model, sinks), f", but {BRANCH} as well"))
        for start, states in snapshot.extinctions() if self.only else ():
            if self._needs(states, model):
                return Observation(False, _extinction(start, states))
        if self.only and unsettled:
            return Observation(None, described(model, unsettled))
        facts = described(model, sinks) or ("no equilibrium is stable",)
        cycle = snapshot.cycle if self.cycle else None
        if self.cycle and cycle is None:
            return Observation(None, (*facts, ", but no attracting cycle was found"))
        facts += (f", and {BRANCH if cycle.on_branch else CYCLE}",) if cycle else ()
        if self.only and len(snapshot.branch_cycles) > 1:
            return Observation(None, (*facts, ", but there is a second stable cycle"))
        return self._alone(snapshot, cycle, facts) if self.only else Observation(True, facts)

    def _needs(self, states: Support, model: Model) -> bool:
        """Whether each of the stated attractors has one of `states` present. A cycle takes two states or more."""
        has_room = self.cycle and len(model.states) - len(states) > 1
        return bool(states) and not has_room and all(set(support) & set(states) for support in self.supports)

    def _alone(self, snapshot: Snapshot, cycle: Cycle | None, facts: Text) -> Observation:
        """Whether nothing else attracts. Every solution that is tried must be seen to settle, and one at least."""
        settled = []
        for end in snapshot.distant_ends(cycle):
            if isinstance(end, Cycle) and cycle is None:
                return Observation(False, (*facts, f", but {CYCLE} as well"))
            if isinstance(end, Cycle) and cycle and not cycle.follows(end.states[:, ::100]):
                return Observation(None, (*facts, ", but a distant start leads to what may be a second cycle"))
            settled.append(isinstance(end, Cycle | SteadyState))
            if not settled[-1]:
                break
        if not (settled and all(settled)):
            return Observation(None, (*facts, ", but a solution from a distant start was not seen to settle"))
        return Observation(True, (*facts, f", and {NO_RIVAL}"))

    def _difference(self, snapshot: Snapshot, unsettled: list[SteadyState]) -> Observation:
        """What stands in the place of the stated equilibria. It is certain if a sink is surplus or surely missing."""
        model, sinks = snapshot.model, snapshot.sinks
        said, found = Counter(self.supports), Counter(point.support for point in sinks)
        missing = list(said - found)
        hopeful = found + Counter(point.support for point in unsettled)
        lacking = any(snapshot.found.certified or snapshot.on(support) for support in said - hopeful)
        clauses = [inventory(snapshot, support) for support in missing]
        clauses += [described(model, [point]) for point in sinks if point.support not in missing]
        clauses += [] if sinks else [("no equilibrium is stable",)]
        roots = leading_roots(snapshot, [point for support in missing for point in snapshot.on(support)] or sinks)
        return Observation(
            False if lacking or (self.only and found - said) else None, listed(clauses, "; ", "; "), roots
        )

    def _follow(self, snapshot: Snapshot) -> Observation:
        end = snapshot.fate([float(x) for x in self.start])
        cycle = end if isinstance(end, Cycle) else None
        if isinstance(end, Cycle | SteadyState) and len(snapshot.sinks) + bool(cycle) > 1:
            for sign in (1, -1):
                beside = [float(x) * (1 + sign * NUDGE * (-2) ** (k % 5)) for k, x in enumerate(self.start)]
                if snapshot.fate(beside, known=cycle) is not end:
                    return Observation(None, ("the start is too near the border of a basin for a simulation to tell",))
        if cycle:
            return Observation(self.cycle, (f"along the solution, {CYCLE}",))
        if not isinstance(end, SteadyState):
            if self._needs(states := snapshot.dying_out([float(x) for x in self.start]), snapshot.model):
                return Observation(False, _extinction(self.start, states))
            return Observation(None, ("the solution did not settle in a simulation",))
        facts = ("a simulation ends at a sink: ", *described(snapshot.model, [end]))
        return Observation(self.supports == (end.support,) and is_at(end, self.point, named=True), facts)


def _extinction(start: Sequence[Any], states: Support) -> Text:
    place, names = sp.Tuple(*(shown(sp.Rational(str(x)), 4) for x in start)), listed((x,) for x in states)
    return ("in a simulation from ", place, ", ", *names, " dies out" if len(states) == 1 else " die out")
