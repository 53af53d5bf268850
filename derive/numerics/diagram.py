"""Sampled branches of equilibria, for drawing a bifurcation diagram."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from derive.numerics.continuation import Branch, add_branches
from derive.numerics.family import Family
from derive.numerics.portable.search import Floats
from derive.numerics.portable.spectrum import collocation_roots
from derive.numerics.records import Scan
from derive.numerics.scan import table_seeds
from derive.numerics.system import System


@dataclass(frozen=True)
class Curve:
    """One branch, with an entry for each point along it. `values` turn back at a fold."""

    values: Floats
    states: Floats  # a row for each point
    stable: NDArray[np.bool_]
    admissible: NDArray[np.bool_]


def diagram(system: System, result: Scan) -> tuple[Curve, ...]:
    """The branches through the equilibria in the table of `result`."""
    family = Family(system, result.parameter, result.range, result.values)
    return tuple(_curve(family, branch) for branch in add_branches(family, [], table_seeds(result)))


def _curve(family: Family, branch: Branch) -> Curve:
    linear = [family.floats(point)[1:] for point in branch.points]
    stable = [_is_stable(matrices, delays) for matrices, delays, _ in linear]
    admissible = [(edges[: len(family.system.margins)] >= 0).all() for *_, edges in linear]
    return Curve(branch.points[:, -1], branch.points[:, :-1], np.array(stable), np.array(admissible))


def _is_stable(matrices: Floats, delays: list[float]) -> bool:
    try:
        return bool(np.isfinite(matrices).all() and collocation_roots(matrices, delays)[0].real < -1e-12)
    except OverflowError:
        return False
