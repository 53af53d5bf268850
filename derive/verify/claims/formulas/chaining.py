"""The key `chain`: what a paper's formulas give when each printed one feeds the next, beside the derived values."""

from collections.abc import Sequence

import sympy as sp

from derive.errors import TooLarge
from derive.verify.claims import crossing
from derive.verify.claims.context import Unavailable
from derive.verify.claims.display import displayed
from derive.verify.claims.formulas.values import FINE, Point, shown, value
from derive.verify.claims.scene import Scene
from derive.verify.claims.sharing import symbols_in
from derive.verify.claims.verdict import Comparison


def compare(pairs: Sequence[tuple[sp.Expr, sp.Expr]], scene: Scene) -> Comparison:
    """Evaluate each pair of a printed and a derived expression at the baseline."""
    try:
        point = _baseline(scene)
        rows = tuple((displayed(scene, pair[0]), *(_number(scene, side, point) for side in pair)) for pair in pairs)
    except (Unavailable, TooLarge) as error:
        return Comparison({}, (), str(error))
    changed = {s: shown(x) for s, x in point.items() if scene.values.get(s) != x}
    return Comparison(changed, rows)


def _number(scene: Scene, expr: sp.Expr, point: Point) -> sp.Expr:
    resolved = scene.resolve(expr)
    free = symbols_in(resolved) - point.keys() - crossing.step_names(scene)
    found = None if resolved.is_Matrix or free else value(scene, resolved, point)
    if found is None:
        raise Unavailable("One of the listed quantities is not a number at the baseline.")
    return shown(found)


def _baseline(scene: Scene) -> Point:
    """The baseline with its equilibrium; at a crossing, the first Hopf point of the scans, those of a delay first."""
    model, results, setting = scene.model, scene.context.results, scene.setting
    if model.unvalued or setting.values or setting.given or setting.moving:
        raise Unavailable("A chain is evaluated at a complete baseline, so its claim cannot have set, given or around.")
    if setting.support is None:
        return dict(model.values)
    if setting.crossing:
        scans = sorted(results.scans, key=lambda scan: scan.parameter not in model.delays)
        places = [
            {**dict(zip(model.states, p.state)), p.parameter: p.value, crossing.frequency(scene): p.hopf.omega}
            for scan in scans
            for p in scan.points
            if p.hopf and p.support == setting.support and p.admissible
        ]
    else:
        points = results.baseline.points if results.baseline else ()
        places = [dict(zip(model.states, p.state)) for p in points if p.support == setting.support and p.admissible]
    if not places:
        raise Unavailable("No scan has a Hopf point there." if setting.crossing else "The baseline has no such point.")
    return {**model.values, **{symbol: sp.Float(x, FINE) for symbol, x in places[0].items()}}
