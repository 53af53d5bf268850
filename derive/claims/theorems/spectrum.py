"""Criteria for the type of an equilibrium, from the characteristic polynomial of each diagonal block."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra import minors, polynomials
from derive.algebra.compact import shortened, size
from derive.algebra.polynomials import irreducible_factors
from derive.claims.display import LISTED_SIZE, joined
from derive.claims.theorems.criterion import EFFORTS, Criterion
from derive.claims.theorems.critical_cases import Roots, at_weak_focus, at_zero_root, zero_block
from derive.claims.theorems.hypotheses import Hypotheses, at_rest
from derive.claims.theorems.linearised import Linearised
from derive.claims.theorems.wording import Labelled
from derive.dynamics.kinds import is_ode
from derive.emit.plain_text import Text
from derive.prover.conditions import signed
from derive.prover.signs.factors import BoundedRing
from derive.topics.stability.criteria import discriminant, hurwitz

HURWITZ = "the Routh-Hurwitz criterion"

_GROWS = ("At the point below, an eigenvalue has a positive real part.",)
_DECAYS = ("At the point below, every eigenvalue has a negative real part.",)


def of_type(word: str, at: Linearised) -> Criterion:
    """The criterion for one of statement.TYPES, with the lags set to zero."""
    if word.startswith("stable "):
        return of_type("linearly stable", at) & _of_shape(word.split()[1], at)
    left = [test for tests in at.tests for test in tests]
    mirrored = at.polynomials if word in ("node", "source", "saddle") else []
    right = [test for p in mirrored for test in hurwitz([(-1) ** k * c for k, c in enumerate(p, 1)])]
    sufficient: tuple[Boolean, ...]
    necessary: dict[Boolean, Text]
    if word == "focus":
        # Orlando's formula: the last but one Hurwitz determinant is zero if a pair is imaginary.
        pairs = [(discriminant(p), p[0] if len(p) == 2 else p[0] * p[1] - p[2]) for p in at.polynomials if p[1:]]
        spirals = sp.Or(*[sp.And(signed(d, -1), sp.Ne(real, 0, evaluate=False)) for d, real in pairs])
        return replace(_of_shape(word, at), sufficient=(spirals,))
    if word == "node":
        one_side = sp.Or(sp.And(*map(signed, left)), sp.And(*map(signed, right)))
        fault = "At the point below, the real parts of the eigenvalues are not all negative or all positive."
        return Criterion(HURWITZ, (one_side,), {one_side: (fault,)}, at.names, coefficients_of(at)) & _of_shape(
            word, at
        )
    if word == "stable":
        sufficient, necessary = tuple(map(signed, left)), {signed(test, 1, False): _GROWS for test in left}
    elif word in ("linearly stable", "source"):
        tests, side = (right, "positive") if word == "source" else (left, "negative")
        fault = f"At the point below, not every eigenvalue has a {side} real part."
        sufficient = tuple(map(signed, tests))
        necessary = dict.fromkeys(sufficient, (fault,))
    elif word == "unstable":
        sufficient, necessary = (_some_negative(left),), {_some_negative(left, strict=False): _DECAYS}
    else:
        is_exact = all(len(p) <= 2 for p in at.polynomials)  # a larger block may have a zero test and such a root
        sufficient = (_some_negative(left), _some_negative(right))
        necessary = {
            _some_negative(tests, is_exact): (f"At the point below, no eigenvalue has a {side} real part.",)
            for tests, side in ((left, "positive"), (right, "negative"))
        }
    found = Criterion(method_of(at), sufficient, necessary, at.names, coefficients_of(at), _stable_where(at, left))
    if word not in ("stable", "unstable") or not is_ode(at.model) or at.context.setting.moving:
        return found
    if (block := zero_block(at)) is None:
        return at_weak_focus(word, at, found) or found
    others = [test for k, tests in enumerate(at.tests) for test in (at.beside_zero(k) if k == block else tests)]
    return at_zero_root(word, at, found, Roots.by_signs(others)) or found


def is_stable_by_factors(at: Linearised, hypotheses: Hypotheses) -> bool:
    """Whether a large block's polynomial has factors, as where a total has its own equation, and all pass the tests."""
    root, tests = sp.Symbol("_root"), []
    for rows, plain in zip(at.rows, at.tests):
        if len(rows) < 3:
            tests += plain
            continue
        coefficients = minors.charpoly(at.context.jacobian.extract(rows, rows).applyfunc(at.evaluated))
        whole = sp.Add(*[c * root**k for k, c in enumerate([*coefficients[::-1], 1])])
        ring = BoundedRing([whole])
        factors = [polynomials.coefficients(f, ring.index[root]) for f in irreducible_factors(ring.numerator(whole))]
        monic = [[ring.expression(c) / ring.expression(f[-1]) for c in f[-2::-1]] for f in factors if f[1:]]
        tests += [test for p in monic for test in hurwitz(p)] if monic[1:] else plain
    if tests == [test for plain in at.tests for test in plain]:
        return False
    goals, provers = (
        [signed(test.xreplace(at.names)) for test in tests],
        (at_rest(at.context).prover, hypotheses.prover),
    )
    return all(any(prover.holds(goal, effort) for effort in EFFORTS for prover in provers) for goal in goals)


