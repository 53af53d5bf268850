"""Where a statement is defined, and what is known about each part of it that is not rational."""

from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import combinations, permutations

import sympy as sp

from derive.errors import TooLarge
from derive.prover.signs.exact import bounds
from derive.prover.signs.factors import BoundedRing
from derive.prover.signs.formulas import (
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Atom,
    Formula,
    Junction,
    Unsupported,
    atoms,
    join,
    members,
    negation,
)

_FUNCTIONS = (sp.exp, sp.log, sp.tanh, sp.atan, sp.sin, sp.cos, sp.Abs, sp.Max, sp.Min)
_INCREASING = (sp.exp, sp.log, sp.tanh, sp.atan)
PAIRED_LIMIT = 5


def connected(goal: Formula, hypotheses: Iterable[Formula]) -> Formula:
    """The hypotheses that are linked to the goal through their symbols, or all if it has none."""
    reached, symbols = set(symbols_of(goal)), {part: set(symbols_of(part)) for part in hypotheses}
    for _ in symbols:
        reached = reached.union(*(own for own in symbols.values() if own & reached))
    return join(True, [part for part, own in symbols.items() if own & reached or not (own and reached)])


def parts(formula: Formula) -> list[sp.Expr]:
    """The distinct subexpressions of `formula`, each after its own parts."""
    seen: dict[sp.Expr, None] = {}

    def visit(expr: sp.Expr) -> None:
        if expr not in seen:
            for inner in () if isinstance(expr, sp.CRootOf) else expr.args:
                visit(inner)
            seen[expr] = None

    for atom in atoms(formula):
        visit(atom.expr)
    return list(seen)


def symbols_of(formula: Formula) -> list[sp.Symbol]:
    """The symbols of `formula`, sorted by name."""
    return sorted((part for part in parts(formula) if part.is_Symbol), key=lambda symbol: symbol.name)


@lru_cache(maxsize=4096)
def domain(formula: Formula) -> Formula:
    """No denominator vanishes, and every root and logarithm is real. Raises Unsupported for an unknown function."""
    found = []
    for part in parts(formula):
        if part.is_Pow and part.exp.is_Rational:
            if not part.exp.is_Integer:
                found.append(Atom(part.base, POSITIVE if part.exp.p < 0 else NONNEGATIVE))
            elif part.exp.p < 0:
                found.append(Atom(part.base, NONZERO))
        elif isinstance(part, sp.log):
            found.append(Atom(part.args[0], POSITIVE))
        elif not (part.is_Add or part.is_Mul or part.is_Pow or part.is_Symbol or part.is_Rational or _known(part)):
            raise Unsupported(f"{part} is not a real function or exact real number that the prover knows")
    return join(True, found)


def guarded(formula: Formula) -> tuple[Formula, Formula]:
    """Two formulas that together say that `formula` is true, the second being what it needs in order to be defined.

    A disjunction is true where one case is, even if another has no value there. So each case carries its own needs.
    """
    if isinstance(formula, Atom):
        return formula, domain(formula)
    pairs = [guarded(part) for part in formula.parts]
    if formula.every or not pairs:
        return join(formula.every, (body for body, _ in pairs)), join(True, (needs for _, needs in pairs))
    common = [need for need in members(pairs[0][1]) if all(need in members(needs) for _, needs in pairs)]
    cases = (join(True, [*(need for need in members(needs) if need not in common), body]) for body, needs in pairs)
    return join(False, cases), join(True, common)


def true_at(formula: Formula) -> Formula:
    """`formula` with the conditions for it to be defined."""
    return join(True, guarded(formula))


def as_goal(formula: Formula) -> tuple[Formula, Formula]:
    """A goal and what may be supposed in proving it. `formula` is false just where that holds and the goal fails."""
    failure, defined = guarded(negation(formula))
    return negation(failure), defined


def where_defined(laws: Formula, known: Container[Formula]) -> Formula:
    """`laws`, each of which is waived where it has no value, unless it is `known` to have one."""
    waivers = ([negation(need) for need in members(domain(law)) if need not in known] for law in members(laws))
    return join(True, (join(False, [*waiver, law]) for waiver, law in zip(waivers, members(laws))))


def is_root(expr: sp.Expr) -> bool:
    """Whether `expr` is a fractional power, which its laws determine."""
    return expr.is_Pow and expr.exp.is_Rational and not expr.exp.is_Integer


def laws(generators: Iterable[sp.Expr]) -> Formula:
    """True statements about the generators of a ring, wherever they are defined."""
    return join(True, (law for generator in generators if not generator.is_Symbol for law in _laws(generator)))


def comparisons(formula: Formula) -> Formula:
    """True statements that link the transcendental parts of `formula` to one another, if there are only a few."""
    nodes = [
        node for node in parts(formula) if isinstance(node, _INCREASING) or _is_general_power(node) or node is sp.E
    ]
    pairs = permutations(enumerate(nodes), 2) if len(nodes) <= PAIRED_LIMIT else ()
    links = [law for (i, g), (j, h) in pairs for law in _links(g, h, i < j)]
    return join(True, [*links, *(law for node in nodes for law in _expansion(node, nodes))])


def equal_roots(generators: Iterable[sp.Expr]) -> Formula:
    """Equations between square roots whose radicands agree up to a square number, however they are written."""
    roots = [g for g in generators if is_root(g) and g.exp.q == 2 and g.free_symbols]
    found = []
    for g, h in combinations(roots, 2):
        with suppress(TooLarge):
            ring = BoundedRing([g.base, h.base])
            (a, b), (c, d) = ring.ratio(g.base), ring.ratio(h.base)
            top, bottom = a * d, b * c
            if top and bottom and top * bottom.leading_coefficient() == bottom * top.leading_coefficient():
                scale = sp.sqrt(sp.Rational(int(top.leading_coefficient()), int(bottom.leading_coefficient())))
                found += [Atom(g - scale * h, ZERO)] if scale.is_Rational else []
    return join(True, found)


