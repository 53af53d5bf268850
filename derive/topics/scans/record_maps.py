"""The points that only the scan of a map has."""

from dataclasses import dataclass
from typing import Literal

from derive.numerics.record import Number
from derive.topics.scans.record import Bifurcation


@dataclass(frozen=True, kw_only=True)
class CircleBifurcation(Bifurcation):
    """A flip or a Neimark-Sacker point. A field is None where the point is too degenerate to have it."""

    theta: Number  # the argument of the critical multiplier, which is pi at a flip
    speed: Number | None  # the total derivative of its modulus in the parameter
    coefficient: Number | None  # c or d, for a unit eigenvector
    already_unstable: bool  # another multiplier lies outside the unit circle

    @property
    def is_supercritical(self) -> bool | None:
        """Whether the orbit of period two, or the invariant circle, is stable on the centre manifold."""
        if self.degenerate or not self.coefficient:
            return None
        return bool(self.coefficient > 0) == (self.kind == "flip")

    @property
    def side(self) -> Literal["above", "below"] | None:
        """The side of the critical value on which that orbit or circle lies."""
        if self.is_supercritical is None or not self.speed:
            return None
        return "above" if self.is_supercritical == bool(self.speed > 0) else "below"
