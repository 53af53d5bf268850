"""Hassard's steps as code: the same named steps that the report prints."""

from derive.emit.python.statements import CodeScope
from derive.topics.delay.characteristic_equation import characteristic
from derive.topics.delay.record import HassardChain
from derive.topics.hopf.code import ChainCode, with_derivatives

EXPANDED_STATES = 4  # of a larger model the characteristic equation is not written out, and its roots are followed


def hassard_code(chain: HassardChain, scope: CodeScope) -> ChainCode:
    """Steps that return the critical delay, omega and the chain's outputs, and those that find the first two."""
    model, scope = chain.taylor.model, with_derivatives(scope, chain.taylor).adding([chain.omega])
    steps = scope.body(chain.steps, [chain.delay, chain.omega, *chain.outputs.values()])
    names = scope.names[chain.omega], steps, scope.names[chain.delay].removeprefix("p.")
    if len(model.states) > EXPANDED_STATES or any(chain.delay in f.free_symbols for f in model.rhs):
        return ChainCode(*names)
    equation = characteristic(model, chain.taylor.matrices)
    if (crossings := equation.crossings) is None:
        return ChainCode(*names)
    return ChainCode(*names, scope.body((*chain.taylor.steps, *equation.steps), list(crossings.polynomial)))