def _is_general_power(node: sp.Expr) -> bool:
    return node.is_Pow and not node.exp.is_Rational


def _links(g: sp.Expr, h: sp.Expr, first: bool) -> Iterator[Formula]:
    if isinstance(g, sp.log) and h.as_base_exp()[0] is sp.E:
        yield _same_sign(g - h.as_base_exp()[1], g.args[0] - h)
        yield _same_sign(g + h.as_base_exp()[1], g.args[0] * h - 1)
    elif not first or not (g.free_symbols or h.free_symbols):
        return
    elif g.as_base_exp()[0] is h.as_base_exp()[0] is sp.E:
        u, v = g.as_base_exp()[1], h.as_base_exp()[1]
        yield _same_sign(g - h, u - v)
        yield _same_sign(sp.Add(sp.Mul(g, h, evaluate=False), -1, evaluate=False), u + v)
    elif g.is_Pow and h.is_Pow and g.exp == h.exp:
        yield _if_positive([g.base, h.base], _same_sign(g - h, (g.base - h.base) * g.exp))
    elif g.is_Pow and h.is_Pow and g.base == h.base and (gap := g.exp - h.exp).is_Integer:
        yield _if_positive([g.base], Atom(sp.Add(g, sp.Mul(-h, g.base**gap, evaluate=False), evaluate=False), ZERO))
    elif isinstance(g, _INCREASING) and g.func is h.func:
        yield _same_sign(g - h, g.args[0] - h.args[0])


def _expansion(g: sp.Expr, nodes: list[sp.Expr]) -> Iterator[Formula]:
    """exp(u + v) = exp(u)*exp(v) and log(u*v) = log(u) + log(v), where the parts occur as well."""
    if isinstance(g, sp.exp) and g.exp.is_Add:
        factors = [sp.exp(term) for term in g.exp.args]
        if all(factor in nodes or 1 / factor in nodes for factor in factors):
            yield Atom(sp.Add(g, sp.Mul(-1, *factors, evaluate=False), evaluate=False), ZERO)
    elif isinstance(g, sp.log) and g.args[0].is_Mul:
        powers = [factor.as_base_exp() for factor in g.args[0].args]
        if all(k.is_Integer and sp.log(base) in nodes for base, k in powers):
            yield Atom(g - sp.Add(*[k * sp.log(base) for base, k in powers]), ZERO)


def _if_positive(bases: list[sp.Expr], law: Formula) -> Formula:
    return join(False, [*(Atom(base, NEGATIVE | ZERO) for base in bases), law])


def _known(part: sp.Expr) -> bool:
    return isinstance(part, (*_FUNCTIONS, sp.NumberSymbol)) or isinstance(part, sp.CRootOf) and part.is_real


def _laws(g: sp.Expr) -> Iterator[Formula]:
    if is_root(g):
        yield Atom(g, NONNEGATIVE)
        yield Atom(sp.Add(sp.Pow(g, g.exp.q, evaluate=False), -g.base, evaluate=False), ZERO)
    elif not g.free_symbols:
        yield from _enclosure(g)
    elif g.is_Pow:
        yield Junction(False, (Atom(g.base, NEGATIVE), Atom(g, NONNEGATIVE)))
        yield _if_positive([g.base], Atom(g, POSITIVE))
        yield _if_positive([g.base], _same_sign(g - 1, (g.base - 1) * g.exp))
    elif isinstance(g, sp.Abs | sp.Max | sp.Min):
        choices = (g.args[0], -g.args[0]) if isinstance(g, sp.Abs) else g.args
        yield from (Atom(u - g if isinstance(g, sp.Min) else g - u, NONNEGATIVE) for u in choices)
        yield Junction(False, tuple(Atom(g - u, ZERO) for u in choices))
    else:
        yield from _transcendental(g, g.args[0])


def _transcendental(g: sp.Expr, u: sp.Expr) -> Iterator[Formula]:
    if isinstance(g, sp.exp):
        yield from (Atom(g, POSITIVE), _same_sign(g - 1, u), Atom(g - 1 - u, NONNEGATIVE))
        yield Atom(u * g - g + 1, NONNEGATIVE)
    elif isinstance(g, sp.log):
        yield from (_same_sign(g, u - 1), Atom(u - 1 - g, NONNEGATIVE), Atom(u * g - u + 1, NONNEGATIVE))
    elif isinstance(g, sp.sin | sp.cos):
        yield from (Atom(1 - g, NONNEGATIVE), Atom(1 + g, NONNEGATIVE))
    else:
        bound = 1 if isinstance(g, sp.tanh) else 2
        yield from (Atom(bound - g, POSITIVE), Atom(bound + g, POSITIVE), _same_sign(g, u), _same_sign(u - g, u))


def _same_sign(a: sp.Expr, b: sp.Expr) -> Formula:
    return Junction(False, tuple(Junction(True, (Atom(b, s), Atom(a, s))) for s in (POSITIVE, NEGATIVE, ZERO)))


def _enclosure(number: sp.Expr) -> Iterator[Formula]:
    if interval := bounds(number):
        yield from (Atom(number - interval[0], POSITIVE), Atom(interval[1] - number, POSITIVE))
