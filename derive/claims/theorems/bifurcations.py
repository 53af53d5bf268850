"""Whether a bifurcation of the stated kind takes place, with the nondegeneracy that its normal form needs."""

from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra import minors
from derive.claims import linear
from derive.claims.record import Finding
from derive.claims.theorems.criterion import Criterion, always, is_excluded
from derive.claims.theorems.critical_cases import weak_focus
from derive.claims.theorems.hypotheses import Hypotheses, amended
from derive.claims.theorems.linearised import Linearised
from derive.claims.theorems.spectrum import coefficients_of
from derive.claims.theorems.statement import DIRECTIONS, HOPF
from derive.claims.theorems.unfolding import ClaimedZeroRoot
from derive.emit.plain_text import Text
from derive.errors import Unavailable
from derive.prover.conditions import signed, zero
from derive.topics.stability.criteria import hopf_tests

SAMPLES = 8  # parameter sets at which a bifurcation is looked for along the whole axis

_SPEED, _QUADRATIC, _CUBIC = sp.symbols("_speed _quadratic _cubic")


def of_kind(word: str, hypotheses: Hypotheses, parameter: sp.Symbol) -> Criterion:
    """The criterion for a bifurcation at the point itself."""
    at = Linearised(hypotheses.context)
    critical = _critical(word, at)
    if word in HOPF[1:]:
        return _with_criticality(word, at, of_kind("hopf", hypotheses, parameter))
    if word != "hopf":
        if not hypotheses.vanishes(minors.determinant(at.jacobian)):
            return replace(critical, sufficient=None)
        root = ClaimedZeroRoot(at, hypotheses)
        if word in DIRECTIONS:
            return _directed(word, root, _of_zero_root("transcritical", hypotheses, root, parameter))
        return _of_zero_root(word, hypotheses, root, parameter)
    speed = linear.total(at.context, hopf_tests(minors.charpoly(at.context.jacobian))[0], parameter)
    test, *rest = critical.sufficient or ()
    # With four or more roots, the test function is also flat where a second pair of them adds up to zero.
    needed = sp.Or(_nonzero(_SPEED), *(map(sp.Not, rest) if len(at.model.states) > 3 else ()))
    fault = ("At the point below, the pair of roots does not cross the imaginary axis at a nonzero speed.",)
    return replace(
        critical,
        sufficient=(*([] if hypotheses.vanishes(test.lhs.xreplace(at.names)) else [test]), *rest, _nonzero(_SPEED)),
        necessary={**critical.necessary, needed: fault},
        names={**at.names, _SPEED: at.context.here(speed)},
        values=(*critical.values, (("the derivative of the test function along the branch is",), _SPEED)),
    )


def is_critical(word: str, hypotheses: Hypotheses, parameter: sp.Symbol) -> bool:
    """Whether the hypotheses are meant to fix a critical value, and are not just equations among other parameters."""
    context = hypotheses.context
    equations = [condition for condition in context.given if isinstance(condition, sp.Eq)]
    if parameter in context.model.delays or any(c.has(parameter, *context.model.states) for c in equations):
        return True
    at = Linearised(context)
    return bool(equations) and hypotheses.vanishes(next(iter(_critical(word, at).necessary)).lhs.xreplace(at.names))


def generically(hypotheses: Hypotheses, criterion: Criterion) -> Finding:
    """As `always`, but what must not be zero need only be nonzero somewhere on each component of the hypotheses."""
    locus = hypotheses.locus

    def is_generic(condition: Boolean) -> bool:
        if not isinstance(condition, sp.Ne):
            return False
        return len(locus.remainders(condition.lhs.xreplace(criterion.names))) == len(locus.components)

    # Only a component that is solved for parameters is known to have no real part of lower dimension.
    is_rational = all(poly.degrees()[k] == 1 for component in locus.components for k, poly in component)
    regular, kept = (
        tuple(goal for goal in goals or () if not (is_rational and is_generic(goal)))
        for goals in (criterion.regular, criterion.sufficient)
    )
    sufficient = None if criterion.sufficient is None else kept
    found = always(hypotheses, replace(criterion, sufficient=sufficient, regular=regular, necessary={}))
    if found.outcome == "undecided" and is_excluded(hypotheses, criterion):
        return always(hypotheses, criterion)
    return found


def at_some_value(word: str, hypotheses: Hypotheses, parameter: sp.Symbol) -> Finding:
    """With no critical value stated, a refutation is a point from which no value of `parameter` is critical."""
    context = hypotheses.context
    for point in hypotheses.points(SAMPLES):
        others = {p: point[p] for p in context.model.parameters if p != parameter}
        if all(number.is_Rational for number in others.values()):
            axis = amended(context, given=(), values=others, hints=())
            if is_excluded(Hypotheses(axis), _critical(word, Linearised(axis))):
                roots = "a pair of imaginary eigenvalues" if word in HOPF else "a zero eigenvalue"
                reason: Text = (
                    "With the other parameters as below, it is proved that no value of ",
                    parameter,
                    f" gives {roots}.",
                )
                return Finding("refuted", "witness", reason=reason, witness=hypotheses.witness(point))
    reason = ("No critical value is stated. Give it as an equation in given.",)
    return Finding("undecided", reason=reason, tried=("a search for parameters that have no critical value",))


