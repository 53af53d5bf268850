"""The judge of a printed number for any expression."""

from collections.abc import Iterator
from dataclasses import dataclass

import mpmath as mp
import sympy as sp

from derive.numerics.records import Bifurcation, Number, SteadyState
from derive.verify.claims import crossing
from derive.verify.claims.context import Unavailable
from derive.verify.claims.display import displayed
from derive.verify.claims.formulas.values import FINE, value
from derive.verify.claims.numerical.printed import Printed, number
from derive.verify.claims.numerical.properties import inventory
from derive.verify.claims.numerical.snapshot import Snapshot, refutation
from derive.verify.claims.numerical.survey import survey
from derive.verify.claims.numerical.thresholds import bifurcations
from derive.verify.claims.numerical.wording import listed, place, sentence, shown
from derive.verify.claims.scene import Scene
from derive.verify.claims.verdict import Finding, Witness


@dataclass(frozen=True)
class Value:
    """`expr` is a printed number: at the scene's equilibrium, and at the bifurcation `near` a value if one is given."""

    expr: sp.Expr
    parts: tuple[Printed, Printed]  # real and imaginary
    near: tuple[sp.Symbol, sp.Rational] | None


def judge(claimed: Value, scene: Scene) -> Iterator[Finding]:
    """One finding. Where several equilibria have the scene's nonzero states, one with the number is enough."""
    real, imaginary = claimed.parts
    left, said = displayed(scene, claimed.expr), shown(real.value) + sp.I * shown(imaginary.value)
    changes, sites = _sites(claimed, scene)
    stated = sentence(*place(changes), ", ", sp.Eq(left, said, evaluate=False))
    if not sites:
        snapshot = Snapshot(scene, {})
        facts = sentence("we find that ", *inventory(snapshot, scene.setting.support))
        certain = snapshot.found.certified
        yield refutation(snapshot, stated, facts) if certain else Finding("undecided", statement=stated, reason=facts)
        return
    found = [evaluate(scene, claimed.expr, site) for site in sites]
    right = [z for z in found if real.shows(mp.re(z)) and imaginary.shows(mp.im(z))]
    digits = max(real.digits, imaginary.digits) + 3
    true = sentence("its value is ", *listed(((shown(z, digits),) for z in right[:1] or found), " or "))
    if right:
        yield Finding("confirmed", "computation", statement=stated, reason=true)
        return
    states = {x: shown(sites[0][x]) for x in scene.setting.support or ()}
    witness = Witness(
        {**changes, **states}, ((("the printed value is",), said), (("the computed one is",), shown(found[0], digits)))
    )
    yield Finding("refuted", "witness", statement=stated, witness=witness, correct=true, changes_conclusion=True)


def evaluate(scene: Scene, expr: sp.Expr, site: dict[sp.Symbol, Number]) -> Number:
    """The value of an expression of the claim, where `site` holds what differs from the scene. Raises Unavailable."""
    resolved = scene.resolve(expr)
    point = {**scene.values, **{s: x if isinstance(x, sp.Basic) else sp.Float(x, FINE) for s, x in site.items()}}
    if resolved.is_Matrix:
        raise Unavailable("The expression is a vector or a matrix. Pick a number from it with entry.")
    if free := sorted(map(str, resolved.free_symbols - point.keys() - crossing.step_names(scene))):
        raise Unavailable(f"The expression has no value, since there is none for {', '.join(free)}.")
    found = value(scene, resolved, point)
    if found is None:
        raise Unavailable("The expression is not defined at these parameter values.")
    return mp.chop(found, 1e-40)


def site_of(scene: Scene, point: SteadyState | Bifurcation) -> dict[sp.Symbol, Number]:
    """The coordinates of an equilibrium, by state."""
    return dict(zip(scene.model.states, point.state))


def _sites(claimed: Value, scene: Scene) -> tuple[dict[sp.Symbol, sp.Expr], list[dict[sp.Symbol, Number]]]:
    """The parameters that are off the baseline, and the points at which to evaluate."""
    changes, support = dict(scene.setting.values), scene.setting.support
    if claimed.near is None and scene.setting.crossing:
        raise Unavailable("The expression belongs to a Hopf point. Say which with near.")
    if claimed.near is None:
        return changes, [{}] if support is None else [site_of(scene, p) for p in Snapshot(scene, {}).on(support)]
    parameter, guess = claimed.near
    points = [p for p in bifurcations(scene, survey(scene, parameter, [guess])) if support in (None, p.support)]
    points = [p for p in points if p.hopf or not scene.setting.crossing]
    if not points:
        raise Unavailable(f"No such bifurcation in {parameter} was found.")
    point = min(points, key=lambda p: abs(p.value - number(guess)))
    frequency = {crossing.frequency(scene): point.hopf.omega} if point.hopf else {}
    return {**changes, parameter: shown(point.value)}, [{**site_of(scene, point), parameter: point.value, **frequency}]
