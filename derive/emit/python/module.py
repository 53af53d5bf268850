"""The stand-alone numeric module of a model."""

import textwrap
from typing import Any

import sympy as sp

from derive.dynamics.derivatives import function_jacobians
from derive.dynamics.kinds import dynamics_of
from derive.emit.python.inlining import Library
from derive.emit.python.printer import code, identifiers, number
from derive.emit.python.rounding import allowed, magnitude
from derive.emit.python.statements import CodeScope
from derive.emit.renderer import render
from derive.model.model import Model
from derive.results import Results

# The arguments and local variables of the templates' functions.
_LOCALS = frozenset({"t", "y", "v", "p", "delayed", "shape", "unknowns", "matrix", "vector"})
_EXPORTS = ("STATES", "Parameters", "Trajectory", "d2", "d3", "jacobian", "simulate")


def render_module(results: Results) -> str:
    """The source of the module. A function whose derivation was skipped says so when it is called."""
    model, derivatives, library = results.model, results.derivatives, Library()
    fields = identifiers(model.parameters)
    scope = CodeScope({symbol: f"p.{name}" for symbol, name in fields.items()}, _LOCALS | library.names).adding(
        model.states
    )
    lagged = [[_lagged(model, x, delay) for x in model.states] for delay in model.delays]
    scope = scope.adding(symbol for vector in lagged for symbol in vector if symbol is not None)
    named = {item.symbol: _lagged(model, item.state, item.delay) for item in model.delayed}
    scope = CodeScope({**scope.names, **{symbol: scope.names[name] for symbol, name in named.items()}}, scope.reserved)
    topics, dynamics = results.of_stage(), dynamics_of(model)
    exports = [*_EXPORTS, dynamics.function, *(name for topic in topics for name in topic.exports)]
    context: dict[str, Any] = {
        "model": model,
        "dynamics": dynamics,
        "fields": fields,
        "scope": scope,
        "lagged": lagged,
        "jacobians": derivatives and [matrix.tolist() for matrix in function_jacobians(model, derivatives.partials)],
        "directional": derivatives and _directional(results, scope),
        "magnitudes": [magnitude(f) for f in model.steady_rhs],
        "allowed": allowed(model),
        "admissible": [model.steady(condition) for condition in model.assume],
        "topics": [topic.name for topic in topics],
        "exports": sorted(exports, key=_constants_first),
    }
    for topic in topics:
        context |= topic.code(results.get(topic), results, scope)
    filters = {"prose": _prose, "number": number, "lag": _lag, "interval": _interval}
    body = render("python/functions.py.jinja", context, filters)
    imports, machinery = library.link(body)
    return render(
        "python/module.py.jinja", {**context, "imports": imports, "body": body, "machinery": machinery}, filters
    )


def _constants_first(name: str) -> tuple[bool, str]:
    return len(name) < 3 or not name.isupper(), name


def _lagged(model: Model, state: sp.Symbol, delay: sp.Expr) -> sp.Symbol | None:
    """A symbol such as x_lag or x_lag2 for `state` at `delay`, if the equations use it."""
    if not any((item.state, item.delay) == (state, delay) for item in model.delayed):
        return None
    return model.fresh(f"{state.name}_lag{model.delays.index(delay) + 1 if len(model.delays) > 1 else ''}")


def _directional(results: Results, scope: CodeScope) -> dict[str, object]:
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
