"""Other ways to write the two sides of an identity, in which a proof is shorter or a slip stands out."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra.compact import size
from derive.algebra.polynomials import is_zero
from derive.algebra.steps import Kernel
from derive.algebra.substitution import isolate
from derive.claims import crossing
from derive.claims.claim_context import ClaimContext
from derive.claims.display import displayed
from derive.claims.formulas.proof import unfolded
from derive.claims.language.claim import Derived
from derive.claims.language.vocabulary import CALCULUS
from derive.dynamics.derivatives import jacobians
from derive.dynamics.taylor import Taylor
from derive.errors import Unavailable

Replacements = Mapping[sp.Expr, sp.Expr]

_NEED_FORMULAS = ("dot", "total", "speed", "manifold", "star", "right", "left")


@dataclass(frozen=True)
class View:
    """Writes an expression by resolving it in `context` and putting in `values`, which hold in the claim's context."""

    context: ClaimContext
    values: Replacements = field(default_factory=dict)
    names: Replacements = field(default_factory=dict)  # ours -> the paper's

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        return self.context.resolve(expr).xreplace(self.values)

    def for_reader(self, expr: sp.Expr) -> sp.Expr:
        """A result in this view, in the paper's names."""
        return displayed(self.context, expr.xreplace(self.names))


def views(context: ClaimContext, left: sp.Expr, right: sp.Expr) -> Iterator[tuple[View, sp.Expr]]:
    """Views of an identity, each with the derived side in it. The nearest to the paper's notation comes first."""
    named = with_taylor_names(context, left - right)
    if context.setting.hassard:
        yield _in_steps(named, left)
        return
    with suppress(Unavailable):
        if named is not context and not named.written(left).is_Symbol:
            yield (view := View(named, {}, _paper_names(named))), view(left)
    printed, target = context.resolve(right).free_symbols, context.resolve(left)
    states = [x for x in context.point.values() if x != 0]
    absent = [x for x in states if x not in printed and x != target]
    orders = [[absent, [target]] if target.is_Symbol else [absent], [], [states]]
    seen = []
    for values in (_solved(context, groups) for groups in orders[: 2 if context.setting.moving else 3]):
        if values not in seen:
            seen.append(values)
            yield (view := View(context, values)), view(left)


def with_taylor_names(context: ClaimContext, expr: sp.Expr) -> ClaimContext:
    """The context in which the paper's names for partial derivatives are single symbols, those of `dynamics.taylor`.

    It is `context` itself if there are no such names, or if `expr` differentiates one of them further.
    """
    definitions, hassard = context.setting.definitions, context.setting.hassard
    partials = [s for s, f in definitions.items() if isinstance(s, Derived) and getattr(f, "name", "") in ("J", "diff")]
    if not partials and not hassard:
        return context
    table = context.audit.taylor
    names = {
        name: same for name in partials if (same := _taylor_name(context, table, context.resolve(name))) is not None
    }
    used = [step for step in table.steps if hassard or step.symbol in names.values()]
    hidden = set().union(*(step.value.free_symbols for step in used))
    others = [expr, *(f for name, f in definitions.items() if name not in names)]
    for call in set().union(*(f.atoms(AppliedUndef) for f in others)):
        if call.name in _NEED_FORMULAS or (call.name in CALCULUS and hidden & set(call.args[1:])):
            return context
    named = ClaimContext(context.audit, replace(context.setting, definitions={**definitions, **names}))
    entries = {key: step.symbol if step in used else step.value for key, step in zip(table.names, table.steps)}
    named.lagged = jacobians(context.model, entries)
    return named if used else context


def _taylor_name(context: ClaimContext, table: Taylor, value: sp.Expr) -> sp.Symbol | None:
    values = ((step.symbol, context.here(step.value)) for step in table.steps if step.symbol not in context.domain)
    return next(
        (symbol for symbol, other in values if not value.is_Matrix and value != 0 and is_zero(other - value)), None
    )


def _paper_names(context: ClaimContext) -> Replacements:
    """For each of our symbols that one of the paper's names stands for, that name."""
    found = {}
    for name, meaning in context.setting.definitions.items():
        if isinstance(name, Derived) and (
            meaning.is_Symbol or meaning.has(sp.Function("hassard"), sp.Function("frequency"))
        ):
            found[context.written(name)] = name
    return {ours: name for ours, name in found.items() if ours.is_Symbol or isinstance(ours, sp.conjugate)}


def _in_steps(context: ClaimContext, left: sp.Expr) -> tuple[View, sp.Expr]:
    """In the names of Hassard's steps, with a lone name on the left replaced by its own step."""
    chain, derived = crossing.chain(context), context.resolve(left)
    lone = derived.args[0] if isinstance(derived, sp.conjugate) else derived
    turn = sp.exp(sp.I * chain.omega * chain.delay)
    known = {sp.conjugate(chain.shift.symbol, evaluate=False): turn, chain.shift.symbol: 1 / turn}
    for step in chain.steps:
        if lone in crossing.names(step):
            derived = unfolded(context, derived, step)
        if isinstance(step, Kernel) and unfolded(context, first := step.symbols[0], step) == 1:
            known |= {sp.conjugate(first, evaluate=False): sp.S.One, first: sp.S.One}
    return View(context, known, _paper_names(context)), derived.xreplace(known)


def _solved(context: ClaimContext, groups: Sequence[Sequence[sp.Symbol]]) -> Replacements:
    """For each group in turn, as many of its symbols as the context's equations give linearly, the shortest first."""
    equations = [] if context.setting.crossing else list(context.equations)
    values: dict[sp.Expr, sp.Expr] = {}
    for number, group in enumerate(groups):
        while True:
            # A later group is the left side itself, which a stated equation defines if there is one.
            pool = equations[::-1][:1] if number and len(context.equations) > len(context.balance) else equations
            tries = [(e, isolate(e, x, context.values)) for e in pool for x in group if e.has(x)]
            found = [(e, each.step) for e, each in tries if each and not each.conditions]
            if not found:
                break
            used, step = min(found, key=lambda item: size(item[1].value))
            change = {step.symbol: step.value}
            equations = [e.xreplace(change) for e in equations if e is not used]
            values = {x: value.xreplace(change) for x, value in values.items()} | change
    return values
