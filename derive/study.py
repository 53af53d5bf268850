"""The Python API: one model, asked one question at a time."""

import inspect
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import inline
from derive.catalogue import results_for
from derive.checking.check import Task
from derive.dynamics.derivatives import jacobians
from derive.dynamics.kinds import dynamics_of
from derive.emit.html.frame import update_index
from derive.errors import InputError, NoResult
from derive.model.loading import load_model, make_model
from derive.model.model import Model
from derive.model.spelling import declared, plain_name, suggestion
from derive.model.transcription import symbols_in
from derive.pipeline import publish
from derive.results import Stage
from derive.run.job import Options
from derive.run.progress import WatchedSteps
from derive.run.terminal import skipped_lines
from derive.schedule import canvases, checked_numbers, derive_stages, planned_figures
from derive.topics.baseline.entries import equilibrium_entry
from derive.topics.baseline.topic import BASELINE
from derive.topics.cycles.entries import cycles_entries
from derive.topics.cycles.topic import CYCLES
from derive.topics.derivatives.topic import DERIVATIVES
from derive.topics.equilibria.record import Equilibrium
from derive.topics.equilibria.topic import EQUILIBRIA, family_check
from derive.topics.jury.fixed_points import of_map
from derive.topics.map_scans.topic import MAP_SCANS, point_entry
from derive.topics.next_generation.topic import NEXT_GENERATION
from derive.topics.plane.entries import plane_entries
from derive.topics.plane.topic import PLANE
from derive.topics.scans.entries import bifurcation_entry
from derive.topics.scans.topic import SCANS, scan_of
from derive.topics.stability.record import Linearisation
from derive.topics.stability.topic import STABILITY, linearisation_at
from derive.topics.turing.entries import turing_entries
from derive.topics.turing.topic import TURING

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
        self._results = results_for(model, WatchedSteps())
        self._own: dict[sp.Symbol, sp.Symbol] = {}  # the model's plain symbol -> the caller's first of that name
        names = {symbol.name for symbol in (*model.states, *model.parameters)}
        for symbol in symbols:
            if name := declared(plain_name(str(symbol)), names):
                self._own.setdefault(sp.Symbol(name), symbol)

    def __repr__(self) -> str:
        return f"<Study of {self._model.name}: {', '.join(map(str, self._model.states))}>"

    def _repr_html_(self) -> str:
        """For a notebook: the equations, and the checked numbers with which `derive run` starts its summary."""
        from derive.emit.html.notebook import render_card

        return render_card(self._model, [line for _, lines in checked_numbers([self._results]) for line in lines])

    def equations(self) -> sp.ImmutableMatrix:
        """The right-hand side, as a column."""
        return self._in_own_symbols(sp.ImmutableMatrix(dynamics_of(self._model).functions))

    def names(self) -> list[str]:
        """The names of the families of equilibria, lowest face first."""
        families = self._results[EQUILIBRIA]
        if not families and (reason := self._results.skipped.get("equilibria")):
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
        derivatives = self._given(self._results[DERIVATIVES], "derivatives")
        self._confirm(DERIVATIVES.checks(derivatives, self._results))
        first, *lagged = jacobians(self._model, derivatives.partials, self._model.steady)
        return self._in_own_symbols(dynamics_of(self._model).jacobian(sum(lagged, first)))

    def stability(self, name: str) -> Boolean:
        """The Routh-Hurwitz conditions, or Jury's for a map: they hold exactly where it is linearly stable."""
        if self._model.delays:
            raise NoResult("With a delay, stability is no set of Routh-Hurwitz conditions: see the report.")
        linear = self._linearisation(name)
        if not all(block.hurwitz for block in linear.blocks):
            raise NoResult("Jury's conditions are written out only for blocks of up to five states.")
        written = [inline(c, linear.entries + block.coefficients) for block in linear.blocks for c in block.hurwitz]
        return sp.And(*[self._in_own_symbols(condition) > 0 for condition in written])

    def steady_states(self) -> list[dict[str, Any]]:
        """The isolated equilibria at the baseline, as the results file lists them."""
        found = self._given(self._results[BASELINE], "equilibria at the baseline")
        self._confirm(BASELINE.checks(found, self._results))
        return list(map(equilibrium_entry, found.points))

    def bifurcations(self, parameter: str) -> list[dict[str, Any]]:
        """The points in the model's scan of `parameter`, as the results file lists them."""
        symbol = sp.Symbol(plain_name(str(parameter)))
        if symbol not in self._model.scans:
            raise InputError(f"The model has no scan of {parameter}. Give it a range under scan.")
        scan = self._given(scan_of(self._results, symbol), f"scan of {symbol}")
        if self._model.index:
            self._confirm(MAP_SCANS.checks((scan,), self._results))
            return list(map(point_entry, scan.points))
        self._confirm(SCANS.checks((scan,), self._results))
        self._results[NEXT_GENERATION]  # which gives a transcritical point its direction
        points = [bifurcation_entry(point, self._results) for point in scan.points]
        if turing := self._results[TURING]:
            self._confirm(TURING.checks(turing, self._results))
            points += [point for point in turing_entries(turing)["bifurcations"] if point["parameter"] == symbol.name]
        return points

    def R0(self) -> sp.Expr:
        """The basic reproduction number in the parameters; with competing strains, the maximum of theirs."""
        found = self._results[NEXT_GENERATION]
        if isinstance(found, str):
            raise NoResult(f"No R0: {found or 'no infected classes were found; name them with infected'}.")
        if found.formula is None:
            raise NoResult("R0 has no closed form here. The generated module's R0(p) computes it.")
        self._confirm(NEXT_GENERATION.checks(found, self._results))
        return self._in_own_symbols(found.in_parameters(found.formula))

    def cycles(self) -> list[dict[str, Any]]:
        """The cycles at the baseline on the branches born at the scans' Hopf points, as the results file lists them."""
        if missing := [p.name for p in self._model.unvalued]:
            raise NoResult(f"No cycles at the baseline: they need a value for {', '.join(missing)}.")
        return self._cycles()["cycles"]

    def cycle_bifurcations(self) -> list[dict[str, Any]]:
        """The points on those branches, as the results file lists them."""
        return self._cycles()["cycle_bifurcations"]

    def codim2(self) -> list[dict[str, Any]]:
        """The points of codimension 2 on the interior equilibria in the plane, as the results file lists them."""
        if not self._model.plane:
            raise InputError("The model has no plane. Give two parameters a range each under plane.")
        found = self._results[PLANE]
        plane = self._given(found.plane, f"plane of {' and '.join(map(str, self._model.plane))}")
        self._confirm(PLANE.checks(found, self._results))
        return plane_entries(plane)["codim2"]

    def figures(self) -> dict[str, Any]:
        """The figures of the report as Matplotlib figures, by the names of their files. Each call draws them anew."""
        derive_stages(self._results, Stage.NUMBERS, Stage.GROUNDWORK, Stage.SYMBOLS)
        for topic in dict.fromkeys(figure.topic for figure in planned_figures(self._results)):
            self._confirm(topic.checks(self._results[topic], self._results))
        self._results.steps.forget("drawing ")
        return canvases(self._results)

    def write(
        self,
        out: Path | str = "generated",
        figures: bool = True,
        pdf: bool = False,
        *,
        html: bool = False,
        full: bool = False,
    ) -> None:
        """Derive everything, write the files that `derive run` writes, and print what it prints."""
        self._results.steps.forget("figure ")  # an earlier call may have saved them in other formats
        outcome = publish(self._results, Options(out=Path(out), figures=figures, pdf=pdf, html=html, full=full))
        update_index(Path(out))
        print(*outcome.summary, *skipped_lines(self._results.skipped), sep="\n")
        if outcome.failed:
            raise NoResult("A result failed its check: " + "; ".join(outcome.failed))
        if outcome.pdf_error:
            raise InputError(outcome.pdf_error)

    def _cycles(self) -> dict[str, list[dict[str, Any]]]:
        if not (self._model.scans and self._results.supports(CYCLES)):
            raise NoResult("Cycles are followed from the Hopf points of a scan of a flow. Give a range under scan.")
        found = self._results[CYCLES]
        self._confirm(CYCLES.checks(found, self._results))
        if any(branch.given_up for each in found.scans for branch in each.branches):
            _warn("A branch of cycles was not followed to its end, so the list may be short.")
        return cycles_entries(found)

    def _in_own_symbols(self, result: sp.Basic) -> Any:
        return result.xreplace({plain: own for plain, own in self._own.items() if own != plain})

    def _family(self, name: str) -> Equilibrium:
        names = self.names()
        if name not in names:
            hint = suggestion(str(name), names)
            raise InputError(f"Unknown equilibrium {name}.{hint} There are: {', '.join(names)}.")
        family = self._results[EQUILIBRIA][names.index(name)]
        self._confirm([family_check(self._model, family)])
        return family

    def _linearisation(self, name: str) -> Linearisation:
        linear = self._given(linearisation_at(self._results, self._family(name)), f"linearisation at {name}")
        self._confirm(STABILITY.checks((linear,), self._results))
        return of_map(self._model, linear) if self._model.index else linear

    def _given(self, result: Result | None, step: str) -> Result:
        if result is None:
            raise NoResult(f"No {step}: {self._results.skipped.get(step, 'it is not defined')}.")
        return result

    def _confirm(self, tasks: Iterable[Task]) -> None:
        for check in self._results.check(tasks):
            if check.passed is None:
                _warn(f"A result could not be checked: {check.name}: {check.detail}")
            elif not check.passed:
                raise NoResult(f"A result failed its check: {check.name}: {check.detail}")


def _warn(message: str) -> None:
    """Warn at the caller's line, however deep in this module the call has gone."""
    depth = sum(frame.filename == __file__ for frame in inspect.stack(0))
    warnings.warn(message, stacklevel=depth + 1)
