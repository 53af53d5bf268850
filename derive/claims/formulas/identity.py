"""The kind `formula`: an identity between a derived quantity and what the paper prints."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, islice

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from derive.algebra.evaluation import Valuation
from derive.algebra.subexpressions import replaced, symbols_in
from derive.claims.claim_context import ClaimContext
from derive.claims.display import displayed, quoted
from derive.claims.evidence import only_where, requirements
from derive.claims.formulas.diagnosis import explain
from derive.claims.formulas.phase import arccosine_claim, with_negative_sine
from derive.claims.formulas.proof import holds, prove_by_signs, prove_zero
from derive.claims.formulas.rewritings import with_taylor_names
from derive.claims.formulas.witness import find_witness, printed_point
from derive.claims.kind import ClaimKind
from derive.claims.language.claim import Derived
from derive.claims.language.table import Table
from derive.claims.language.vocabulary import quantity
from derive.claims.record import Finding
from derive.claims.values import differ, value
from derive.errors import TooLarge, Unavailable
from derive.model.syntax import LOGICAL, parse

FIRST_POINTS = 2  # tried before a proof
POINTS = 40  # tried if there is none
REAL_POINTS = 8  # at which the roots and logarithms of a proved formula are looked at

_EMPTY = "The hypotheses cannot hold, so there is nothing to compare."
_NO_POINT = "No point was found that meets the hypotheses and at which both sides are defined."


@dataclass(frozen=True)
class Identity:
    """`left` = `right`, in the paper's notation. The right side is the printed one."""

    left: sp.Expr
    right: sp.Expr
    label: str = ""
    is_real: bool = True  # otherwise a square root may be imaginary, as in a pair of eigenvalues


def read(table: Table) -> Iterator[Identity]:
    """Each equation under `formula`. A lone name stands for "what it is meant to be = what is printed"."""
    for item in table["formula"].items():
        with item.located():
            tree = parse(item.text())
        if tree.kind not in LOGICAL:
            if tree.text not in table.notation.meanings or tree.text not in table.notation.printed:
                raise item.error('A formula is "derived = printed", or a name that is in both [define] and [derived].')
            yield Identity(table.build(item, derived=True), table.build(item))
            continue
        links = tree.children if tree.kind == "and" else (tree,)
        if any(link.text != "=" for link in links):
            raise item.error("A formula is an equation. State an inequality with the key then.")
        yield from (Identity(*(table.build(item, tree=side) for side in link.children)) for link in links)


def judge(identity: Identity, context: ClaimContext) -> Iterator[Finding]:
    """One finding if all entries are plainly confirmed, and otherwise one for each entry that is not."""
    findings = [(entry, judge_entry(entry, context)) for entry in entries(identity, context)]
    marked = [(e, f) for e, f in findings if f.outcome != "confirmed" or f.empty or f.qualification]
    failed = [replace(f, statement=quoted(context, e.left, e.right)) for e, f in marked]
    yield from failed or [replace(max((f for _, f in findings), key=lambda f: str(f.reason)), label="")]


def entries(identity: Identity, context: ClaimContext) -> list[Identity]:
    """The identities between numbers that `identity` amounts to, each with its printed side spelt out."""
    left, right = identity.left, _spelt(identity.right, context)
    if _spelt(left, context, derived=True) == quantity("eigenvalues"):
        return _spectrum(_items(right, context), context)
    shapes = [getattr(context.written(side), "shape", ()) for side in (left, right)]
    if shapes[0] != shapes[1]:
        raise Unavailable("The two sides have different shapes: a number, a vector or a matrix.")
    if not shapes[0]:
        return [Identity(left, right)]
    rows, columns = shapes[0]
    places = [f"({i + 1}, {j + 1})" if columns > 1 else str(i + 1) for i in range(rows) for j in range(columns)]
    return [Identity(a, b, f"entry {k}") for a, b, k in zip(_items(left, context), _items(right, context), places)]


def judge_entry(identity: Identity, context: ClaimContext, diagnose: bool = True) -> Finding:
    """Look for a witness, then for a proof, and then further for a witness."""
    left, right = context.resolve(identity.left), context.resolve(identity.right)
    finding = Finding("undecided", label=identity.label)
    defined = first_point(context, left, right, unequal=False)
    if defined is None and holds(context, sp.false):
        return replace(finding, outcome="confirmed", evidence="proof", empty=True, reason=(_EMPTY,))
    if defined is None:
        return replace(finding, reason=(_NO_POINT,), tried=("a search for a point",))
    agree, limit = first_point(context, left, right, unequal=True, count=FIRST_POINTS) is None, ""
    try:
        gap = identity.left - identity.right
        named = with_taylor_names(context, gap) if context.setting.hassard else context
        proof = agree and (prove_zero(context, named.resolve(gap)) or prove_by_signs(context, left, right))
    except TooLarge as error:
        proof, limit = None, f" The algebra passed a size limit: {error}."
    if proof:
        example = printed_point(context, defined, left, right)
        finding = replace(finding, outcome="confirmed", evidence="proof", reason=(proof,), example=example)
        needs = [need for need in requirements([left, right]) if identity.is_real or isinstance(need, sp.Ne)]
        return only_where(finding, context, [need for need in needs if _is_unmet(context, need)])
    if agree and (claim := arccosine_claim(left, right)):
        context = with_negative_sine(context, claim[0])
    point = first_point(context, left, right, unequal=True)
    if point is None:
        reason = f"The two sides agree at every point tried, but no proof was found.{limit}"
        return replace(finding, reason=(reason,), tried=(f"up to {POINTS} points", "exact reduction", "signs"))
    finding = replace(finding, outcome="refuted", evidence="witness")
    if not diagnose:
        return finding
    correct, diagnosis = explain(context, identity.left, identity.right, point)
    if arccosine_claim(left, right) and not differ(*(value(context, sp.cos(side), point) for side in (left, right))):
        correct = (
            sp.Eq(displayed(context, identity.left), 2 * sp.pi - displayed(context, identity.right), evaluate=False),
        )
        diagnosis = ("The sine of the phase is negative here, and an arccosine only reaches angles up to ", sp.pi, ".")
    witness = find_witness(context, identity.left, identity.right)
    return replace(finding, witness=witness, correct=correct, diagnosis=diagnosis)


