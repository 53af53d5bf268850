"""A branch of cycles against AUTO."""

import math
from collections.abc import Iterator
from functools import partial

from benchmarks.measuring import Row, best_of, duration
from derive.catalogue import results_for
from derive.model.loading import make_model
from derive.model.model import Model
from derive.topics.cycles.search import branch_from
from derive.topics.scans.record import Scan
from derive.topics.scans.topic import SCANS

GROUP_DEFENCE = {"x": "x*(1 - x/K) - x*y/(1 + x^2)", "y": "y*(x/(1 + x^2) - 0.25)"}
ROSSLER = {"x": "-y - z", "y": "x + 0.2*y", "z": "b + z*(x - 5.7)"}


def rows() -> Iterator[Row]:
    """All rows of this file. The exact values are from multiple shooting at a tolerance of 1e-13."""
    defence = make_model(GROUP_DEFENCE, {"K": 2.1}, "defence", scan={"K": [1, 3]})
    yield _branch("Cycles of a predator with group defence, through a fold", defence, 1.9802807825)
    rossler = make_model(ROSSLER, {"b": 1}, "rossler", scan={"b": [0.5, 8]}, domain=dict.fromkeys(ROSSLER, "real"))
    yield _branch("Cycles of Rössler's system, through a period doubling", rossler, 1.4289554399)


def _branch(work: str, model: Model, exact: float) -> Row:
    def found(values: list[float]) -> str:
        error = min((abs(value / exact - 1) for value in values), default=1)
        return f"{len(values)} point{'s' * (len(values) != 1)}, to {-math.log10(max(error, 1e-10)):.0f} digits"

    results = results_for(model)
    (scan,) = results[SCANS]
    hopf = next(point for point in scan.points if point.hopf)
    ours, branch = best_of(partial(branch_from, results.system, scan, hopf), 3)
    mine = f"{duration(ours)}; {found([point.value for point in branch.points])}"
    try:
        theirs, values = best_of(partial(_auto, model, scan), 3)
    except ImportError:
        return Row(work, mine, "xpplab is not installed")
    agrees = all(any(math.isclose(point.value, value, rel_tol=1e-4) for value in values) for point in branch.points)
    return Row(work, mine, f"AUTO, {duration(theirs)}; {found(values)}", f"{theirs / ours:.3g}x", agrees=agrees)


def _auto(model: Model, scan: Scan) -> list[float]:
    """Continue a stable equilibrium, which AUTO is given, to the Hopf point, and the cycles from there."""
    import xpplab

    name, (low, high) = scan.parameter.name, map(float, scan.range)
    regime = next(regime for regime in scan.regimes if regime.stable)
    value, hopf = float(regime.sample.values[scan.parameter]), next(point for point in scan.points if point.hopf)
    lines = [f"{state}' = {str(f).replace('**', '^')}" for state, f in zip(model.states, model.rhs)]
    with xpplab.Model.from_text("\n".join([*lines, f"par {name}={value}", "done"])) as xpp:
        xpp.set(**{str(x): float(start) for x, start in zip(model.states, regime.stable[0].state)})
        settings = {"dsmin": 1e-7, "dsmax": 0.2, "nmax": 1000, "parmin": low, "parmax": high, "normmax": 1e3}
        settings |= {"epsl": 1e-7, "epsu": 1e-7, "epss": 1e-7}
        diagram = xpp.auto.equilibria(name, ds=math.copysign(0.01, hopf.value - value), **settings)
        start = next(special for special in diagram.special() if special.type == "HB")
        diagram = xpp.auto.continue_from(start, "periodic", ds=0.01, ntst=30, **settings)
        return [
            special.value
            for special in diagram.special()
            if special.type in ("LP", "PD", "TR") and special.branch != start.branch
        ]
