"""The built-in quantities of the claims language, in the notation of a paper."""

from math import isqrt

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.emit.latex.lines import CLAUSE, unbroken
from derive.emit.latex.printer import Printer, bracket, listed

_NAMES = {
    "R0": r"\mathcal{R}_0",
    "jacobian": "J",
    "trace": r"\operatorname{tr}(J)",
    "det": r"\det(J)",
    "determinant": r"\det",
    "charmatrix": r"\Delta",
    "characteristic": r"\det\Delta",
    "mode": "q",
    "adjoint": "q^{*}",
    "W20": "W_{20}",
    "W11": "W_{11}",
    "D2F": "D^{2}F",
    "D3F": "D^{3}F",
}


class QuantityPrinter(Printer):
    """Also prints what a claim quotes. A quantity without a usual notation keeps its name."""

    def _function(self, expr: sp.Expr, flat: bool) -> str:
        if not isinstance(expr, AppliedUndef):
            return super()._function(expr, flat)
        parts = [self.expression(part, flat) for part in expr.args]
        match expr.name, expr.args:
            case "J", _:
                return f"J_{{{(',' * (len(self.model.states) > 9)).join(parts)}}}"
            case "entry", [array, *_]:
                return f"{self._enclosed(array, flat, '[]')}_{{{','.join(parts[1:])}}}"
            case "dot", [function]:
                return rf"\tfrac{{\mathrm{{d}}}}{{\mathrm{{d}}t}}{self._enclosed(function, flat)}"
            case "total", [function, _]:
                return rf"\tfrac{{\mathrm{{d}}}}{{\mathrm{{d}}{unbroken(parts[1])}}}{self._enclosed(function, flat)}"
            case "diff", [function, *_]:
                return "".join(rf"\partial_{{{unbroken(x)}}}" for x in parts[1:]) + self._enclosed(function, flat)
            case "subs", [function, variable, value]:
                place = unbroken(f"{self.expression(variable)} = {self.expression(value, True)}")
                if len(place) < 60:
                    return f"{self._enclosed(function, flat, '[]')}_{{{place}}}"
            case "vector", _:
                return bracket(listed(parts), "()") + r"^{\mathsf{T}}"
            case "matrix", _:
                size = isqrt(len(parts))
                return bracket(f";\\ {CLAUSE}".join(listed(parts[k : k + size]) for k in range(0, len(parts), size)))
            case name, _ if name in _NAMES:
                return _NAMES[name] + (bracket(listed(parts)) if parts else "")
        return super()._function(expr, flat)

    def _enclosed(self, expr: sp.Expr, flat: bool, shape: str = "") -> str:
        return bracket(self.expression(expr, flat), shape)
