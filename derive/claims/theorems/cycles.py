"""What the signs of Hassard's quantities say of the cycles at a critical delay, by the normal form.

On the centre manifold z' = lambda(tau)*z + c1*z*|z|**2. So a cycle has |z|**2 = -Re lambda/Re c1, attracts if
Re c1 < 0, and turns at the rate Im lambda + Im c1*|z|**2.
"""

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import inline
from derive.claims import crossing
from derive.claims.claim_context import ClaimContext
from derive.claims.record import Finding, Witness
from derive.claims.theorems.wording import open_after, proved_by
from derive.claims.values import shown
from derive.prover.conditions import renamed, signed
from derive.prover.signs import Assumptions, holds_at
from derive.topics.delay.topic import critical_delays

_GROWTH, _TWIST, _SPEED, _DETUNING = sp.symbols("_growth _twist _speed _detuning", real=True)


def judge_cycles(word: str, context: ClaimContext) -> Finding:
    """Proved for all values of c1 and of the crossing speed, or refuted at the baseline's first critical delay."""
    chain = crossing.chain(context)
    c1, speed = chain.c1.symbol, chain.crossing.speed
    parts = {c1: _GROWTH + sp.I * _TWIST, speed: _SPEED + sp.I * _DETUNING}

    def in_parts(condition: Boolean) -> Boolean:
        sides = {side for relation in condition.atoms(sp.Rel) for side in relation.args if not side.is_number}
        last = (chain.mu2, chain.beta2, chain.t2)
        return renamed(condition, {side: sp.cancel(inline(side, last).xreplace(parts)) for side in sides})

    given = [in_parts(condition) for condition in context.given]
    goal = _goal(word)
    known = [c for c in given if c.free_symbols <= {_GROWTH, _TWIST, _SPEED, _DETUNING, chain.omega, chain.delay}]
    if Assumptions([*known, signed(chain.omega), signed(chain.delay)]).holds(goal, "thorough"):
        return proved_by("the normal form on the centre manifold")
    for found in critical_delays(context.audit.results):
        point = found.point
        if (
            found.hassard
            and point.support == context.setting.support
            and point.admissible
            and not context.setting.values
        ):
            numbers = {symbol: complex(number) for symbol, number in found.hassard.items()}
            values = {symbol: number.real for symbol, number in numbers.items() if not number.imag}
            values |= {_GROWTH: numbers[c1].real, _TWIST: numbers[c1].imag}
            values |= {_SPEED: numbers[speed].real, _DETUNING: numbers[speed].imag}
            exact = {symbol: sp.Rational(number) for symbol, number in values.items()} | {
                p: x for p, x in context.values.items() if p != chain.delay
            }
            if all(holds_at(c, exact) for c in given) and holds_at(goal, exact) is False:
                place = {p: shown(exact[p]) for p in context.model.parameters}
                witness = Witness(place, tuple(((s,), shown(found.hassard[s])) for s in (c1, speed)))
                reason = "At the first critical delay of the point below, the normal form gives the opposite."
                return Finding(
                    "refuted", "computation", reason=(reason,), witness=witness, correct=_rule(word, context)
                )
    return open_after("the normal form", "the first critical delay of the baseline")


def _goal(word: str) -> Boolean:
    if word.startswith("cycles"):
        return signed(_GROWTH * _SPEED, -1 if word.endswith("above") else 1)
    if word.endswith("cycles"):
        return signed(_GROWTH, 1 if word.startswith("unstable") else -1)
    return signed(_TWIST - _GROWTH * _DETUNING / _SPEED, -1 if word.startswith("growing") else 1)


def _rule(word: str, context: ClaimContext) -> tuple[str | sp.Basic, ...]:
    chain = crossing.chain(context)
    if word.startswith("cycles"):
        return ("The cycles lie above the critical delay where ", signed(chain.mu2.symbol))
    if word.endswith("cycles"):
        return ("The cycles are stable where ", signed(chain.beta2.symbol, -1))
    return ("The period grows where ", signed(chain.t2.symbol))
