"""The built-in quantities of the claims language: their names, and the arguments that each takes.

Reading leaves a quantity as an unevaluated function. `quantities` works it out.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.model.model import Model

CONSTANTS = {"i": sp.I, "pi": sp.pi}
HASSARD_VALUES = (
    *("q", "q_star", "D", "R20", "R11", "R02", "R21", "g20", "g11", "g02", "g21"),
    *("U1", "U2", "C1", "speed", "mu2", "beta2", "T2"),
)
HASSARD_FUNCTIONS = ("mode", "adjoint", "W20", "W11")

# The role of each argument. The last may be repeated if dots follow it.
SIGNATURES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("degree", "jacobian", "trace", "det", "eigenvalues", "rhs", "frequency", "phase", "R0"), ()),
    **dict.fromkeys(("polynomial", "characteristic", "charmatrix", "dot", "star", "D2F", "D3F"), ("value",)),
    **dict.fromkeys(("conj", "re", "im", "abs", "acos", "determinant"), ("value",)),
    **dict.fromkeys(("vector", "matrix", "min", "max"), ("value", "...")),
    **dict.fromkeys(("charpoly", "right", "left"), ("index",)),
    **dict.fromkeys(("inner", "apply"), ("value", "value")),
    "coefficient": ("power",),
    "J": ("index", "index"),
    "entry": ("value", "position", "..."),
    "diff": ("value", "variable", "..."),
    "total": ("value", "parameter"),
    "speed": ("parameter",),
    "sotomayor": ("value", "value", "parameter"),
    "manifold": ("state", "state", "power"),
    "subs": ("value", "variable", "value"),
    "taylor": ("value", "variable", "power"),
}
CALCULUS = ("diff", "total", "dot", "subs", "taylor")  # these look inside their first argument
ON_LOCUS = ("right", "left", "manifold")  # these need the equations of the hypotheses
AT_CROSSING = ("frequency", "phase", "speed", "hassard")
AT_EQUILIBRIUM = (*AT_CROSSING, "coefficient", "polynomial", "degree", "star", "total", "manifold")

_POWER_LIMIT = 100


@cache
def _function(name: str) -> Any:
    return sp.Function(name)


def quantity(name: str, *arguments: sp.Expr) -> sp.Expr:
    """The unevaluated quantity."""
    return _function(name)(*arguments)


def mentioned(exprs: Sequence[sp.Basic]) -> set[str]:
    """The names of the quantities in `exprs`."""
    return {call.name for expr in exprs for call in expr.atoms(AppliedUndef)}


def roles(name: str, count: int) -> tuple[str, ...] | None:
    """The role of each of `count` arguments, or None if the quantity does not take that many."""
    signature = SIGNATURES[name]
    if signature[-1:] == ("...",):
        signature = signature[:-1] + signature[-2:-1] * (count - len(signature) + 1)
    return signature if len(signature) == count else None


def misfit(model: Model, role: str, value: sp.Expr, free: Sequence[sp.Symbol]) -> str:
    """What an argument in this role has to be, if `value` is not that. `free` are the claims' own symbols."""
    size = len(model.states)
    fits, wanted = {
        "value": (True, ""),
        "index": (value in range(1, size + 1), f"a whole number from 1 to {size}"),
        "position": (value in range(1, _POWER_LIMIT + 1), "a whole number, counted from 1"),
        "power": (value in range(_POWER_LIMIT + 1), f"a whole number from 0 to {_POWER_LIMIT}"),
        "state": (value in model.states, "a state"),
        "parameter": (value in model.parameters, "a parameter"),
        "variable": (value in (*model.arguments, *model.parameters, *free), "a state, a parameter or one of [symbols]"),
    }[role]
    return "" if fits else wanted
