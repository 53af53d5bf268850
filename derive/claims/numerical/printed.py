"""Numbers and ranges that remember their printed digits, and the rules by which a true value agrees with them."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal

import mpmath as mp
import sympy as sp

from derive.model.domains import interval
from derive.model.entries import Entry
from derive.model.spelling import plain
from derive.numerics.newton import NEGLIGIBLE
from derive.numerics.record import Number

_UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_DECIMAL = re.compile(rf"([-+]?{_UNSIGNED})(?:\*10\^\(?([-+]?\d+)\)?)?")
_COMPLEX = re.compile(rf"(.*?)([-+]?)({_UNSIGNED})?\*?i")


@dataclass(frozen=True)
class Printed:
    """A number, and the unit of its last digit. A fraction is exact, and has the unit 0."""

    value: sp.Rational
    unit: sp.Rational

    def shows(self, true: Number) -> bool:
        """Whether `true` rounds or truncates to this number."""
        value, unit = number(self.value), number(self.unit)
        gap, noise = true - value, NEGLIGIBLE * (abs(value) + unit or 1)
        return bool(abs(gap) <= unit / 2 + noise or (value * gap >= 0 and abs(gap) < unit - noise))

    @property
    def digits(self) -> int:
        """How many significant digits are printed; at least 3."""
        return max(3, len(str(abs(self.value) // self.unit))) if self.unit else 3

    @property
    def neighbourhood(self) -> sp.Set:
        """The thresholds that this number can stand for: those less than one unit of its last digit away."""
        return sp.Interval.open(self.value - self.unit, self.value + self.unit) | sp.FiniteSet(self.value)


@dataclass(frozen=True)
class Range:
    """The values of one parameter. Its ends are printed thresholds, so a statement need only hold on the `core`."""

    parameter: sp.Symbol
    span: sp.Interval
    core: sp.Interval


def number(value: sp.Expr) -> Number:
    """A rational or an infinite end, as an mpmath number."""
    return mp.mpf(value.p) / value.q if value.is_Rational else mp.mpf(float(value))


def covers(values: sp.Set, true: Number) -> bool:
    """Whether `true` lies in an interval, or is the one number of a set."""
    noise = NEGLIGIBLE * (abs(true) or 1)
    below, above = (-noise if getattr(values, end, False) else noise for end in ("left_open", "right_open"))
    return bool(number(values.inf) - below <= true <= number(values.sup) + above)


def printed(entry: Entry) -> Printed:
    """The number in `entry`."""
    value, match = entry.number(), _DECIMAL.fullmatch(_tight(entry))
    if match is None:
        return Printed(value, sp.S.Zero)
    return Printed(value, sp.Integer(10) ** (int(Decimal(match[1]).as_tuple().exponent) + int(match[2] or 0)))


def printed_parts(entry: Entry) -> tuple[Printed, Printed]:
    """The real and the imaginary part of a number such as "-0.12 + 0.5i". A part that is left out is exactly 0."""
    zero, match = Printed(sp.S.Zero, sp.S.Zero), _COMPLEX.fullmatch(_tight(entry))
    if match is None:
        return printed(entry), zero
    real = printed(replace(entry, value=match[1])) if match[1] else zero
    return real, printed(replace(entry, value=match[2] + (match[3] or "1/1")))


def printed_range(entry: Entry, parameter: sp.Symbol, domain: sp.Interval) -> Range:
    """The part of an interval that lies in `domain`.

    An end gives way by one unit of its last digit, a whole number by at most a tenth of itself, and neither as far as
    the middle. An end of the domain does not give way.
    """
    span = interval(entry).intersect(domain)
    if not isinstance(span, sp.Interval):
        raise entry.error(f"This range of {parameter} lies outside its domain.")
    texts = re.split("[,;]", _tight(entry)[1:-1]) if isinstance(entry.value, str) else []
    ends = entry.items() if isinstance(entry.value, list) else [replace(entry, value=text) for text in texts]
    slack = [sp.S.Zero, sp.S.Zero]
    for k, item in enumerate(ends if len(ends) == 2 else ()):
        if span.args[k] != domain.args[k]:
            end = printed(item)
            slack[k] = min(end.unit if end.unit < 1 else min(end.unit, abs(end.value) / 10), span.measure * 2 / 5)
    return Range(parameter, span, sp.Interval(span.start + slack[0], span.end - slack[1]))


def _tight(entry: Entry) -> str:
    return plain(entry.text()[:1000])[0].replace(" ", "")
