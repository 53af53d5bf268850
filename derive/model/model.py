"""The immutable description of a model that every later stage reads."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Literal, get_args

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.model.readings import reading
from derive.model.tree import Node

Values = Mapping[sp.Symbol, sp.Rational]
Mark = Literal["star", "max", "tilde"]  # a state at an equilibrium, its upper limit, and at another equilibrium


@dataclass(frozen=True)
class DelayedState:
    """`state` at time t - `delay`. In the equations it is `symbol`, which has a name such as "x(t - tau)"."""

    symbol: sp.Symbol
    state: sp.Symbol
    delay: sp.Expr


@dataclass(frozen=True)
class PolynomialNotation:
    """How a paper writes the polynomial of the interior equilibrium."""

    variable: sp.Symbol | None = None
    coefficients: tuple[str, ...] = ()  # highest power first
    leading: sp.Expr | None = None  # fixes the common factor


@dataclass(frozen=True)
class Notation:
    """What the file says about names and presentation. None of it changes the mathematics."""

    title: str = ""
    description: str = ""
    citation: str = ""
    meanings: Mapping[sp.Symbol, str] = field(default_factory=dict)
    latex: Mapping[sp.Symbol, str] = field(default_factory=dict)
    terms: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)  # already substituted into Model.rhs
    equilibria: Mapping[str, frozenset[sp.Symbol]] = field(default_factory=dict)  # name -> the states present
    polynomial: PolynomialNotation = PolynomialNotation()
    references: Mapping[str, str] = field(default_factory=dict)  # "stability.P3" -> "eqs. (18), (19)"


@dataclass(frozen=True, eq=False)
class Model:
    """A system of ordinary or delay differential equations, or a map.

    The `rhs` and `typed` of a map x -> f(x) are its increment f(x) - x, so that their zeros are its fixed points.
    Symbols carry no SymPy assumptions: what is known about them is in `domain` and `assume`.
    """

    name: str
    states: tuple[sp.Symbol, ...]
    rhs: tuple[sp.Expr, ...]
    typed: tuple[Node, ...]  # the equations as typed; every "name" is a state, a delayed state or a parameter
    parameters: tuple[sp.Symbol, ...]
    values: Values  # the baseline; a parameter that is absent stays symbolic
    domain: Mapping[sp.Symbol, sp.Interval]  # of every state and parameter
    delayed: tuple[DelayedState, ...] = ()
    index: str = ""  # the letter that counts the steps of a map; differential equations have none
    diffusion: tuple[sp.Expr, ...] = ()  # a coefficient for each state, in the parameters; or none at all
    denominators: tuple[sp.Expr, ...] = ()  # every divisor as typed, also those that SymPy cancels
    assume: tuple[Boolean, ...] = ()  # single inequalities
    scans: Mapping[sp.Symbol, tuple[sp.Rational, sp.Rational]] = field(default_factory=dict)
    plane: Mapping[sp.Symbol, tuple[sp.Rational, sp.Rational]] = field(default_factory=dict)  # two ranges, or none
    infected: tuple[sp.Symbol, ...] = ()  # as the file names them, in the order of the states
    bifurcations: Mapping[str, tuple[sp.Symbol, ...]] = field(default_factory=dict)  # equilibrium -> parameters
    lyapunov: Mapping[str, sp.Expr] = field(default_factory=dict)  # equilibrium -> candidate; see `starred`
    initial: Values = field(default_factory=dict)  # a starting state, for simulations and conserved totals
    scenarios: Mapping[str, Values] = field(default_factory=dict)  # title -> overrides, each drawn as a figure
    claim_files: tuple[Path, ...] = ()
    notation: Notation = Notation()

    @cached_property
    def delays(self) -> tuple[sp.Expr, ...]:
        """The distinct delays, in order of first appearance."""
        return tuple(dict.fromkeys(item.delay for item in self.delayed))

    @cached_property
    def arguments(self) -> tuple[sp.Symbol, ...]:
        """What the right-hand side depends on beside parameters: the states, then the delayed states."""
        return self.states + tuple(item.symbol for item in self.delayed)

    @cached_property
    def steady_rhs(self) -> tuple[sp.Expr, ...]:
        """The right-hand side along a constant solution."""
        return tuple(self.steady(f) for f in self.rhs)

    @cached_property
    def is_rational(self) -> bool:
        """Whether the right-hand side is a rational function of the states."""
        return all(f.is_rational_function(*self.arguments) for f in self.rhs)

    @property
    def unvalued(self) -> tuple[sp.Symbol, ...]:
        """The parameters that have no baseline value."""
        return tuple(p for p in self.parameters if p not in self.values)

    def steady(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with every delayed state replaced by the present one."""
        return expr.xreplace({item.symbol: item.state for item in self.delayed})

    def with_values(self, values: Values) -> "Model":
        """The same model at another baseline."""
        return replace(self, values={**self.values, **values})

    def bounds(self, *symbols: sp.Symbol) -> tuple[Boolean, ...]:
        """The domains of `symbols` as inequalities."""
        found = []
        for symbol in symbols:
            interval = self.domain[symbol]
            if interval.start.is_finite:
                found.append(symbol > interval.start if interval.left_open else symbol >= interval.start)
            if interval.end.is_finite:
                found.append(symbol < interval.end if interval.right_open else symbol <= interval.end)
        return tuple(found)

    def fresh(self, name: str) -> sp.Symbol:
        """A symbol for a derived quantity: `name`, given a hat for as long as that would read as one of the user's
        names, or as a `marked` state.

        A name is a stem, then a subscript (digits, or text after an underscore), then any of the marks
        _star, _bar, _hat and _tilde: "g20", "tau_c", "q1_star_bar".
        """
        return _unlike(name, self._names[1])

    def marked(self, state: sp.Symbol, mark: Mark) -> sp.Symbol:
        """A symbol that belongs to `state`. It reads as no other of these, no `fresh` one and none of the user's."""
        return self._names[0][state, mark]

    def starred(self, state: sp.Symbol) -> sp.Symbol:
        """The equilibrium value of `state`, or of a named sum, for formulas that also hold the moving state."""
        return self.marked(state, "star") if state in self.states else self.fresh(f"{state.name}_star")

    @cached_property
    def coefficient_names(self) -> tuple[sp.Symbol, ...]:
        """The file's names for the coefficients of its polynomial, with a hat on any that it also uses otherwise."""
        return tuple(_unlike(name, self._own) for name in self.notation.polynomial.coefficients)

    @cached_property
    def _own(self) -> frozenset[str]:
        notation = self.notation
        names = [symbol.name for symbol in (*self.states, *self.parameters, *notation.terms)]
        return frozenset(map(reading, (*names, *notation.latex.values(), *notation.equilibria)))

    @cached_property
    def _names(self) -> tuple[dict[tuple[sp.Symbol, Mark], sp.Symbol], set[str]]:
        """The marked states, and how these and the user's names read."""
        taken = {*self._own, *(reading(symbol.name) for symbol in self.coefficient_names)}
        marked = {}
        for mark, state in product(get_args(Mark), self.states):
            stem = state.name.replace("_", "") if mark == "max" else state.name  # which has room for one subscript
            marked[state, mark] = _unlike(f"{stem}_{mark}", taken)
            taken.add(reading(marked[state, mark].name))
        return marked, taken


def _unlike(name: str, taken: Collection[str]) -> sp.Symbol:
    while reading(name) in taken:
        name += "_hat"
    return sp.Symbol(name)
