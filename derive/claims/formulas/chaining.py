"""The key `chain`: what a paper's formulas give when each printed one feeds the next, beside the derived values."""

from collections.abc import Sequence

import sympy as sp

from derive.algebra.evaluation import Valuation
from derive.algebra.subexpressions import symbols_in
from derive.claims import crossing
from derive.claims.claim_context import ClaimContext
from derive.claims.display import displayed
from derive.claims.record import ChainComparison
from derive.claims.values import FINE, shown, value
from derive.errors import TooLarge, Unavailable
from derive.topics.baseline.topic import BASELINE
from derive.topics.scans.topic import SCANS


def compare(pairs: Sequence[tuple[sp.Expr, sp.Expr]], context: ClaimContext) -> ChainComparison:
    """Evaluate each pair of a printed and a derived expression at the baseline."""
    try:
        point = _baseline(context)
        rows = tuple((displayed(context, pair[0]), *(_number(context, side, point) for side in pair)) for pair in pairs)
    except (Unavailable, TooLarge) as error:
        return ChainComparison({}, (), str(error))
    changed = {s: shown(x) for s, x in point.items() if context.values.get(s) != x}
    return ChainComparison(changed, rows)


def _number(context: ClaimContext, expr: sp.Expr, point: Valuation) -> sp.Expr:
    resolved = context.resolve(expr)
    free = symbols_in(resolved) - point.keys() - crossing.step_names(context)
    found = None if resolved.is_Matrix or free else value(context, resolved, point)
    if found is None:
        raise Unavailable("One of the listed quantities is not a number at the baseline.")
    return shown(found)


def _baseline(context: ClaimContext) -> Valuation:
    """The baseline with its equilibrium; at a crossing, the first Hopf point of the scans, those of a delay first."""
    model, results, setting = context.model, context.audit.results, context.setting
    if model.unvalued or setting.values or setting.given or setting.moving:
        raise Unavailable("A chain is evaluated at a complete baseline, so its claim cannot have set, given or around.")
    if setting.support is None:
        return dict(model.values)
    if setting.crossing:
        made = results[SCANS]
        scans = sorted(made, key=lambda scan: scan.parameter not in model.delays)
        places = [
            {**dict(zip(model.states, p.state)), p.parameter: p.value, context.frequency: p.hopf.omega}
            for scan in scans
            for p in scan.points
            if p.hopf and p.support == setting.support and p.admissible
        ]
    else:
        points = baseline.points if (baseline := results[BASELINE]) else ()
        places = [dict(zip(model.states, p.state)) for p in points if p.support == setting.support and p.admissible]
    if not places:
        raise Unavailable("No scan has a Hopf point there." if setting.crossing else "The baseline has no such point.")
    return {**model.values, **{symbol: sp.Float(x, FINE) for symbol, x in places[0].items()}}
