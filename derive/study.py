"""The Python API: one model, asked one question at a time."""

import inspect
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import inline
from derive.analysis.derivatives import jacobians
from derive.analysis.equilibrium import Equilibrium
from derive.analysis.stability import Linearisation
from derive.budget import Steps
from derive.derivation import Derivation
from derive.emit.results_file import bifurcation_entry, equilibrium_entry
from derive.errors import InputError, NoResult
from derive.job import Options
from derive.model.loading import load_model, make_model
from derive.model.model import Model
from derive.model.spelling import declared, plain_name, suggestion
from derive.model.transcription import symbols_in
from derive.pipeline import publish, run_checks
from derive.results import Results
from derive.terminal import skipped_lines

Result = TypeVar("Result")


def load(path: Path | str, /, **values: Any) -> "Study":
    """The model in a file. `values` replace parameters of its baseline."""
    return Study(load_model(path, values))


def define(
    equations: Mapping[Any, Any], parameters: Mapping[Any, Any] | None = None, name: str = "model", **sections: Any
) -> "Study":
    """A model from strings or SymPy expressions. Each of `sections` is a key or a section of a model file."""
    return Study(make_model(equations, parameters, name, **sections), symbols_in([equations, parameters, sections]))


class Study:
    """Computes a result when it is first asked for, checks it by its second route, and remembers it.

    Results are in the caller's own `symbols`, and otherwise in plain SymPy symbols with the model's names. A result
    that cannot be had raises NoResult, and one that could not be checked comes with a warning.
    """

    def __init__(self, model: Model, symbols: Iterable[sp.Symbol] = ()) -> None:
        self._model = model
        self._derivation = Derivation(model, Steps())
        self._own: dict[sp.Symbol, sp.Symbol] = {}  # the model's plain symbol -> the caller's first of that name
        names = {symbol.name for symbol in (*model.states, *model.parameters)}
        for symbol in symbols:
            if name := declared(plain_name(str(symbol)), names):
                self._own.setdefault(sp.Symbol(name), symbol)

    def __repr__(self) -> str:
        return f"<Study of {self._model.name}: {', '.join(map(str, self._model.states))}>"

    def equations(self) -> sp.ImmutableMatrix:
        """The right-hand side, as a column."""
        return self._in_own_symbols(sp.ImmutableMatrix(self._model.rhs))

    def names(self) -> list[str]:
        """The names of the families of equilibria, lowest face first."""
        families = self._derivation.equilibria
        if not families and (reason := self._derivation.steps.skipped.get("equilibria")):
            raise NoResult(f"No list of equilibria: {reason}.")
        return [family.name for family in families]

    def equilibrium(self, name: str) -> sp.Tuple:
        """The equations that define a family: its coordinates, then what the states without one must satisfy."""
        family = self._family(name)
        states = [state for state in self._model.states if state in family.coordinates]
        pairs = [(state, family.coordinates[state]) for state in states] + [(c, 0) for c in family.constraints]
        return sp.Tuple(*[sp.Eq(*self._in_own_symbols(sp.Tuple(*pair)), evaluate=False) for pair in pairs])

    def jacobian(self, name: str | None = None) -> sp.ImmutableMatrix:
        """The Jacobian in general, or at the named equilibrium. That of a delay model has the lags set to zero."""
        if name is not None:
            return self._in_own_symbols(self._linearisation(name).jacobian)
        derivatives = self._given(self._derivation.derivatives, "derivatives")
        self._confirm(derivatives=derivatives)
        first, *lagged = jacobians(self._model, derivatives.partials, self._model.steady)
        return self._in_own_symbols(sum(lagged, first))

    def stability(self, name: str) -> Boolean:
        """The Routh-Hurwitz conditions, which hold exactly when the equilibrium of an ODE is linearly stable."""
        if self._model.delays:
            raise NoResult("With a delay, stability is no set of Routh-Hurwitz conditions: see the report.")
        linear = self._linearisation(name)
        written = [inline(c, linear.entries + block.coefficients) for block in linear.blocks for c in block.hurwitz]
        return sp.And(*[self._in_own_symbols(condition) > 0 for condition in written])

    def steady_states(self) -> list[dict[str, Any]]:
        """The isolated equilibria at the baseline, as the results file lists them."""
        found = self._given(self._derivation.baseline, "equilibria at the baseline")
        self._confirm(baseline=found)
        return list(map(equilibrium_entry, found.points))

    def bifurcations(self, parameter: str) -> list[dict[str, Any]]:
        """The points in the model's scan of `parameter`, as the results file lists them."""
        symbol = sp.Symbol(plain_name(str(parameter)))
        if symbol not in self._model.scans:
            raise InputError(f"The model has no scan of {parameter}. Give it a range under scan.")
        scan = self._given(self._derivation.scan(symbol), f"scan of {symbol}")
        self._confirm(scans=(scan,))
        return list(map(bifurcation_entry, scan.points))

    def write(self, out: Path | str = "generated", figures: bool = True, pdf: bool = False) -> None:
        """Derive everything, write the files that `derive run` writes, and print what it prints."""
        outcome = publish(self._derivation, Options(out=Path(out), figures=figures, pdf=pdf))
        print(*outcome.summary, *skipped_lines(self._derivation.steps.skipped), sep="\n")
        if outcome.failed:
            raise NoResult("A result failed its check: " + "; ".join(outcome.failed))
        if outcome.pdf_error:
            raise InputError(outcome.pdf_error)

    def _in_own_symbols(self, result: sp.Basic) -> Any:
        return result.xreplace({plain: own for plain, own in self._own.items() if own != plain})

    def _family(self, name: str) -> Equilibrium:
        names = self.names()
        if name not in names:
            hint = suggestion(str(name), names)
            raise InputError(f"Unknown equilibrium {name}.{hint} There are: {', '.join(names)}.")
        family = self._derivation.equilibria[names.index(name)]
        self._confirm(equilibria=(family,))
        return family

    def _linearisation(self, name: str) -> Linearisation:
        linear = self._given(self._derivation.linearisation(self._family(name)), f"linearisation at {name}")
        self._confirm(linearisations=(linear,))
        return linear

    def _given(self, result: Result | None, step: str) -> Result:
        if result is None:
            raise NoResult(f"No {step}: {self._derivation.steps.skipped.get(step, 'it is not defined')}.")
        return result

    def _confirm(self, **found: Any) -> None:
        for check in run_checks(Results(self._model, **found), self._derivation.steps):
            if check.passed is None:
                _warn(f"A result could not be checked: {check.name}: {check.detail}")
            elif not check.passed:
                raise NoResult(f"A result failed its check: {check.name}: {check.detail}")


def _warn(message: str) -> None:
    """Warn at the caller's line, however deep in this module the call has gone."""
    depth = sum(frame.filename == __file__ for frame in inspect.stack(0))
    warnings.warn(message, stacklevel=depth + 1)
