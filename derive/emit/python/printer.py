"""Expressions as NumPy source code."""

import keyword
import re
from collections.abc import Collection, Iterable, Mapping

import sympy as sp

_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # how tightly a piece of code binds

_CONSTANTS = {sp.I: "1j", sp.pi: "np.pi", sp.E: "np.e", sp.oo: "np.inf", -sp.oo: "-np.inf", sp.nan: "np.nan",
              sp.zoo: "np.nan", sp.true: "True", sp.false: "False"}  # fmt: skip
_FUNCTIONS = {"Abs": "abs", "conjugate": "conj", "re": "real", "im": "imag", "Mod": "mod"}  # the rest keep their names


def identifiers(symbols: Iterable[sp.Symbol], reserved: Collection[str] = ()) -> dict[sp.Symbol, str]:
    """A distinct identifier for each symbol: its name, with underscores added if that is a keyword or is taken."""
    wanted = {symbol: re.sub(r"\W+", "_", symbol.name, flags=re.ASCII) for symbol in symbols}
    names: dict[sp.Symbol, str] = {}
    taken = set(reserved)
    for symbol in sorted(wanted, key=lambda symbol: keyword.iskeyword(wanted[symbol]) or wanted[symbol] in reserved):
        name = wanted[symbol]
        while keyword.iskeyword(name) or name in taken:
            name += "_"
        taken.add(name)
        names[symbol] = name
    return {symbol: names[symbol] for symbol in wanted}


def number(value: sp.Expr) -> str:
    """The nearest float."""
    if not value.is_Rational:
        return code(value, {})
    try:
        return repr(value.p / value.q)
    except OverflowError:
        return "np.inf" if value > 0 else "-np.inf"


def code(expr: sp.Basic, names: Mapping[sp.Symbol, str]) -> str:
    """`expr`, an expression or a condition, on one line. Every symbol must be in `names`."""
    return _piece(expr, names)[0]


def _piece(expr: sp.Basic, names: Mapping[sp.Symbol, str]) -> tuple[str, int]:
    if expr.is_Symbol:
        return names[expr], _ATOM
    if expr.is_Rational:
        text = str(expr) if expr.is_Integer and abs(expr.p) < 2**31 else number(expr)
        return text, _PRODUCT if expr.p < 0 else _ATOM
    if expr in _CONSTANTS:
        return _CONSTANTS[expr], _ATOM
    if expr.is_Add:
        first, *rest = sorted((_within(term, _PRODUCT, names) for term in expr.args), key=lambda text: text[0] == "-")
        return first + "".join(f" - {text[1:]}" if text[0] == "-" else f" + {text}" for text in rest), _SUM
    if expr.is_Mul or _is_divisor(expr):
        return _product(expr, names), _PRODUCT
    if expr.is_Pow and expr.exp.is_Integer:
        return f"{_within(expr.base, _ATOM, names)}**{expr.exp}", _POWER
    arguments = [code(argument, names) for argument in expr.args]
    if expr.is_Relational:
        return f"({arguments[0]} {expr.rel_op} {arguments[1]})", _ATOM
    if isinstance(expr, sp.And | sp.Or):
        return f"({(' & ' if isinstance(expr, sp.And) else ' | ').join(arguments)})", _ATOM
    if expr.is_Pow and expr.exp == sp.S.Half:
        return f"np.sqrt({arguments[0]})", _ATOM
    # Python's own power of a negative number is complex, where the model is undefined.
    name = "float_power" if expr.is_Pow else _FUNCTIONS.get(expr.func.__name__, expr.func.__name__)
    return f"np.{name}({', '.join(arguments)})", _ATOM


def _within(expr: sp.Basic, binding: int, names: Mapping[sp.Symbol, str]) -> str:
    text, own = _piece(expr, names)
    return text if own >= binding else f"({text})"


def _is_divisor(expr: sp.Basic) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Rational and expr.exp.p < 0)


def _product(expr: sp.Expr, names: Mapping[sp.Symbol, str]) -> str:
    """Numbers, then parameters, then the rest, over one denominator."""
    negative, above, below = False, [], []
    for factor in sp.Mul.make_args(expr):
        if factor.is_Rational:
            negative ^= factor.p < 0
            top, bottom = (abs(factor.p), factor.q) if factor.q < 10 else (abs(factor), 1)
            above += [code(sp.S(top), names)] * (top != 1)
            below += [str(bottom)] * (bottom != 1)
        elif _is_divisor(factor):
            base = factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False)
            below.append(_within(base, _POWER, names))
        else:
            above.append(_within(factor, _POWER, names))
    top, bottom = (" * ".join(sorted(texts, key=_rank)) for texts in (above, below))
    return "-" * negative + (top or "1") + (f" / ({bottom})" if len(below) > 1 else f" / {bottom}" if below else "")


def _rank(text: str) -> tuple[bool, bool, bool]:
    return not text[0].isdigit(), not text.startswith("p."), "(" in text
