"""SymPy expressions as a person would write them, with the places where a line may break."""

import re
from collections.abc import Iterable, Sequence

import sympy as sp

from derive.algebra.steps import Let
from derive.emit.latex.lines import ANYWHERE, CLAUSE, CLOSE, FACTOR, OPEN, TERM, unbroken
from derive.emit.latex.metrics import width
from derive.emit.latex.names import name_to_latex
from derive.emit.latex.numbers import decimal, is_decimal
from derive.emit.latex.ordering import Ordering, is_negative, is_turned
from derive.emit.latex.text import escape
from derive.model.model import Model

# In em. What TeX cannot break is written another way when it is wider.
WIDEST_STACKED = 31.0  # a fraction or a root in a display
WIDEST_FLAT = 12.0  # a root in a paragraph, and any exponent

_TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "cot")
_OPERATORS = {name: "\\" + name for name in (*_TRIGONOMETRIC, "arg")}
_OPERATORS |= {"log": r"\ln", "atan": r"\arctan", "acos": r"\arccos", "asin": r"\arcsin", "Max": r"\max"}
_OPERATORS |= {"Min": r"\min", "re": r"\operatorname{Re}", "im": r"\operatorname{Im}", "Mod": r"\operatorname{mod}"}
_CONSTANTS = {sp.oo: r"\infty", sp.zoo: r"\infty", sp.nan: r"\text{undefined}"}


def bracket(inside: str, shape: str = "") -> str:
    """`inside` in brackets that stand out from those within it. They have a fixed size, so a line may break inside."""
    nested = r"\bigl" in inside, OPEN in inside
    size = "bigg" if r"\frac" in inside else "Big" if nested[0] else "big" if nested[1] else ""
    left, right = tuple(shape or ("[]" if size == "big" else "()"))
    if size:
        left, right = rf"\{size}l{left}", rf"\{size}r{right}"
    return f"{left}{OPEN}{ANYWHERE}{inside}{ANYWHERE}{CLOSE}{right}"


def listed(items: Iterable[str]) -> str:
    """Formulas with commas between them."""
    return f", {CLAUSE}".join(items)


