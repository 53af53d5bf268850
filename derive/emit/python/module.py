"""The stand-alone numeric module of a model."""

import textwrap

import sympy as sp

from derive.analysis.derivatives import jacobians
from derive.emit.python.families import allowed, family_code, interior_polynomial, magnitude
from derive.emit.python.inlining import Library
from derive.emit.python.normal_forms import hassard_code, hopf_code
from derive.emit.python.printer import code, identifiers, number
from derive.emit.python.statements import Scope
from derive.emit.renderer import render
from derive.model.model import Model
from derive.results import Results

# The arguments and local variables of the templates' functions.
_LOCALS = frozenset({"t", "y", "v", "p", "delayed", "shape", "unknowns", "matrix", "vector"})


def render_module(results: Results) -> str:
    """The source of the module. A function whose derivation was skipped says so when it is called."""
    model, derivatives, library = results.model, results.derivatives, Library()
    fields = identifiers(model.parameters)
    scope = Scope({symbol: f"p.{name}" for symbol, name in fields.items()}, _LOCALS | library.names).adding(
        model.states
    )
    lagged = [[_lagged(model, x, delay) for x in model.states] for delay in model.delays]
    scope = scope.adding(symbol for vector in lagged for symbol in vector if symbol is not None)
    named = {item.symbol: _lagged(model, item.state, item.delay) for item in model.delayed}
    scope = Scope({**scope.names, **{symbol: scope.names[name] for symbol, name in named.items()}}, scope.reserved)
    context = {
        "model": model,
        "fields": fields,
        "scope": scope,
        "lagged": lagged,
        "jacobians": derivatives and [matrix.tolist() for matrix in jacobians(model, derivatives.partials)],
        "directional": derivatives and _directional(results, scope),
        "magnitudes": [magnitude(f) for f in model.steady_rhs],
        "allowed": allowed(model),
        "admissible": [model.steady(condition) for condition in model.assume],
        "families": family_code(results, scope),
        "interior": interior_polynomial(results),
        "hopf": results.hopf and hopf_code(results.hopf, scope),
        "hassard": results.hassard and hassard_code(results.hassard, scope),
    }
    filters = {"prose": _prose, "number": number, "lag": _lag, "interval": _interval}
    body = render("python/functions.py.jinja", context, filters)
    imports, machinery = library.link(body)
    return render(
        "python/module.py.jinja", {**context, "imports": imports, "body": body, "machinery": machinery}, filters
    )


def _lagged(model: Model, state: sp.Symbol, delay: sp.Expr) -> sp.Symbol | None:
    """A symbol such as x_lag or x_lag2 for `state` at `delay`, if the equations use it."""
    if not any((item.state, item.delay) == (state, delay) for item in model.delayed):
        return None
    return model.fresh(f"{state.name}_lag{model.delays.index(delay) + 1 if len(model.delays) > 1 else ''}")


def _directional(results: Results, scope: Scope) -> dict[str, object]:
    """The directions in the present state and at each delay, and both derivatives along a constant solution."""
    model, derivatives = results.model, results.derivatives
    assert derivatives is not None
    size = len(model.states)
    direction = {(item.delay, item.state): v for item, v in zip(model.delayed, derivatives.direction[size:])}
    return {
        "scope": scope.adding(derivatives.direction),
        "present": derivatives.direction[:size],
        "lagged": [[direction.get((delay, x)) for x in model.states] for delay in model.delays],
        "d2": [model.steady(step.value) for step in derivatives.second],
        "d3": [model.steady(step.value) for step in derivatives.third],
    }


def _prose(text: object) -> str:
    """Any text as lines of a docstring, which it cannot end."""
    plain = "".join(character for character in " ".join(str(text).split()) if character.isprintable())
    lines = textwrap.wrap(plain.replace('"', "'"), 108 if plain.isascii() and "\\" not in plain else 54)
    return "\n".join(lines).replace("\\", "\\\\")


def _lag(delay: sp.Expr) -> str:
    text = code(delay, {symbol: symbol.name for symbol in delay.free_symbols})
    return f"t - ({text})" if delay.is_Add else f"t - {text}"


def _interval(interval: sp.Interval) -> str:
    ends = f"{float(interval.start):.12g}, {float(interval.end):.12g}"
    return f"{'(' if interval.left_open else '['}{ends}{')' if interval.right_open else ']'}"