def method_of(at: Linearised) -> str:
    """The name of the tests for stability without lags."""
    return f"{HURWITZ}, with leading minors for a Metzler block" if any(at.metzler) else HURWITZ


def _of_shape(word: str, at: Linearised) -> Criterion:
    """That every eigenvalue is real, for a node, or that some is not, for a focus."""
    discriminants, real = [discriminant(coefficients) for coefficients in at.polynomials], word == "node"
    tests = tuple(signed(d, 1, False) for d in discriminants) if real else (_some_negative(discriminants),)
    fault = f"At the point below, {'not every' if real else 'every'} eigenvalue is real."
    values = tuple((("the discriminant is",), d) for d in discriminants if d != 0)
    return Criterion("the discriminant", tests, dict.fromkeys(tests, (fault,)), at.names, values)


def coefficients_of(at: Linearised) -> Labelled:
    """What a reader needs to check a block's roots."""
    found: list[tuple[Text, sp.Expr]] = []
    for p in at.polynomials:
        if len(p) == 1:
            found.append((("an eigenvalue is",), -p[0]))
        elif len(p) == 2:
            whose = "the" if len(at.polynomials) == 1 else "a block's"
            found += [((f"{whose} trace is",), -p[0]), ((f"{whose} determinant is",), p[1])]
        else:
            found += [((f"characteristic coefficient {k} is",), c) for k, c in enumerate(p, 1)]
    return tuple(found)


def _some_negative(tests: Sequence[sp.Expr], strict: bool = True) -> Boolean:
    return sp.Or(*[signed(test, -1, strict) for test in tests])


def _stable_where(at: Linearised, tests: Sequence[sp.Expr]) -> Text:
    if [len(p) for p in at.polynomials] == [2]:
        return ("It is linearly stable exactly where the trace is negative and the determinant positive.",)
    written = [test.xreplace(at.names) for test in tests]
    return () if sum(map(size, written)) > LISTED_SIZE else _where(at_rest(at.context), "linearly stable", written)


def _where(known: Hypotheses, word: str, tests: Sequence[sp.Expr]) -> Text:
    """The sentence on a property that holds exactly where all `tests` are positive, without those that always are."""
    model = known.context.model
    if known.assuming(*map(signed, tests)).is_empty:
        return (f"It is never {word}.",)
    starred = {x: model.starred(x) for x in model.states}
    kept = [signed(shortened(test).xreplace(starred)) for test in tests if not known.prover.holds(signed(test))]
    return (f"It is {word} exactly where ", *joined(kept)) if kept else (f"It is always {word}.",)
