"""The test of a loop that a simulation has almost closed: is there an attracting periodic orbit beside it?

The return map is linearised by differences, in the directions of Arnoldi's method, since with a delay it acts on whole
histories. Its eigenvalues are the Floquet multipliers, and one step of Newton's method gives the distance to its fixed
point. A slow drift has a multiplier near 1, and a slow spiral has its fixed point at the centre, so neither passes.
"""

from collections.abc import Callable, Sequence

import numpy as np

from derive.portable.integration import History, Trajectory
from derive.portable.search import Floats

Flow = Callable[[History, Floats, float], Trajectory]  # from a history, at given times, to a relative tolerance

NEAR = 2e-3  # the greatest distance to the fixed point, as a share of the swing
CLEAR = 1e-3  # the least distance of a multiplier from the unit circle
_NODES = 24  # of a history
_SLACK = 0.05  # of the period, by which a return may be early or late


class NoReturn(Exception):
    """A solution from beside the loop does not come round."""


class ReturnMap:
    """The map of the section through `past(0)` on which state `k` is constant.

    `past` ends with one turn of the loop, which takes `period` and passes through `states`. A state that is
    positive is measured by its logarithm, so that a drift towards extinction shows however rare it is.
    """

    def __init__(
        self,
        flow: Flow,
        lags: Sequence[float],
        past: Callable[[float], Floats],
        period: float,
        states: Floats,
        k: int,
        sizes: Floats,
    ) -> None:
        self._flow, self._past, self._period, self._k = flow, past, period, k
        lag = max(lags, default=0)
        self._nodes = np.linspace(-lag, 0, _NODES if lag else 1)
        self._step, self._rtol = (2e-2, 1e-6) if lag else (1e-3, 1e-9)
        # A state that has died out keeps its own scale, and its multiplier says whether it can invade.
        self._logarithmic = (states.min(axis=1) > 0) & (states.max(axis=1) > 1e-4 * sizes)
        swings, units = np.ptp(self._encoded(states.T), axis=0), np.where(self._logarithmic, 1, sizes)
        self._size = min(1, (swings / units).max())
        self._scale = np.where(self._logarithmic, self._size, np.maximum(swings, self._size * units))

    def attracts(self) -> bool:
        """Whether a fixed point lies near, with all multipliers inside the unit circle by more than their error."""
        try:
            here = (self._encoded(np.array([self._past(t) for t in self._nodes])) / self._scale).ravel()
            image = self._image(0 * here)
            basis, images = self._arnoldi(image)
        except NoReturn:
            return False
        matrix, miss, noise = basis @ images.T, image - here, 10 * self._rtol / self._size
        if (gap := 1 - np.abs(np.linalg.eigvals(matrix)).max()) < max(CLEAR, noise / self._step):
            return False
        newton = miss + np.linalg.solve(np.eye(len(basis)) - matrix, matrix @ basis @ miss) @ basis
        return bool(np.abs(newton).max() + noise / gap < NEAR * (3 if len(self._nodes) > 1 else 1))

    def _arnoldi(self, image: Floats) -> tuple[Floats, Floats]:
        """Orthonormal directions, and the derivative of the map in each. Without a delay they span the whole space."""
        count, rng = len(self._scale), np.random.RandomState(0)
        basis, images = np.empty((0, len(image))), [np.tile(rng.uniform(0.5, 1.5, count), len(self._nodes))]
        for _ in range(min(len(image), count + 3)):
            direction = images[-1] + 1e-6 * np.tile(rng.uniform(-1, 1, count), len(self._nodes))
            for _ in range(2):
                direction = direction - basis @ direction @ basis
            basis = np.vstack([basis, direction / np.linalg.norm(direction)])
            length = self._step / np.abs(basis[-1]).max()
            images.append((self._image(length * basis[-1]) - image) / length)
        return basis, np.array(images[1:])

    def _image(self, push: Floats) -> Floats:
        """The history at the next return, from the loop's own history plus `push`. Both are scaled."""
        from scipy.interpolate import CubicSpline

        nodes, k, period = self._nodes, self._k, self._period
        shifts = push.reshape(len(nodes), -1) * self._scale
        shift = CubicSpline(nodes, shifts) if len(nodes) > 1 else lambda t: shifts[0]

        def history(t: float) -> Floats:
            state, change = self._past(t), shift(max(t, nodes[0]))
            return np.where(self._logarithmic, state * np.exp(change * self._logarithmic), state + change)

        times = np.linspace((1 - _SLACK) * period + nodes[0], (1 + _SLACK) * period, 600)
        run = self._flow(history, np.append(0, times[times > 0]), self._rtol)
        states = np.array([*map(history, times[times <= 0]), *run.y.T[1:]])
        if not run.complete or (states[:, self._logarithmic] <= 0).any():
            raise NoReturn
        coded = self._encoded(states)
        returns = CubicSpline(times, coded[:, k]).solve(self._encoded(self._past(0))[k], extrapolate=False)
        if not (returns := returns[np.abs(returns - period) < _SLACK * period]).size:
            raise NoReturn
        return (CubicSpline(times, coded)(returns[np.abs(returns - period).argmin()] + nodes) / self._scale).ravel()

    def _encoded(self, states: Floats) -> Floats:
        return np.log(states, out=np.array(states), where=self._logarithmic)
