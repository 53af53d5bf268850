"""The Routh-Hurwitz conditions in floating point, which are quicker than eigenvalues for small matrices."""

import numpy as np
from numpy.typing import NDArray

from derive.portable.search import Floats


def hurwitz_margins(a: Floats) -> Floats:
    """The conditions of matrices of order three or less, determinant first, each relative to its terms."""
    return _hurwitz(-a, -1) / (_hurwitz(np.abs(a), 1) + 1e-300)


def decays(roots: NDArray[np.complex128]) -> NDArray[np.bool_]:
    """Whether the first root of each column has a negative real part, beyond rounding."""
    return roots[0].real < -1e-13 * np.fmax.reduce(np.abs(roots))


def _hurwitz(m: Floats, sign: int) -> Floats:
    """The Hurwitz conditions of -m, of order three or less, determinant first. With `sign` 1, no term is subtracted."""

    def minor(i: int, j: int, k: int, l: int) -> Floats:
        return m[i, k] * m[j, l] + sign * m[i, l] * m[j, k]

    trace = m.trace()
    if len(m) < 3:
        return np.array([minor(0, 1, 0, 1) if len(m) == 2 else trace, trace])
    determinant = m[0, 0] * minor(1, 2, 1, 2) + sign * m[0, 1] * minor(1, 2, 0, 2) + m[0, 2] * minor(1, 2, 0, 1)
    minors = minor(0, 1, 0, 1) + minor(0, 2, 0, 2) + minor(1, 2, 1, 2)
    return np.array([determinant, trace, trace * minors + sign * determinant])
