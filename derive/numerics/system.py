"""One model made ready for numbers, so that many calls at other parameter values are cheap."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.evaluation import Evaluator, compile_floats
from derive.dynamics.derivatives import Derivatives, Partials, derivatives, jacobians, partial_derivatives
from derive.dynamics.faces import Face, faces
from derive.dynamics.kinds import dynamics_of
from derive.errors import UNDEFINED, NotReal
from derive.model.model import Model, Values
from derive.model.sampling import is_inside
from derive.numerics.newton import NEGLIGIBLE, WORKING_DIGITS
from derive.numerics.record import Number

Matrix = list[list[Number]]


class System:
    """A model with its derivatives and its compiled functions. Each part is made when it is first used."""

    def __init__(self, model: Model, higher: Derivatives | None = None) -> None:
        self.model = model
        self.dynamics = dynamics_of(model)
        self._higher = higher
        self._faces: dict[tuple[sp.Symbol, ...], list[Face]] = {}

    def faces(self, *settings: Values) -> list[Face]:
        """The faces that can hold an equilibrium, also where `settings` put a parameter outside its domain."""
        model = self.model
        # Signs are safe strictly inside a domain, and only there, whether or not an end is open.
        loose = tuple(
            p for p in model.parameters if any(p in s and not is_inside(model.domain[p], s[p]) for s in settings)
        )
        if loose not in self._faces:
            self._faces[loose] = faces(replace(model, domain={**model.domain, **dict.fromkeys(loose, sp.Reals)}))
        return self._faces[loose]

    @cached_property
    def partials(self) -> Partials:
        """The first derivatives, which are all that equilibria and their stability need."""
        return partial_derivatives(self.model, 1)

    @cached_property
    def derivatives(self) -> Derivatives:
        """Those up to third order, for normal forms. Raises TooLarge if they are too many."""
        return self._higher or derivatives(self.model)

    @cached_property
    def jacobians(self) -> list[list[list[sp.Expr]]]:
        """The derivatives at a constant solution: in the present state, then at each of Model.delays."""
        return [matrix.tolist() for matrix in jacobians(self.model, self.partials, self.model.steady)]

    @cached_property
    def margins(self) -> list[sp.Expr]:
        """For each of Model.assume, what is positive where it holds."""
        return [self.model.steady(c.lhs - c.rhs if c.rel_op[0] != "<" else c.rhs - c.lhs) for c in self.model.assume]

    @cached_property
    def domain_ends(self) -> list[tuple[sp.Expr, str]]:
        """For each end of a state's domain, what is positive inside, and the relation that it has with zero."""
        return [(bound.gts - bound.lts, bound.rel_op) for bound in self.model.bounds(*self.model.states)]

    @cached_property
    def divisors(self) -> list[sp.Expr]:
        """Model.denominators at a constant solution."""
        return [self.model.steady(divisor) for divisor in self.model.denominators]

    @cached_property
    def poles(self) -> list[sp.Expr]:
        """The denominators that are left in the right-hand side at a constant solution, and that hold a state."""
        powers = [power for f in self.model.steady_rhs for power in f.atoms(sp.Pow) if power.exp.is_negative]
        return sorted(
            {power.base for power in powers if power.base.has_free(*self.model.states)}, key=sp.default_sort_key
        )

    def at(self, values: Mapping[sp.Symbol, Any], state: Sequence[Number]) -> "SystemPoint":
        """The model at one state and one set of parameter values."""
        return SystemPoint(self, values, state)

    def floats(self, state: Sequence[float], parameters: Sequence[float]) -> tuple[Any, Any, list[float], Any]:
        """The right-hand side, the stack of `jacobians`, the delays, and `margins` then `divisors`; or NaN."""
        size, lags = len(state), len(self.model.delays)
        with np.errstate(all="ignore"):
            flat = np.array(self._compiled(*np.array([*state, *parameters])), dtype=float)
        end = size + (1 + lags) * size**2
        return flat[:size], flat[size:end].reshape(-1, size, size), flat[end : end + lags].tolist(), flat[end + lags :]

    @cached_property
    def _compiled(self) -> Callable[..., list[Any]]:
        model = self.model
        entries = [entry for matrix in self.jacobians for row in matrix for entry in row]
        exprs = [*self.dynamics.steady_equations, *entries, *model.delays, *self.margins, *self.divisors]
        return compile_floats(model.states + model.parameters, exprs)


