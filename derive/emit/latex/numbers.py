"""Real and complex numbers as decimals."""

from typing import Any

import mpmath as mp
import sympy as sp

from derive.emit.latex.lines import TERM

_EXACT_DIGITS = 12  # a rational with a decimal expansion this short is printed whole


def is_decimal(value: Any) -> bool:
    """Whether `value` is a rational with a short exact decimal form."""
    return isinstance(value, sp.Rational) and sp.Rational(_digits(value, _EXACT_DIGITS)) == value


def decimal(value: Any, digits: int, unit: str) -> str:
    """A Python, mpmath or SymPy number to `digits` significant digits. `unit` is the imaginary unit.

    A part too small to show beside the other is still printed: whether it is zero is not the printer's to say.
    """
    if isinstance(value, int | sp.Rational):
        value = sp.Rational(value)
        return _scientific(_digits(value, _EXACT_DIGITS if is_decimal(value) else digits))
    with mp.workdps(digits + 15):
        number = mp.mpmathify(value.evalf(digits + 15)._to_mpmath(mp.mp.prec) if isinstance(value, sp.Expr) else value)
        real, imaginary = (_scientific(_digits(part, digits)) for part in (number.real, abs(number.imag)))
    if not number.imag:
        return real
    sign = "-" if number.imag < 0 else "+"
    lead = f"{real} {TERM}{sign} " if number.real else sign.strip("+")
    return lead + (unit if imaginary == "1" else rf"{imaginary}\,{unit}")


def _digits(value: Any, digits: int) -> str:
    with mp.workdps(digits + 15):
        number = mp.mpf(value.p) / value.q if isinstance(value, sp.Rational) else value
        return str(mp.nstr(number, digits, min_fixed=-5, max_fixed=7))


def _scientific(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    mantissa = mantissa.removesuffix(".0").lstrip("+").replace("inf", r"\infty").replace("nan", r"\text{undefined}")
    if not exponent:
        return mantissa
    power = f"10^{{{int(exponent)}}}"
    return mantissa[:-1] + power if mantissa in ("1", "-1") else rf"{mantissa} \times {power}"
