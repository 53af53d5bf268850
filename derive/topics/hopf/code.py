"""The Hopf normal form as code: the same named steps that the report prints."""

from dataclasses import dataclass

import sympy as sp

from derive.dynamics.taylor import Taylor
from derive.emit.python.statements import CodeScope
from derive.topics.hopf.record import HopfChain


@dataclass(frozen=True)
class ChainCode:
    """The body of a function that knows the states and the frequency, and what it calls them."""

    omega: str
    steps: str
    delay: str = ""  # the field of Parameters
    frequencies: str = ""  # returns the polynomial in omega**2; empty if there is no such polynomial


def with_derivatives(scope: CodeScope, table: Taylor) -> CodeScope:
    """The scope with each derivative named by state: fx_y_z is the rate of x, differentiated in y and in z."""
    names = [scope.names[x] for x in table.model.arguments]
    wanted = {
        symbol: sp.Dummy("f" + "_".join(names[k] for k in (row, *index)))
        for (row, index), symbol in table.names.items()
    }
    chosen = scope.adding(wanted.values()).names
    return CodeScope(
        {**scope.names, **{symbol: chosen[stand_in] for symbol, stand_in in wanted.items()}}, scope.reserved
    )


def hopf_code(chain: HopfChain, scope: CodeScope) -> ChainCode:
    """Steps that return omega, c1 and l1."""
    scope = with_derivatives(scope, chain.taylor).adding([chain.omega])
    return ChainCode(scope.names[chain.omega], scope.body(chain.steps, [chain.omega, chain.c1, chain.l1]))
