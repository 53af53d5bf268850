"""The starts from which other attractors are looked for. `sizes` are those of the equilibria, state by state."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from derive.model.model import Model
from derive.portable.search import Floats

RARE, ABUNDANT = 1e-3, 12.0  # as shares of a state's size


def distant_starts(model: Model, sizes: Floats) -> list[list[float]]:
    """Moderate starts first. Then all states abundant, and each in turn rare; and of either sign, where they can be."""
    count, signed = len(sizes), np.array([bool(model.domain[x].start < 0) for x in model.states])
    uneven = 1 + np.arange(count) / 7  # equal states may stay equal, and miss what lies off the diagonal
    shares = [np.resize(pattern, count) * uneven for pattern in ([0.11, 0.07], [2.3, 0.6])]
    shares[0] = np.where(signed, 1 / shares[0], shares[0])
    shares += [ABUNDANT * uneven, *(np.where(alone, RARE, 0.9 * uneven) for alone in np.eye(count))]
    if signed.any():
        shares += [ABUNDANT * uneven * np.where(signed & flip, -1, 1) for flip in (True, *np.eye(count, dtype=bool))]
    return _placed(model, (share * sizes for share in shares))


def singular_starts(model: Model, sizes: Floats, is_singular: Callable[[Sequence[float]], bool]) -> list[list[float]]:
    """Starts beside the origin and the faces on which a state is 0, where the equations are singular.

    No eigenvalue says whether such a place attracts, and it may do so only within a narrow sector.
    """

    def starts() -> Iterator[Floats]:
        for alone in np.eye(len(sizes)):
            if is_singular((0 * sizes).tolist()):
                yield sizes * np.where(alone, RARE**4, RARE)
            if is_singular((sizes * (1 - alone)).tolist()):
                yield sizes * np.where(alone, RARE**3, 1)

    return _placed(model, starts())


def _placed(model: Model, starts: Iterable[Floats]) -> list[list[float]]:
    """The distinct starts, with a state that is beyond an end of its domain put just inside."""
    low, high = np.array([model.domain[x].args[:2] for x in model.states], dtype=float).T
    room = RARE * np.where(np.isfinite(high - low), high - low, 1)
    moved = (np.where(x <= low, low + room, np.where(x >= high, high - room, x)) for x in starts)
    return [list(start) for start in dict.fromkeys(tuple(x.tolist()) for x in moved)]