def first_point(
    context: ClaimContext, left: sp.Expr, right: sp.Expr, unequal: bool, count: int = POINTS
) -> Valuation | None:
    """The first point of the context at which both sides have values; if `unequal`, different ones."""
    for point in islice(context.locus.sampler, count):
        a, b = value(context, left, point), value(context, right, point)
        if a is not None and b is not None and (not unequal or differ(a, b)):
            return point
    return None


def _is_unmet(context: ClaimContext, need: Boolean) -> bool:
    """Whether a root or a logarithm is not real at a sample, or a divisor is zero on a closed end of a domain."""
    if not isinstance(need, sp.Ne):
        numbers = (value(context, need.lhs, point) for point in islice(context.locus.sampler, REAL_POINTS))
        return any(x is not None and not x.imag and x.real < 0 and differ(x, 0) for x in numbers)
    free = [p for p in context.model.parameters if p in symbols_in(need)]
    ends = [(p, end) for p in free for end in context.domain[p].args[:2] if end in context.domain[p]]
    vanishes = any(replaced(need.lhs, {p: end}) == 0 for p, end in ends)
    return vanishes and not holds(context, need)


def _spelt(expr: sp.Expr, context: ClaimContext, derived: bool = False) -> sp.Expr:
    """What a lone abbreviation stands for."""
    while expr in context.setting.definitions and (derived or not isinstance(expr, Derived)):
        expr = context.setting.definitions[expr]
    return expr


def _items(expr: sp.Expr, context: ClaimContext) -> list[sp.Expr]:
    """The entries of a vector or a matrix, in the paper's notation."""
    if isinstance(expr := _spelt(expr, context), AppliedUndef) and expr.name in ("vector", "matrix"):
        return [_spelt(item, context) for item in expr.args]
    if (expr.is_Add or expr.is_Mul) and (count := _length(context.written(expr))):
        parts = [_items(x, context) if context.written(x).is_Matrix else [x] * count for x in expr.args]
        return [expr.func(*row) for row in zip(*parts)]
    rows, columns = getattr(context.written(expr), "shape", (0, 0))
    if not rows:
        raise Unavailable("A vector is needed: vector(a, b, ...).")
    places = [(i + 1, j + 1)[: 1 + (columns > 1)] for i in range(rows) for j in range(columns)]
    return [quantity("J", *k) if expr == quantity("jacobian") else quantity("entry", expr, *k) for k in places]


def _length(value: sp.Basic) -> int:
    return len(value) if value.is_Matrix else 0


def _spectrum(printed: list[sp.Expr], context: ClaimContext) -> list[Identity]:
    """Eigenvalues come in any order: match those that stand alone on the diagonal, or compare symmetric functions."""
    matrix = context.here(context.jacobian)
    if len(printed) != matrix.rows:
        raise Unavailable(f"The Jacobian has {matrix.rows} eigenvalues, and {len(printed)} are listed.")
    if len(matrix.strongly_connected_components()) < matrix.rows:
        exact = [(-1) ** (k + 1) * quantity("charpoly", k + 1) for k in range(matrix.rows)]
        return _symmetric(exact, printed)
    diagonal, matched = [quantity("J", k + 1, k + 1) for k in range(matrix.rows)], {}
    for k, item in enumerate(printed):
        if same := [entry for entry in diagonal if context.locus.vanishes(context.resolve(entry - item))]:
            matched[k] = diagonal.pop(diagonal.index(same[0]))
    rest = [item for k, item in enumerate(printed) if k not in matched]
    # With a root or a maximum in them, or on several components, the order may change from point to point.
    is_rational = all(context.resolve(item).is_rational_function() for item in rest)
    if len(rest) > 1 and not (is_rational and len(context.locus.components) == 1):
        return _symmetric(_elementary(diagonal), rest)
    pairs = [(matched[k] if k in matched else diagonal.pop(0), item) for k, item in enumerate(printed)]
    return [Identity(a, b, f"eigenvalue {k + 1}") for k, (a, b) in enumerate(pairs)]


def _symmetric(exact: list[sp.Expr], printed: list[sp.Expr]) -> list[Identity]:
    """That the printed eigenvalues have the `exact` elementary symmetric functions."""
    pairs = zip(exact, _elementary(printed))
    return [Identity(a, b, f"sum of the products of {k}", is_real=False) for k, (a, b) in enumerate(pairs, 1)]


def _elementary(items: list[sp.Expr]) -> list[sp.Expr]:
    return [sp.Add(*[sp.Mul(*group) for group in combinations(items, k + 1)]) for k in range(len(items))]


FORMULA = ClaimKind("formula", ("formula",), (), read, judge, stepwise=True)