class Printer:
    """Prints the expressions of one model. With `starred`, each state is shown as its equilibrium value.

    The values of `named` are shown by their names. A `flat` formula has no stacked fractions: it suits a paragraph, an
    exponent or the inside of a fraction.
    """

    def __init__(self, model: Model, starred: bool = False, named: Sequence[Let] = ()) -> None:
        self.model = model
        moving = (*model.states, *(step.symbol for step in named if step.value.has_free(*model.arguments)))
        stars = {symbol: model.starred(symbol) for symbol in moving}
        self.order = Ordering(model, moving[len(model.states) :])
        self._named = {step.value: step.symbol for step in named}
        self._named |= {value.xreplace(stars): stars.get(name, name) for value, name in self._named.items()}
        self._named = {-value: -name for value, name in self._named.items() if value.is_Add} | self._named
        self._given = {symbol.name: tex for symbol, tex in model.notation.latex.items()}
        self._stars = stars
        self._renamed = stars if starred else {}
        self._delayed = {item.symbol: item for item in model.delayed}
        self._printed: dict[tuple[sp.Basic, bool], str] = {}
        self._taken = {symbol.name for symbol in (*model.states, *model.parameters, *model.notation.terms)}
        self.unit = r"\mathbf{i}" if "i" in self._taken else r"\mathrm{i}"

    def name(self, name: str) -> str:
        """The name of a symbol or of an equilibrium."""
        return name_to_latex(name, self._given)

    def abridged(self, expr: sp.Expr, within: bool = False) -> sp.Expr:
        """`expr` with its named parts replaced by their names; `within` leaves out the name of the whole."""
        named = {value: name for value, name in self._named.items() if value != expr} if within else self._named
        return expr.xreplace(named) if named else expr

    def is_name_of(self, name: sp.Symbol, value: sp.Expr) -> bool:
        """Whether `value` would be shown as `name`, with or without its star."""
        return value in self._named and name in (self._named[value], self._stars.get(self._named[value]))

    def expression(self, expr: sp.Expr, flat: bool = False) -> str:
        """`expr`, with break marks."""
        if (expr, flat) not in self._printed:
            self._printed[expr, flat] = self.sum(self.order.terms(expr) if expr.is_Add else [expr], flat)
        return self._printed[expr, flat]

    def sum(self, terms: Sequence[sp.Expr], flat: bool = False) -> str:
        """The sum of `terms`, in their order."""
        signed = [("-" if is_negative(term) else "+", self._product(term, flat)) for term in terms]
        return signed[0][0].strip("+") + signed[0][1] + "".join(f" {TERM}{sign} {tex}" for sign, tex in signed[1:])

    def _product(self, term: sp.Expr, flat: bool) -> str:
        """`term` without its sign."""
        factors = list(sp.Mul.make_args(term))
        above, below = [], []
        if factors[0].is_Number:
            number = abs(factors.pop(0))
            is_fraction = number.is_Rational and not (number.q > 20 and is_decimal(number))
            top, bottom = map(sp.Integer, (number.p, number.q)) if is_fraction else (number, 1)
            above, below = [top] * (top != 1), [bottom] * (bottom != 1)
        for factor in factors:
            if factor.is_Pow and factor.exp.is_Rational and factor.exp.p < 0:
                below.append(factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False))
            else:
                above.append(-factor if term.is_Mul and is_turned(factor) else factor)
        if not below:
            return self._factors(above, flat)
        if not flat:
            top, bottom = (unbroken(self._side(side)) for side in (above, below))
            if width(bottom) <= WIDEST_STACKED:
                if width(top) <= WIDEST_STACKED:
                    return rf"\frac{{{top}}}{{{bottom}}}"
                widest = max(above, key=lambda factor: width(self._factor(factor, True)))
                rest = [factor for factor in above if factor is not widest]
                if width(top := unbroken(self._side(rest))) > WIDEST_STACKED:
                    top, rest = "1", []
                return rf"\frac{{{top}}}{{{bottom}}} {FACTOR}{self._factors([widest] if rest else above, flat)}"
        bottom = self._factors(below, flat)
        is_single = len(below) == 1
        return f"{self._factors(above, flat)}{TERM * (not flat) or ANYWHERE}/{bottom if is_single else bracket(bottom)}"

    def _side(self, factors: list[sp.Expr]) -> str:
        return self.expression(factors[0], True) if len(factors) == 1 else self._factors(factors, True)

    def _factors(self, factors: list[sp.Expr], flat: bool) -> str:
        parts = [self._factor(factor, flat) for factor in self.order.factors(factors)] or ["1"]
        tex = parts[0]
        for before, part in zip(parts, parts[1:]):
            is_word = any(re.match(r"\{?\\(mathit|text)", piece) for piece in (before, part))
            tex += rf" {ANYWHERE}\cdot {part}" if part[0].isdigit() else r"\," * is_word + f" {FACTOR}{part}"
        return tex

    def _factor(self, expr: sp.Expr, flat: bool) -> str:
        if expr.is_Symbol:
            return self._symbol(expr)
        if expr.is_Add or expr.is_Mul or is_negative(expr):
            return bracket(self.expression(expr, flat))
        if expr.is_Atom:
            return self._constant(expr)
        if expr.is_Pow:
            return self._power(expr.base, expr.exp, flat)
        return self._function(expr, flat)

    def _symbol(self, symbol: sp.Symbol) -> str:
        if item := self._delayed.get(symbol):
            return self.name(item.state.name) + bracket(f"t {TERM}- {self._product(item.delay, True)}")
        return self.name(self._renamed.get(symbol, symbol).name)

    def _constant(self, expr: sp.Expr) -> str:
        if expr.is_Integer:
            return ANYWHERE.join(re.findall(r"\d{1,20}", str(expr)))
        if expr is sp.pi:
            return r"\boldsymbol{\pi}" if "pi" in self._taken else r"\pi"
        if expr is sp.E:
            return r"\exp(1)" if "e" in self._taken else r"\mathrm{e}"
        return self.unit if expr is sp.I else _CONSTANTS.get(expr) or decimal(expr, 12, self.unit)

    def _power(self, base: sp.Expr, exponent: sp.Expr, flat: bool) -> str:
        if exponent is sp.S.Half and (root := self._covered(r"\sqrt", base, flat)):
            return root
        above = unbroken(self.expression(exponent, True))
        if width(above) > WIDEST_FLAT:
            logarithm = r"\ln" + bracket(self.expression(base, flat))
            return r"\exp" + bracket(f"{self._factor(exponent, flat)} {FACTOR}{logarithm}")
        if base.func.__name__ in _TRIGONOMETRIC and exponent.is_Integer and exponent.p > 0:
            return rf"\{base.func.__name__}^{{{above}}}" + bracket(self.expression(base.args[0], flat))
        if isinstance(base, sp.conjugate) and base.args[0].is_Symbol and base.args[0] not in self._delayed:
            base = sp.Symbol(f"{base.args[0].name}_bar")
        if not (base.is_Symbol or isinstance(base, sp.Abs) or (base.is_Integer and base.p > 0) or base is sp.pi):
            return f"{bracket(self.expression(base, flat))}^{{{above}}}"
        below = self._factor(base, flat)
        if base.is_Symbol and base not in self._delayed and re.search("['^]", below):
            below = f"{{{below}}}"
        return f"{below}^{{{above}}}"

    def _covered(self, command: str, expr: sp.Expr, flat: bool) -> str:
        """`expr` under a root or a bar, or nothing if that is too wide."""
        inside = unbroken(self.expression(expr, flat))
        return f"{command}{{{inside}}}" if width(inside) <= (WIDEST_FLAT if flat else WIDEST_STACKED - 1) else ""

    def _function(self, expr: sp.Expr, flat: bool) -> str:
        if not expr.args:
            return rf"\operatorname{{{escape(expr.func.__name__)}}}"
        name, first = expr.func.__name__, expr.args[0]
        if name == "exp":
            above = unbroken(self.expression(first, True))
            if "e" not in self._taken and width(above) <= WIDEST_FLAT:
                return rf"\mathrm{{e}}^{{{above}}}"
            return r"\exp" + bracket(self.expression(first, flat))
        if name == "Abs":
            inside = self.expression(first, flat)
            return bracket(inside, "||") if OPEN in inside or r"\frac" in inside else rf"\lvert {inside}\rvert"
        if name == "conjugate":
            if first.is_Symbol and first not in self._delayed:
                return self.name(f"{first.name}_bar")
            if bar := self._covered(r"\overline", first, flat):
                return bar
        operator = _OPERATORS.get(name) or rf"\operatorname{{{escape(name)}}}"
        return operator + bracket(listed(self.expression(arg, flat) for arg in expr.args))
