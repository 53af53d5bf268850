"""The correct form of a refuted formula, and the slip where it is simple. Every statement made here is exact."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra.compact import Compactor, compact, shortened, shortest, size
from derive.algebra.evaluation import Valuation
from derive.algebra.polynomials import Ratio, Ring, add_ratios, coefficients, factorise, multiply_ratios
from derive.claims.claim_context import ClaimContext
from derive.claims.display import displayed
from derive.claims.formulas.lyapunov_derivative import quadratic_form
from derive.claims.formulas.proof import prove_zero
from derive.claims.formulas.rewritings import View, views, with_taylor_names
from derive.claims.language.claim import Derived
from derive.claims.language.vocabulary import quantity
from derive.claims.quantities import polynomial
from derive.claims.values import differ, value
from derive.dynamics.faces import evident_sign
from derive.emit.plain_text import Text
from derive.errors import UNDEFINED, TooLarge

CORRECT_SIZE = 400  # symbols; a longer correct form is not printed
CHANGE_SIZE = 3  # symbols that a simple slip adds and drops
FACTOR_SIZE = 7  # symbols of a missing factor
MISSING_SIZE = 60  # symbols of a missing part that is still worth naming
TERM_LIMIT = 150  # terms of the printed side that are tried
EXPANDED_LIMIT = 1_500  # terms of a difference that is still worth factoring

Rebuild = Callable[[sp.Expr], sp.Expr]


@dataclass(frozen=True)
class _Slip:
    cost: tuple[int, int]  # the symbols changed, then the symbols quoted
    text: Text
    mended: sp.Expr | None = None  # the printed side without it


def explain(context: ClaimContext, left: sp.Expr, right: sp.Expr, point: Valuation) -> tuple[Text, Text]:
    """The correct form and the diagnosis of `left` = `right`, which fails at `point`. Either may be empty."""
    slips: list[_Slip] = []
    forms: list[sp.Expr] = []
    with suppress(TooLarge):
        slips += [*_constant_factor(context, left, right, point), *_swaps(context, left, right)]
    with suppress(TooLarge, *UNDEFINED):
        forms += filter(None, [quadratic_form(context, left), _by_chain_rule(context, left)])
        for view, derived in views(context, left, right):
            forms.append(view.for_reader(_tidy(derived, context)))
            if not slips:
                slips += [*_whole(view, derived, right), *_by_term(view, derived, right)]
            if slips:
                break
    slip, name = min(slips, key=lambda slip: slip.cost, default=_Slip((0, 0), ())), displayed(context, left)
    forms = [form for form in [slip.mended, *forms] if form is not None and form != name and size(form) <= CORRECT_SIZE]
    # A form in the paper's own symbols is worth more than a shorter one in others.
    form = next((form for form in forms if size(form) <= 1.5 * min(map(size, forms)) + 20), None)
    return () if form is None else (sp.Eq(name, form, evaluate=False),), slip.text


def _by_chain_rule(context: ClaimContext, left: sp.Expr) -> sp.Expr | None:
    """`left` with each total derivative taken apart. Written out, one is too long to read."""
    states, changes = [x for x, at in context.point.items() if at != 0], {}
    for call in left.atoms(AppliedUndef):
        if call.name == "total" and call.args[0] not in states:
            f, p = call.args
            moving = [quantity("diff", f, x) * quantity("total", x, p) for x in states]
            changes[call] = sp.Add(quantity("diff", f, p), *moving)
    return displayed(context, left.xreplace(changes)) if changes else None


def _constant_factor(context: ClaimContext, left: sp.Expr, right: sp.Expr, point: Valuation) -> Iterator[_Slip]:
    derived, printed = (value(context, context.resolve(side), point) for side in (left, right))
    guess = Fraction(float((derived / printed).real)).limit_denominator(24) if printed else 0
    if guess and not differ(derived * guess.denominator, printed * guess.numerator, rough=True):
        gap = left - (factor := sp.Rational(guess)) * right
        if prove_zero(
            context, with_taylor_names(context, gap).resolve(gap) if context.setting.hassard else context.resolve(gap)
        ):
            text = ("The sign is reversed.",) if factor == -1 else ("The printed form lacks the factor ", factor, ".")
            yield _Slip((0, 0), text, displayed(context, factor * right))


def _swaps(context: ClaimContext, left: sp.Expr, right: sp.Expr) -> Iterator[_Slip]:
    """Whether the printed side is another coefficient, or the mirrored entry of the Jacobian."""
    meant = context.setting.definitions.get(left, left)
    others: dict[sp.Expr, Text] = {}
    if isinstance(meant, AppliedUndef) and meant.name == "coefficient":
        found = polynomial(context)
        for power in range(found.degree + 1):
            words = ("the coefficient of ", found.variable**power) if power else ("the constant term",)
            others[quantity("coefficient", power)] = words
    if isinstance(meant, AppliedUndef) and meant.name == "J":
        others[quantity("J", *meant.args[::-1])] = (f"entry ({meant.args[1]}, {meant.args[0]})",)
    for other, name in others.items():
        if other != meant and right != 0 and context.locus.vanishes(context.resolve(other - right)):
            yield _Slip((0, 0), ("The printed form is ", *name, ", so the two seem to be swapped."))


def _whole(view: View, derived: sp.Expr, right: sp.Expr) -> Iterator[_Slip]:
    """A factor or a summand that the whole printed side lacks."""
    context, printed = view.context, view(right)
    ring = Ring([derived, printed])
    writer, limit = Compactor(ring, context.values), min(FACTOR_SIZE, size(printed))
    if not ring.numerator(printed).is_zero() and (factor := _short(writer, ring.ratio(derived / printed), limit)):
        positive = (
            not context.setting.crossing and evident_sign(context.model, factor, context.setting.support or ()) == 1
        )
        words = ("the positive factor ", ", so its sign is unaffected.") if positive else ("the factor ", ".")
        yield _Slip((size(factor), 0), ("The printed form lacks ", words[0], view.for_reader(factor), words[1]))
    if rest := _short(writer, ring.ratio(derived - printed), min(MISSING_SIZE, size(printed) // 2)):
        yield _Slip((size(rest), size(rest)), ("The printed form lacks the summand ", view.for_reader(rest), "."))


def _by_term(view: View, derived: sp.Expr, right: sp.Expr) -> Iterator[_Slip]:
    """Each term that can be changed a little, alone, so that the formula holds; also in a lone denominator."""
    context = view.context
    targets: list[tuple[sp.Expr, sp.Expr, Rebuild]] = [(derived, right, lambda x: x)]
    sums = [part for part in sp.Mul.make_args(right) if part.is_Pow and part.exp == -1 and part.base.is_Add]
    if len(sums) == 1 and derived != 0:
        targets.append((view(right / sums[0]) / derived, sums[0].base, lambda x: right / sums[0] / x))
    for goal, whole, outer in targets:
        terms = list(islice(_terms(context, whole, sp.S.One, outer), TERM_LIMIT))
        ring = Ring([goal, view(whole), *(view(expr) for weight, term, _ in terms for expr in (weight, term))])
        writer, gap = Compactor(ring, context.values), ring.ratio(goal - view(whole))
        for weight, term, rebuild in terms if _has_short_factors(gap, MISSING_SIZE) else ():
            old = view(term)
            ratio = add_ratios(ring.ratio(old), multiply_ratios(gap, ring.ratio(1 / view(weight))))
            if (new := _short(writer, ratio, size(old) + min(size(old), CHANGE_SIZE) + 1)) is not None:
                yield from _mending(view, term, old, new, rebuild)


def _mending(view: View, term: sp.Expr, old: sp.Expr, new: sp.Expr, rebuild: Rebuild) -> Iterator[_Slip]:
    shown = displayed(view.context, term)
    factor = compact(new / old) if old != 0 else sp.nan
    if factor.is_Rational:
        words = {0: (" should not be there.",), -1: (" has the opposite sign.",)}
        text = ("The term ", shown, *words.get(factor, (" lacks the factor ", factor, ".")))
        yield _Slip((0, size(term)), text, displayed(view.context, rebuild(factor * term)))
        return
    before, after = _leaves(old), _leaves(new)
    changed = ((before - after) + (after - before)).total()
    keeps_shape = not new.is_Add or old.is_Add or (old.is_Atom and old in new.args)
    if keeps_shape and changed <= min(CHANGE_SIZE, (before + after).total() // 2):
        better = view.for_reader(new)
        text = ("The term ", shown, " should read ", better, ".")
        yield _Slip((changed, size(term)), text, displayed(view.context, rebuild(better)))


def _leaves(expr: sp.Expr) -> Counter[sp.Expr]:
    return Counter(abs(x) if x.is_Number else x for x in sp.preorder_traversal(expr) if x.is_Atom and x != -1)


def _terms(
    context: ClaimContext, expr: sp.Expr, weight: sp.Expr, outer: Rebuild
) -> Iterator[tuple[sp.Expr, sp.Expr, Rebuild]]:
    """Each term of each sum in which `expr` is linear, its factor, and a function that puts another in its place."""
    if expr in context.setting.definitions and not isinstance(expr, Derived):
        yield from _terms(context, context.setting.definitions[expr], weight, outer)
    for k, part in enumerate(expr.args if expr.is_Add or expr.is_Mul else ()):
        others = expr.args[:k] + expr.args[k + 1 :]

        def rebuild(x: sp.Expr, others: tuple[sp.Expr, ...] = others) -> sp.Expr:
            return outer(expr.func(x, *others))

        if expr.is_Add:
            yield weight, part, rebuild
        if not part.is_Number:
            yield from _terms(context, part, weight if expr.is_Add else sp.Mul(weight, *others), rebuild)


def _short(writer: Compactor, ratio: Ratio, limit: int) -> sp.Expr | None:
    """The fraction written out, if that takes at most `limit` symbols. Most are ruled out without factoring."""
    used = {k for poly in ratio for k, degree in enumerate(poly.degrees()) if degree > 0}
    if len(used) > limit or sum(map(len, ratio)) > limit**2 + 2 or not _has_short_factors(ratio, limit + 4):
        return None
    written = writer.fraction(ratio)
    return written if size(written) <= limit else None


def _has_short_factors(ratio: Ratio, limit: int) -> bool:
    """Whether the irreducible factors have at most `limit` terms in all."""
    return sum(map(len, ratio)) <= EXPANDED_LIMIT and sum(len(f) for p in ratio for f, _ in factorise(p)[1]) <= limit


def _tidy(expr: sp.Expr, context: ClaimContext) -> sp.Expr:
    """A short form of `expr`. A polynomial in one square root becomes a + b*sqrt(u)."""
    ring = Ring([expr])
    roots = [g for g in ring.generators if g.is_Pow and g.exp == sp.S.Half]
    if len(roots) != 1 or ring.ratio(expr)[1].degrees()[ring.index[roots[0]]]:
        short = None if expr.has(sp.I) else _short(Compactor(ring, context.values), ring.ratio(expr), size(expr) + 8)
        return expr if short is None else short
    (top, bottom), square = ring.ratio(expr), shortened(roots[0].base, context.values)
    parts = [ring.expression(c) / ring.expression(bottom) for c in coefficients(top, ring.index[roots[0]])]
    a, b = (compact(sp.Add(*[c * square**k for k, c in enumerate(parts[odd::2])]), context.values) for odd in (0, 1))
    return shortest(a + b * sp.sqrt(square), expr)