def _critical(word: str, at: Linearised) -> Criterion:
    """That a root is on the imaginary axis."""
    if word not in HOPF:
        singular = zero(minors.determinant(at.named))
        fault = ("At the point below, no eigenvalue is zero.",)
        return Criterion("the determinant", (singular,), {singular: fault}, at.names, coefficients_of(at))
    if at.model.index:
        raise Unavailable('A map has no Hopf bifurcation. Say "neimark-sacker".')
    if at.is_delayed:
        raise Unavailable("With a delay, a Hopf bifurcation is judged only in the delay itself.")
    coefficients = minors.charpoly(at.named)
    test, *lower = hopf_tests(coefficients)
    sufficient = (zero(test), *map(signed, (*lower, coefficients[-1])))
    needed = [zero(test), *([signed(coefficients[1])] if len(coefficients) in (2, 3) else [])]
    necessary = dict.fromkeys(needed, ("At the point below, no pair of eigenvalues is imaginary.",))
    return Criterion("Liu's criterion", sufficient, necessary, at.names, coefficients_of(at))


def _of_zero_root(word: str, hypotheses: Hypotheses, root: ClaimedZeroRoot, parameter: sp.Symbol) -> Criterion:
    """The reduction to one equation needs a single null vector, and nothing of the other eigenvalues."""
    first = root.first(parameter)
    names, regular = {**root.names, _QUADRATIC: root.quadratic}, [root.minor]
    scalars = [
        ("parameter scalar", first, word == "saddle-node"),
        ("quadratic scalar", _QUADRATIC, word != "pitchfork"),
    ]
    if word == "pitchfork":
        names[_CUBIC] = root.cubic
        scalars.append(("cubic scalar, with the centre manifold's term,", _CUBIC, True))
    if has_branch := word != "saddle-node" and hypotheses.vanishes(first.xreplace(names)):
        regular.append(root.branch(parameter)[0])
        names[_SPEED] = root.speed(parameter)
        scalars.append(("crossing speed", _SPEED, True))
    necessary: dict[Boolean, Text] = {}
    for label, scalar, nonzero in scalars:
        if nonzero or not hypotheses.vanishes(scalar.xreplace(names)):
            fault = f"At the point below, the {label} is {'' if nonzero else 'not '}zero, unlike a {word} point's."
            necessary[_nonzero(scalar) if nonzero else zero(scalar)] = (fault,)
    sufficient = tuple(necessary) if has_branch or word == "saddle-node" else None
    values = tuple(((f"the {label} is",), scalar) for label, scalar, _ in scalars)
    defined = tuple(_nonzero(expr) for expr in regular if not expr.is_Number)
    return Criterion("Sotomayor's test", sufficient, necessary, names, values, regular=defined)


def _with_criticality(word: str, at: Linearised, crossing: Criterion) -> Criterion:
    """A Hopf point is supercritical where the first Lyapunov coefficient is negative."""
    if (found := weak_focus(at)) is None:
        return replace(crossing, sufficient=None)
    is_pair, l1, others = found
    side = -1 if word.startswith("super") else 1
    fault = f"At the point below, the first Lyapunov coefficient is {'positive' if side < 0 else 'negative'}."
    necessary: dict[Boolean, Text] = {sp.Not(sp.And(is_pair, *others.decay, signed(l1, -side))): (fault,)}
    values = ((("a positive multiple of that coefficient is",), l1),)
    return crossing & Criterion(
        "the sign of the first Lyapunov coefficient", (signed(l1, side),), necessary, {}, values
    )


def _directed(word: str, root: ClaimedZeroRoot, crossing: Criterion) -> Criterion:
    """A transcritical point is forward if the new branch enters the domain where the critical root is positive."""
    entering, coefficient = root.inward()
    side = signed(coefficient, -1 if word == "forward" else 1)
    flat = _nonzero(_QUADRATIC)
    necessary = {test: fault for test, fault in crossing.necessary.items() if test != flat}
    necessary |= dict.fromkeys(entering, ("At the point below, the new branch does not enter the domain.",))
    fault = f"At the point below, the quadratic coefficient on the centre manifold is not that of a {word} bifurcation."
    necessary = {side: (fault,), **necessary}
    return replace(
        crossing,
        method="Sotomayor's test and the sign of the quadratic term on the centre manifold",
        sufficient=None if crossing.sufficient is None else tuple(necessary),
        necessary=necessary,
        values=(*crossing.values, (("the quadratic coefficient is",), root.quadratic / (2 * root.scale))),
    )


def _nonzero(expr: sp.Expr) -> Boolean:
    return sp.Ne(expr, 0, evaluate=False)
