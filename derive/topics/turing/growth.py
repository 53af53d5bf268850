"""The growth rate of each spatial mode in floating point, and its maximum over the wavenumbers."""

import numpy as np

from derive.portable.search import Floats

_GRID = 160  # values of k**2, evenly spread on a logarithmic scale
_PEAKS, _ZOOMS = 3, 4


def leading_roots(jacobian: Floats, diffusion: Floats, squares: Floats) -> np.ndarray:
    """The rightmost eigenvalue of J - k**2*D for each k**2 in `squares`."""
    roots = np.linalg.eigvals(jacobian - np.multiply.outer(squares, np.diag(diffusion))).astype(complex)
    return np.sort(roots)[..., -1]


def fastest_mode(jacobian: Floats, diffusion: Floats) -> tuple[float, complex]:
    """k**2 and the root of the mode that grows fastest. k**2 is infinite if growth rises to the shortest waves."""
    sizes = np.abs(np.linalg.eigvals(jacobian))
    if not (diffusion > 0).any() or not sizes.any():
        return 0.0, complex(leading_roots(jacobian, diffusion, np.zeros(1))[0])
    rate = np.abs(np.linalg.eigvals(np.abs(jacobian))).max()
    low, high = 1e-4 * max(sizes.min(), 1e-6 * rate) / diffusion.max(), 1e5 * rate / diffusion[diffusion > 0].min()
    squares = np.append(0, np.geomspace(low, high, _GRID))
    roots = leading_roots(jacobian, diffusion, squares)
    found = [(0.0, roots[0]), (np.inf, roots[-1])]
    growth = roots.real
    peaks = np.flatnonzero((growth[1:-1] > growth[:-2]) & (growth[1:-1] >= growth[2:])) + 1
    for peak in peaks[np.argsort(-growth[peaks])][:_PEAKS]:
        near = squares[peak - 1 : peak + 2]
        for _ in range(_ZOOMS):
            tried = np.linspace(near[0], near[-1], 13)
            values = leading_roots(jacobian, diffusion, tried)
            best = int(np.clip(values.real.argmax(), 1, 11))
            near = tried[best - 1 : best + 2]
        found.append((near[1], values[best]))
    square, root = max(found, key=lambda mode: mode[1].real)
    return float(square), complex(root)
