"""The Hopf and Hassard chains as code: the same named steps that the report prints."""

from dataclasses import dataclass

from derive.analysis.characteristic import characteristic
from derive.analysis.hassard import HassardChain
from derive.analysis.hopf import HopfChain
from derive.emit.python.statements import Scope

EXPANDED_STATES = 4  # of a larger model the characteristic equation is not written out, and its roots are followed


@dataclass(frozen=True)
class ChainCode:
    """The body of a function that knows the states and the frequency, and what it calls them."""

    omega: str
    steps: str
    delay: str = ""  # the field of Parameters
    frequencies: str = ""  # returns the polynomial in omega**2; empty if there is no such polynomial


def hopf_code(chain: HopfChain, scope: Scope) -> ChainCode:
    """Steps that return omega, c1 and l1."""
    scope = scope.adding([chain.omega])
    return ChainCode(scope.names[chain.omega], scope.body(chain.steps, [chain.omega, chain.c1, chain.l1]))


def hassard_code(chain: HassardChain, scope: Scope) -> ChainCode:
    """Steps that return the critical delay, omega and the chain's outputs, and those that find the first two."""
    model, scope = chain.taylor.model, scope.adding([chain.omega])
    steps = scope.body(chain.steps, [chain.delay, chain.omega, *chain.outputs.values()])
    names = scope.names[chain.omega], steps, scope.names[chain.delay].removeprefix("p.")
    if len(model.states) > EXPANDED_STATES or any(chain.delay in f.free_symbols for f in model.rhs):
        return ChainCode(*names)
    equation = characteristic(model, chain.taylor.matrices)
    if (crossings := equation.crossings) is None:
        return ChainCode(*names)
    return ChainCode(*names, scope.body((*chain.taylor.steps, *equation.steps), list(crossings.polynomial)))
