"""The judge of a printed number for any expression."""

from collections.abc import Iterator
from dataclasses import dataclass

import mpmath as mp
import sympy as sp

from derive.claims import crossing
from derive.claims.claim_context import ClaimContext
from derive.claims.display import displayed
from derive.claims.numerical.domain_scan import survey
from derive.claims.numerical.printed import Printed, number
from derive.claims.numerical.properties import inventory
from derive.claims.numerical.snapshot import Snapshot, refutation, varying
from derive.claims.numerical.thresholds import bifurcations
from derive.claims.numerical.wording import place, sentence, shown
from derive.claims.record import Finding, Witness
from derive.claims.values import FINE, value
from derive.errors import Unavailable
from derive.numerics.newton import NEGLIGIBLE
from derive.numerics.record import Number, SteadyState
from derive.topics.scans.record import Bifurcation


@dataclass(frozen=True)
class Numbers:
    """Each expression is a printed number: at the context's equilibrium, and at the bifurcation `near` a value."""

    pairs: tuple[tuple[sp.Expr, tuple[Printed, Printed]], ...]  # with the real and the imaginary part
    near: tuple[sp.Symbol, sp.Rational] | None


def judge(claimed: Numbers, context: ClaimContext) -> Iterator[Finding]:
    """One finding for each number. Of several equilibria with the context's nonzero states, the best fit is meant."""
    context = varying(context, claimed.near[0]) if claimed.near else context
    changes, sites = _sites(claimed, context)
    said = [shown(real.value) + sp.I * shown(imaginary.value) for _, (real, imaginary) in claimed.pairs]
    stated = [
        sentence(*place(changes), ", ", sp.Eq(displayed(context, expr), x, evaluate=False))
        for (expr, _), x in zip(claimed.pairs, said)
    ]
    if not sites:
        snapshot = Snapshot(context, {})
        facts = sentence(*inventory(snapshot, context.setting.support))
        missing = refutation(snapshot, stated[0], facts)
        yield missing if snapshot.found.certified else Finding("undecided", statement=stated[0], reason=facts)
        return

    def misses(site: dict[sp.Symbol, Number]) -> tuple[int, Number]:
        found = [(evaluate(context, expr, site), *parts) for expr, parts in claimed.pairs]
        gaps = [abs(z - number(re.value) - 1j * number(im.value)) for z, re, im in found]
        return sum(not (re.shows(z.real) and im.shows(z.imag)) for z, re, im in found), sum(gaps)

    site = min(sites, key=misses)
    for (expr, (real, imaginary)), x, statement in zip(claimed.pairs, said, stated):
        z = evaluate(context, expr, site)
        true = shown(z, min(max(real.digits, imaginary.digits) + 3, 15))
        correct = sentence(sp.Eq(displayed(context, expr), true, evaluate=False))
        if real.shows(z.real) and imaginary.shows(z.imag):
            yield Finding("confirmed", "computation", statement=statement, reason=correct)
            continue
        states = {context.model.starred(x): shown(site[x]) for x in context.setting.support or ()}
        witness = Witness({**context.values, **changes, **states}, ((("printed",), x), (("derived",), true)))
        yield Finding("refuted", "witness", statement=statement, witness=witness, correct=correct)


def evaluate(context: ClaimContext, expr: sp.Expr, site: dict[sp.Symbol, Number]) -> Number:
    """The value of an expression of the claim, where `site` holds what differs from the context. Raises Unavailable."""
    resolved = context.resolve(expr)
    point = {**context.values, **{s: x if isinstance(x, sp.Basic) else sp.Float(x, FINE) for s, x in site.items()}}
    if resolved.is_Matrix:
        raise Unavailable("The expression is a vector or a matrix. Pick a number from it with entry.")
    if free := sorted(map(str, resolved.free_symbols - point.keys() - crossing.step_names(context))):
        raise Unavailable(f"The expression has no value, since there is none for {', '.join(free)}.")
    found = value(context, resolved, point)
    if found is None:
        raise Unavailable("The expression is not defined at these parameter values.")
    return mp.chop(found, NEGLIGIBLE)


def site_of(context: ClaimContext, point: SteadyState | Bifurcation) -> dict[sp.Symbol, Number]:
    """The coordinates of an equilibrium, by state."""
    return dict(zip(context.model.states, point.state))


def _sites(claimed: Numbers, context: ClaimContext) -> tuple[dict[sp.Symbol, sp.Expr], list[dict[sp.Symbol, Number]]]:
    """The parameters that are off the baseline, and the points at which to evaluate."""
    changes, support = dict(context.setting.values), context.setting.support
    if claimed.near is None and context.setting.crossing:
        raise Unavailable("The expression belongs to a Hopf point. Say which with near.")
    if claimed.near is None:
        return changes, [{}] if support is None else [site_of(context, p) for p in Snapshot(context, {}).on(support)]
    parameter, guess = claimed.near
    points = [p for p in bifurcations(context, survey(context, parameter, [guess])) if support in (None, p.support)]
    points = [p for p in points if p.hopf or not context.setting.crossing]
    if not points:
        raise Unavailable(f"No such bifurcation in {parameter} was found.")
    point = min(points, key=lambda p: abs(p.value - number(guess)))
    frequency = {context.frequency: point.hopf.omega} if point.hopf else {}
    return {**changes, parameter: shown(point.value)}, [
        {**site_of(context, point), parameter: point.value, **frequency}
    ]