class SystemPoint:
    """A model at one state and one set of parameter values, in WORKING_DIGITS digits."""

    def __init__(self, system: System, values: Mapping[sp.Symbol, Any], state: Sequence[Number]) -> None:
        self.system, self.values, self.state = system, values, tuple(state)
        self.known = {**values, **dict(zip(system.model.states, state))}
        self._evaluate = Evaluator(self.known, WORKING_DIGITS)

    def __call__(self, expr: sp.Expr) -> Number:
        """The value of `expr`. Raises one of UNDEFINED if it has none that is real."""
        value = self._evaluate(expr)
        if isinstance(value, mp.mpc) or not mp.isfinite(value):
            raise NotReal(expr)
        return value

    @property
    def support(self) -> tuple[sp.Symbol, ...]:
        """The states that are not zero."""
        return tuple(x for x, value in zip(self.system.model.states, self.state) if value)

    @cached_property
    def rhs(self) -> list[Number]:
        """The right-hand side along a constant solution."""
        return [self(f) for f in self.system.dynamics.steady_equations]

    @cached_property
    def matrices(self) -> list[Matrix]:
        """The values of System.jacobians."""
        return [[[self(entry) for entry in row] for row in matrix] for matrix in self.system.jacobians]

    @cached_property
    def jacobian(self) -> Matrix:
        """The sum of `matrices`."""
        return [[mp.fsum(entries) for entries in zip(*rows)] for rows in zip(*self.matrices)]

    @cached_property
    def delays(self) -> list[Number]:
        """The values of Model.delays."""
        return [self(delay) for delay in self.system.model.delays]

    def sensitivity(self, parameter: sp.Symbol) -> list[Number]:
        """The derivative of `rhs` in `parameter`, by a difference, which also holds for x**n in n at x = 0."""
        value = self(parameter)
        step = (abs(value) or 1) * mp.mpf(10) ** -24
        below, above = (self.system.at({**self.values, parameter: value + h}, self.state).rhs for h in (-step, step))
        return [(b - a) / (2 * step) for a, b in zip(below, above)]

    @property
    def in_domain(self) -> bool:
        """Whether the state lies in the domain and the right-hand side is defined there."""
        try:
            defined = bool(self.rhs) and not any(self._vanishes(divisor) for divisor in self.system.divisors)
        except UNDEFINED:
            return False
        return defined and all(self._meets(*end) for end in self.system.domain_ends)

    @property
    def admissible(self) -> bool:
        """Whether Model.assume holds."""
        return all(self._meets(m, c.rel_op) for m, c in zip(self.system.margins, self.system.model.assume))

    @property
    def boundaries(self) -> list[sp.Expr]:
        """Those of the domain's and the assumptions' margins that hold a state and are zero here."""
        margins = [*(end for end, _ in self.system.domain_ends), *self.system.margins]
        return [m for m in margins if m.has_free(*self.system.model.states) and self._meets(m, "==")]

    def _meets(self, margin: sp.Expr, relation: str) -> bool:
        try:
            if self._vanishes(margin):
                return relation in ("<=", ">=", "==")
            return relation == "!=" or relation != "==" and self(margin) > 0
        except UNDEFINED:
            return False

    def _vanishes(self, expr: sp.Expr) -> bool:
        """Whether `expr` is zero, or what is left when its terms cancel."""
        if expr.is_Mul:
            return any(map(self._vanishes, expr.args))
        if expr.is_Pow:
            return self(expr.exp) > 0 and self._vanishes(expr.base)
        return bool(abs(self(expr)) <= NEGLIGIBLE * max(abs(self(term)) for term in sp.Add.make_args(expr)))
