"""The record of how R0 depends on one parameter."""

from dataclasses import dataclass
from typing import Any

import sympy as sp


@dataclass(frozen=True)
class Dependence:
    """Of the dominant strain's number on `parameter`. A field is None where there is no short formula, or no value."""

    parameter: sp.Symbol
    index: sp.Expr | None  # (p/R0) dR0/dp
    critical: sp.Expr | None = None  # where R0 = 1, in the other parameters
    critical_value: Any = None  # at the baseline
    rises: bool = False  # R0 grows with the parameter there
    is_out_of_reach: bool = False  # at the baseline, no value in its domain makes R0 = 1
