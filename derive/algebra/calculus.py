"""Differentiation that keeps a sum of rational terms a sum of short rational terms."""

from functools import lru_cache

import sympy as sp

from derive.algebra.compact import Compactor, compact, shortest
from derive.algebra.polynomials import Ring, multiply
from derive.errors import TooLarge

_EXPANDED_POWER = 8  # a higher power of a sum is cheaper to differentiate as it stands
_EXPANDED_SYMBOLS = 12  # and so is a term with more symbols than this, whose expanded form is no shorter either


def differentiate(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative of `expr`, as the sum of the factored derivatives of its terms.

    >>> K, x = sp.symbols("K x")
    >>> differentiate(x / (K + x), x)
    K/(K + x)**2
    """
    return sp.Add(*[_derivative(term, variable) for term in terms(expr) if term.has_free(variable)])


def terms(expr: sp.Expr) -> list[sp.Expr]:
    """The terms of `expr` as a modeller counts them: x*(r - a*y/(1 + x)) has two, and a*x*(1 - c*y)/(1 + x) one."""
    if expr.is_Add:
        return [term for part in expr.args for term in terms(part)]
    if expr.is_Mul:
        for k, factor in enumerate(expr.args):
            others = expr.args[:k] + expr.args[k + 1 :]
            if factor.is_Add and not all(map(_is_plain, factor.args)):
                return [term for part in factor.args for term in terms(sp.Mul(*others, part))]
    return [expr]


@lru_cache(maxsize=4096)
def _is_plain(expr: sp.Expr) -> bool:
    """Whether `expr` has no sum in a denominator."""
    return not any(power.base.is_Add and power.exp.is_negative for power in expr.atoms(sp.Pow))


@lru_cache(maxsize=4096)
def _derivative(term: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    if len(term.free_symbols) > _EXPANDED_SYMBOLS and term.is_rational_function(variable):
        return _by_rules(term, variable)
    if any(power.exp.is_Integer and abs(power.exp) > _EXPANDED_POWER for power in term.atoms(sp.Pow)):
        return term.diff(variable)
    ring = Ring([term], first=[variable])
    try:
        if any(generator.has_free(variable) for generator in ring.generators[1:]):
            plain = term.diff(variable)
            # Joining x**n/x into x**(n - 1) keeps the derivative defined at x = 0.
            return shortest(*[_join_powers(form, variable) for form in (plain, compact(plain))])
        top, bottom = ring.ratio(term)
        shared = bottom.gcd(bottom.derivative(0))
        top = multiply(top.derivative(0), bottom / shared) - multiply(top, bottom.derivative(0) / shared)
        return Compactor(ring).fraction((top, multiply(bottom, bottom / shared)))
    except TooLarge:
        return term.diff(variable)


@lru_cache(maxsize=4096)
def _by_rules(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative of a rational function of `variable` by the rules for sums, products and powers alone."""
    if expr.is_Atom or not expr.has_free(variable):
        return sp.S(int(expr == variable))
    if expr.is_Pow:
        return expr.exp * expr.base ** (expr.exp - 1) * _by_rules(expr.base, variable)
    slopes = [_by_rules(part, variable) for part in expr.args]
    if expr.is_Add:
        return sp.Add(*slopes)
    return sp.Add(*[sp.Mul(*expr.args[:k], slope, *expr.args[k + 1 :]) for k, slope in enumerate(slopes) if slope != 0])


def _join_powers(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """In each product, write all powers of `variable` and of a multiple of it as one."""

    def joined(product: sp.Expr) -> sp.Expr:
        exponents: dict[sp.Expr, sp.Expr] = {}
        for factor in product.args:
            base, power = factor.as_base_exp() if factor.is_Pow else (factor, sp.S.One)
            exponents[base] = exponents.get(base, 0) + power
        scaled = next((b for b in exponents if b != variable and not (b / variable).has_free(variable)), None)
        if scaled is not None and exponents.get(variable, sp.S.Half).is_Integer:
            whole = exponents.pop(variable)
            exponents[scaled] += whole
            return (variable / scaled) ** whole * sp.Mul(*[base**power for base, power in exponents.items()])
        return sp.Mul(*[base**power for base, power in exponents.items()])

    return expr.replace(lambda part: part.is_Mul and part.has_free(variable), joined)


def series_coefficient(expr: sp.Expr, variable: sp.Symbol, power: int) -> sp.Expr:
    """The coefficient of variable**power in the series of `expr` at 0."""
    for _ in range(power):
        expr = expr.diff(variable)
    return expr.xreplace({variable: sp.S.Zero}) / sp.factorial(power)
