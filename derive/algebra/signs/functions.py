"""Where a statement is defined, and what is known about each part of it that is not rational."""

from collections.abc import Iterable, Iterator

import sympy as sp

from derive.algebra.signs.exact import bounds
from derive.algebra.signs.formulas import (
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
)

_FUNCTIONS = (sp.exp, sp.log, sp.tanh, sp.atan, sp.sin, sp.cos, sp.Abs, sp.Max, sp.Min)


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


def is_root(expr: sp.Expr) -> bool:
    """Whether `expr` is a fractional power, which its laws determine."""
    return expr.is_Pow and expr.exp.is_Rational and not expr.exp.is_Integer


def laws(generators: Iterable[sp.Expr]) -> Formula:
    """True statements about the generators of a ring, wherever they are defined."""
    return join(True, (law for generator in generators if not generator.is_Symbol for law in _laws(generator)))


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
        yield Junction(False, (Atom(g.base, NEGATIVE | ZERO), Atom(g, POSITIVE)))
    elif isinstance(g, sp.Abs | sp.Max | sp.Min):
        choices = (g.args[0], -g.args[0]) if isinstance(g, sp.Abs) else g.args
        yield from (Atom(u - g if isinstance(g, sp.Min) else g - u, NONNEGATIVE) for u in choices)
        yield Junction(False, tuple(Atom(g - u, ZERO) for u in choices))
    else:
        yield from _transcendental(g, g.args[0])


def _transcendental(g: sp.Expr, u: sp.Expr) -> Iterator[Formula]:
    if isinstance(g, sp.exp):
        yield from (Atom(g, POSITIVE), _same_sign(g - 1, u), Atom(g - 1 - u, NONNEGATIVE))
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
