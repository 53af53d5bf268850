"""Importing a manuscript: the time must grow no faster than its size."""

from collections.abc import Iterator
from functools import partial

from benchmarks.measuring import Row, best_of, duration
from derive.model.importers.manuscript.reading import read

_MODEL = r"""\newcommand{\R}{\mathcal{R}_0}
\begin{align} \dot S &= \Lambda - \beta SI - \mu S \\ \dot I &= \beta SI - (\gamma + \mu) I \end{align}
"""
_SECTION = r"""\section{Analysis} If $\R > 1$, where $\R = \frac{\beta\Lambda}{\mu(\gamma + \mu)}$, the disease spreads.
The function $V = S - S^* \ln S$ then has \[ \frac{dV}{dt} = \left(1 - \frac{S^*}{S}\right)(\Lambda - \mu S). \]
\begin{tabular}{ll} Symbol & Value \\ $\beta$ & $2 \times 10^{-3}$ \\ $\mu$ & 0.01 \end{tabular}
"""


def rows() -> Iterator[Row]:
    """A manuscript of 100 kB, and one of ten times that."""
    texts = [_MODEL + _SECTION * (size // len(_SECTION)) for size in (10**5, 10**6)]
    small, large = (best_of(partial(read, text, "paper.tex"), 3)[0] for text in texts)
    target = f"no faster than the size, {'met' if large <= 12 * small else 'missed'}"
    yield Row(
        "Importing a manuscript of 1 MB",
        duration(large),
        f"one of 100 kB, {duration(small)}",
        f"{small / large:.3g}x",
        target,
    )
