"""Quantities at a pair of imaginary characteristic roots: the frequency, the crossing speed and Hassard's steps."""

from typing import TYPE_CHECKING, Any

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.steps import Let, Step
from derive.analysis.hassard import HassardChain, hassard_chain
from derive.verify.claims import linear
from derive.verify.claims.complex_parts import conjugate, imaginary_part, real_part
from derive.verify.claims.context import Unavailable

if TYPE_CHECKING:
    from derive.verify.claims.scene import Scene


def frequency(scene: "Scene") -> sp.Symbol:
    """The symbol of the positive number w for which i*w is a characteristic root."""
    symbol = scene.model.fresh("omega")
    if symbol in scene.setting.symbols:
        raise Unavailable(f"{symbol} is the frequency of the crossing here. Give the free symbol another name.")
    return symbol


def equations(scene: "Scene") -> tuple[sp.Expr, sp.Expr]:
    """The real and the imaginary part of the characteristic equation at i*frequency."""
    value = scene.here(scene.star(linear.characteristic(scene, sp.I * frequency(scene))))
    return real_part(value), imaginary_part(value)


def phase(scene: "Scene") -> sp.Expr:
    """The frequency times the delay, in [0, 2*pi)."""
    if len(scene.model.delays) != 1:
        raise Unavailable("The phase belongs to a model with exactly one delay.")
    return sp.Mod(frequency(scene) * scene.model.delays[0], 2 * sp.pi, evaluate=False)


def speed(scene: "Scene", parameter: sp.Symbol) -> sp.Expr:
    """The total derivative of the root at i*frequency, by implicit differentiation."""
    root = sp.Dummy()
    equation = linear.characteristic(scene, root)
    value = -linear.total(scene, equation, parameter) / scene.star(differentiate(equation, root))
    return value.xreplace({root: sp.I * frequency(scene)})


def chain(scene: "Scene") -> HassardChain:
    """The model's Hassard steps."""
    found = scene.context.once("hassard", lambda: hassard_chain(scene.model, linear.derivatives(scene)))
    if found is None:
        raise Unavailable("Hassard's steps belong to a model whose only delay is a parameter.")
    if scene.setting.symbols.keys() & {name for step in found.steps for name in names(step)}:
        raise Unavailable("One of [symbols] has the name of one of Hassard's steps. Rename it.")
    if scene.setting.moving:
        raise Unavailable("Hassard's steps are taken at an equilibrium. Write at in place of around.")
    return found


def hassard(scene: "Scene", name: str, lag: sp.Expr | None = None) -> Any:
    """The name of one step, or a vector of names; or a function of the lag, written in such names."""
    steps = chain(scene)
    scale = conjugate(steps.d_bar.symbol, {steps.d_bar.symbol})
    if name in ("W20", "W11") and lag in (0, -1):
        term = getattr(steps, name.lower())
        return sp.ImmutableMatrix([step.symbol for step in (term.lagged if lag else term.now)])
    if lag is not None:
        turn = sp.exp(sp.I * steps.omega * steps.delay * steps.theta)
        functions = {
            "mode": [x * turn for x in steps.q.symbols],
            "adjoint": [scale * x * turn for x in steps.q_star.symbols],
            "W20": steps.w20.function,
            "W11": steps.w11.function,
        }
        return sp.ImmutableMatrix([entry.xreplace({steps.theta: lag}) for entry in functions[name]])
    vectors = {"q": steps.q, "q_star": steps.q_star, "U1": steps.w20.constant, "U2": steps.w11.constant}
    if name in vectors:
        return sp.ImmutableMatrix(vectors[name].symbols)  # type: ignore[attr-defined]
    if name.startswith("R"):
        return sp.ImmutableMatrix([step.symbol for step in getattr(steps, name.lower())])
    return {**steps.outputs, "C1": steps.c1.symbol, "D": scale, "speed": steps.crossing.speed}[name]


def step_names(scene: "Scene") -> frozenset[sp.Symbol]:
    """The symbols that Hassard's steps define, if the scene uses them."""
    steps = chain(scene).steps if scene.setting.hassard else ()
    return frozenset(name for step in steps for name in names(step))


def complex_names(scene: "Scene") -> frozenset[sp.Symbol]:
    """The symbols of the scene that may not be real."""
    if not scene.setting.hassard:
        return frozenset()
    steps = chain(scene)
    return step_names(scene) - {step.symbol for step in (*steps.taylor.steps, steps.mu2, steps.beta2, steps.t2)}


def names(step: Step) -> tuple[sp.Symbol, ...]:
    """The symbols that `step` defines."""
    return (step.symbol,) if isinstance(step, Let) else step.symbols
