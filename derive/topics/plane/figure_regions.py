"""Which equilibria are stable in each pixel of the figure of a plane.

That changes only across a curve, so the curves cut the picture into regions and the equilibria are found at a few
points of each. Where two points of one region disagree, as when an equilibrium escapes to infinity, more are added.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from scipy import ndimage
from scipy.spatial import KDTree

from derive.errors import TooLarge
from derive.numerics.equilibria import find_equilibria
from derive.numerics.system import System
from derive.topics.plane.record import Plane

PIXELS = 600
_REGIONS = 60  # the largest ones get a sample
_EXPLORED = 8, 3  # and so many one more in each corner: without a delay, and with one, whose roots are costly
_REFINEMENTS = 60

Stable = tuple[tuple[sp.Symbol, ...], ...] | None  # the support of each stable equilibrium; None if not decided


@dataclass(frozen=True)
class Ruler:
    """An axis of the figure, with shares from 0 to 1 along it."""

    low: float
    high: float

    @property
    def logarithmic(self) -> bool:
        """Whether the range is too wide for a linear scale."""
        return self.high > 50 * self.low > 0

    def share(self, values: Any) -> Any:
        """Where `values` lie."""
        if self.logarithmic:
            return np.log(values / self.low) / np.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)

    def value(self, shares: Any) -> Any:
        """What lies at `shares`."""
        if self.logarithmic:
            return self.low * (self.high / self.low) ** shares
        return self.low + (self.high - self.low) * shares


def stable_states(system: System, plane: Plane, rulers: Sequence[Ruler]) -> tuple[list[Stable], Any]:
    """The distinct sets of stable states, and for each pixel the number of its set. The first index is the abscissa."""
    regions, _ = ndimage.label(~curve_pixels(plane, rulers))
    depth = ndimage.distance_transform_cdt(np.pad(regions > 0, 1))[1:-1, 1:-1]
    numbers = np.argsort(-np.bincount(regions.ravel())[1:], kind="stable")[:_REGIONS] + 1
    found: dict[tuple[int, int], Stable] = {}
    pending = list(ndimage.maximum_position(depth, regions, numbers))
    for number in numbers[: _EXPLORED[bool(system.model.delays)]]:
        if len(pixels := np.argwhere((regions == number) & (depth > 3))):
            corners = pixels[(pixels @ [[1, 1, -1, -1], [1, -1, 1, -1]]).argmax(axis=0)]
            pending += [pixel for pixel in dict.fromkeys(map(tuple, corners.tolist())) if pixel not in pending]
    limit = len(pending) + _REFINEMENTS
    while True:
        found |= {pixel: _stable_at(system, plane, rulers, pixel) for pixel in pending}
        kinds = sorted(set(found.values()), key=lambda kind: (kind is None, len(kind or ()), len(str(kind)), str(kind)))
        picture = _nearest({pixel: kinds.index(kind) for pixel, kind in found.items()}, regions)
        doubtful = (ndimage.maximum_filter(picture, 3) != picture) & (depth > 2) & np.isin(regions, numbers)
        pending = _spread(np.argwhere(doubtful), list(found))[: limit - len(found)]
        if not pending:
            return kinds, picture


def curve_pixels(plane: Plane, rulers: Sequence[Ruler]) -> Any:
    """Which pixels lie on a curve. One that ends on another may stop a hair short, so its ends are drawn thick."""
    drawn = np.zeros((PIXELS, PIXELS), bool)
    for curve in plane.curves:
        path = np.array([ruler.share(values) * PIXELS for ruler, values in zip(rulers, curve.values.T)])
        lengths = np.append(0, np.hypot(*np.diff(path)).cumsum())
        steps = np.linspace(0, lengths[-1], 2 + int(2 * lengths[-1]))
        x, y = np.clip([np.interp(steps, lengths, row) for row in path], 0, PIXELS - 1).astype(int)
        shown = np.interp(steps, lengths, curve.admissible) > 0
        drawn[x[shown], y[shown]] = True
        for k in np.flatnonzero(np.diff(shown, prepend=False, append=False)).clip(0, len(x) - 1):
            drawn[max(x[k] - 2, 0) : x[k] + 3, max(y[k] - 2, 0) : y[k] + 3] = True
    return drawn


def _stable_at(system: System, plane: Plane, rulers: Sequence[Ruler], pixel: tuple[int, int]) -> Stable:
    place = [sp.Rational(f"{ruler.value((k + 0.5) / PIXELS):.7g}") for ruler, k in zip(rulers, pixel)]
    try:
        sample = find_equilibria(system, {**plane.values, **dict(zip(plane.ranges, place))})
    except TooLarge:
        return None
    points = [point for point in sample.points if point.feasible]
    if sample.continua or not all(point.decided for point in points):
        return None
    return tuple(sorted((point.support for point in points if point.stable), key=lambda s: (len(s), str(s))))


def _nearest(samples: dict[tuple[int, int], int], regions: Any) -> Any:
    """Each pixel takes the nearest sample of its region. Those on curves take the nearest pixel that has one."""
    picture = np.full(regions.shape, -1)
    for number in {regions[pixel] for pixel in samples}:
        own = {pixel: kind for pixel, kind in samples.items() if regions[pixel] == number}
        inside, kinds = regions == number, np.array(list(own.values()))
        picture[inside] = kinds[_closest(np.argwhere(inside), list(own))[1]] if np.ptp(kinds) else kinds[0]
    return picture[tuple(ndimage.distance_transform_cdt(picture < 0, return_distances=False, return_indices=True))]


def _spread(candidates: Any, taken: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """A few of the `candidates`, each as far as can be from all points before it."""
    added: list[tuple[int, int]] = []
    while len(candidates) and len(added) < 8 and (gaps := _closest(candidates, taken + added)[0]).max() > 8:
        added.append(tuple(candidates[gaps.argmax()].tolist()))
    return added


def _closest(pixels: Any, samples: list[tuple[int, int]]) -> Any:
    return KDTree(samples).query(pixels)
