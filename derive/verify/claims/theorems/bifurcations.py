"""Whether a bifurcation of the stated kind takes place, with the nondegeneracy that its normal form needs."""

from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.matrices import hurwitz_determinant
from derive.analysis.theorems.conditions import renamed, signed, zero
from derive.verify.claims import linear
from derive.verify.claims.context import Unavailable
from derive.verify.claims.scene import Scene
from derive.verify.claims.theorems.criterion import Criterion, always, is_excluded
from derive.verify.claims.theorems.hypotheses import Hypotheses
from derive.verify.claims.theorems.linearised import Linearised
from derive.verify.claims.theorems.spectrum import coefficients_of
from derive.verify.claims.theorems.unfolding import Unfolding
from derive.verify.claims.theorems.wording import EMPTY
from derive.verify.claims.verdict import Finding, Text

SAMPLES = 8  # parameter sets at which a bifurcation is looked for along the whole axis

_FIRST, _SPEED, _QUADRATIC, _CUBIC = sp.symbols("_first _speed _quadratic _cubic")


def of_kind(word: str, at: Linearised, parameter: sp.Symbol) -> Criterion:
    """The criterion for a bifurcation at the point itself."""
    critical = _critical(word, at)
    if word == "hopf":
        speed = linear.total(at.scene, _hopf_tests(linear.charpoly(at.scene.jacobian))[0], parameter)
        fault = ("The hypotheses hold, and the pair of roots does not cross the imaginary axis at a nonzero speed.",)
        values = (*critical.values, (("the derivative of the test function along the branch is",), _SPEED))
        assert critical.sufficient is not None
        return Criterion(
            "Liu's criterion",
            (*critical.sufficient, _nonzero(_SPEED)),
            {**critical.necessary, _nonzero(_SPEED): fault},
            {**at.names, _SPEED: at.scene.here(speed)},
            values,
        )
    if not at.scene.locus.vanishes(linear.determinant(at.jacobian)):
        return replace(critical, sufficient=None)
    return _of_zero_root(word, Unfolding(at), parameter)


def generically(hypotheses: Hypotheses, criterion: Criterion) -> Finding:
    """As `always`, but what must not be zero need only be nonzero somewhere on each component of the hypotheses."""
    locus = hypotheses.scene.locus

    def is_generic(condition: Boolean) -> bool:
        if not isinstance(condition, sp.Ne):
            return False
        return len(locus.remainders(condition.lhs.xreplace(criterion.names))) == len(locus.components)

    # Only a component that is solved for parameters is known to have no real part of lower dimension.
    is_rational = all(poly.degrees()[k] == 1 for component in locus.components for k, poly in component)
    kept = [goal for goal in criterion.sufficient or () if not (is_rational and is_generic(goal))]
    found = always(hypotheses, replace(criterion, sufficient=criterion.sufficient and tuple(kept), necessary={}))
    if found.outcome == "undecided" and is_excluded(hypotheses, criterion, "thorough"):
        return always(hypotheses, criterion)
    return found


def at_some_value(word: str, scene: Scene, parameter: sp.Symbol) -> Finding:
    """With no critical value stated, a refutation is a point from which no value of `parameter` gives a critical root."""
    hypotheses = Hypotheses(scene)
    if hypotheses.is_empty:
        return EMPTY
    for point in hypotheses.points(SAMPLES):
        others = {p: point[p] for p in scene.model.parameters if p != parameter}
        if all(number.is_Rational for number in others.values()):
            axis = Scene(scene.context, replace(scene.setting, given=(), values=others, hints=()))
            if is_excluded(Hypotheses(axis), _critical(word, Linearised(axis)), "thorough"):
                roots = "a pair of imaginary eigenvalues" if word == "hopf" else "a zero eigenvalue"
                reason = ("The hypotheses hold, and it is proved that no value of ", parameter, f" gives {roots}.")
                return Finding("refuted", "witness", reason=reason, witness=hypotheses.witness(point))
    reason = ("No critical value is stated. Give it as an equation in given.",)
    return Finding("undecided", reason=reason, tried=("a search for parameters that have no critical value",))


def _critical(word: str, at: Linearised) -> Criterion:
    """That a root is on the imaginary axis."""
    if word != "hopf":
        singular = zero(linear.determinant(at.named))
        fault = ("The hypotheses hold, and no eigenvalue is zero.",)
        return Criterion("the determinant", (singular,), {singular: fault}, at.names, coefficients_of(at))
    if at.is_delayed:
        raise Unavailable("With a delay, a Hopf bifurcation is judged only in the delay itself.")
    coefficients = linear.charpoly(at.named)
    test, *lower = _hopf_tests(coefficients)
    sufficient = (zero(test), *map(signed, (*lower, coefficients[-1])))
    needed = [zero(test), *([signed(coefficients[1])] if len(coefficients) in (2, 3) else [])]
    necessary = dict.fromkeys(needed, ("The hypotheses hold, and no pair of eigenvalues is imaginary.",))
    return Criterion("Liu's criterion", sufficient, necessary, at.names, coefficients_of(at))


def _hopf_tests(coefficients: list[sp.Expr]) -> list[sp.Expr]:
    """The Hurwitz determinants, from the one that vanishes with the sum of two roots down to the first."""
    if len(coefficients) < 2:
        raise Unavailable("A single ordinary differential equation has no Hopf bifurcation.")
    names = [sp.Symbol(f"_P{k}") for k in range(len(coefficients))]
    orders = range(len(names) - 1, 0, -1)
    return [hurwitz_determinant(names, order).xreplace(dict(zip(names, coefficients))) for order in orders]


def _of_zero_root(word: str, root: Unfolding, parameter: sp.Symbol) -> Criterion:
    """The reduction to one equation needs a single null vector, and nothing of the other eigenvalues."""
    names = {_FIRST: root.first(parameter), _QUADRATIC: root.quadratic}
    labels = {_FIRST: "parameter scalar", _QUADRATIC: "quadratic scalar"}
    regular, shape = [root.minor], [_nonzero(_QUADRATIC)]
    if word == "pitchfork":
        names[_CUBIC], labels[_CUBIC] = root.cubic, "cubic scalar, with the centre manifold's term,"
        shape = [zero(_QUADRATIC), _nonzero(_CUBIC)]
    tests = [_nonzero(_FIRST) if word == "saddle-node" else zero(_FIRST), *shape]
    moving = []
    if word != "saddle-node" and root.scene.locus.vanishes(names[_FIRST]):
        regular.append(root.branch(parameter)[0])
        names[_SPEED], labels[_SPEED] = root.speed(parameter), "crossing speed"
        moving = [_nonzero(_SPEED)]
    is_complete = word == "saddle-node" or bool(moving)
    tests = [t for t in tests if not (isinstance(t, sp.Eq) and root.scene.locus.vanishes(names[t.lhs]))] + moving
    defined = tuple(renamed(_nonzero(expr), {}) for expr in regular)
    necessary: dict[Boolean, Text] = {}
    for test in tests:
        state = "is not zero" if isinstance(test, sp.Eq) else "is zero"
        necessary[test] = (f"The hypotheses hold, and the {labels[test.lhs]} {state}, unlike a {word} point's.",)
    values = tuple(((f"the {label} is",), name) for name, label in labels.items())
    return Criterion("Sotomayor's test", (*defined, *tests) if is_complete else None, necessary, names, values)


def _nonzero(expr: sp.Expr) -> Boolean:
    return sp.Ne(expr, 0, evaluate=False)
