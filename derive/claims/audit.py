"""What the judges of one model share."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

from sympy.core.function import AppliedUndef

from derive.checking.falsification import CompiledModel
from derive.dynamics.derivatives import Derivatives
from derive.dynamics.taylor import Taylor, taylor
from derive.errors import Unavailable
from derive.numerics.system import System
from derive.results import Results

T = TypeVar("T")


class Audit:
    """The results of a run, and a memory for work that several claims need. Make one in each process."""

    def __init__(self, results: Results, work_out: Callable[[Any, AppliedUndef], Any]) -> None:
        self.results = results
        self.work_out = work_out  # a built-in quantity in a claim's context, which its arguments need in turn
        self.model = results.model
        self._memory: dict[Hashable, Any] = {}

    @property
    def derivatives(self) -> Derivatives:
        """The model's partial derivatives."""
        if self.results.derivatives is None:
            raise Unavailable("The derivatives of the model were not derived.")
        return self.results.derivatives

    @cached_property
    def taylor(self) -> Taylor:
        """The model's Taylor coefficients, by name."""
        return taylor(self.model, self.derivatives)

    @cached_property
    def compiled(self) -> CompiledModel:
        """The compiled equations, which all claims share."""
        return CompiledModel(self.model, System(self.model, self.derivatives))

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, remembered under `key`. Its value must depend on nothing but the key and the results."""
        if key not in self._memory:
            self._memory[key] = compute()
        return self._memory[key]
