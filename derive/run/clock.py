"""How much time a step and a whole model may still take."""

from dataclasses import dataclass

DEFAULT_SECONDS = 15.0
DEFAULT_MEGABYTES = 1500


@dataclass(frozen=True)
class Budget:
    """What one step may use. Seconds are processor seconds, so that a busy machine skips no more than an idle one."""

    seconds: float = DEFAULT_SECONDS
    megabytes: int = DEFAULT_MEGABYTES

    @property
    def allowance(self) -> float:
        """The seconds for all the steps of one model."""
        return 6 * max(self.seconds, DEFAULT_SECONDS)


@dataclass
class _Open:
    name: str | None
    limit: float
    processor: float = 0.0
    wall: float = 0.0


class Clock:
    """Charges time to the innermost open step of one model.

    No step gets more than a quarter of what is left of the allowance, so the cheap steps that follow several hopeless
    ones still have their turn. Wall time counts too, at a discount, for a machine so busy that it would take hours.
    """

    def __init__(self, budget: Budget, owner: "Clock | None" = None) -> None:
        """With an `owner`, this times a second worker on the owner's model, and draws on the same allowance."""
        self._budget, self._owner = budget, owner or self
        self._processor = self._wall = 0.0
        self.restart()

    def restart(self) -> None:
        """Forget the open steps. The work outside any step, which cannot be skipped, has a generous limit."""
        self._open = [_Open(None, self._budget.allowance / 2)]

    @property
    def step(self) -> str | None:
        """The innermost open step."""
        return self._open[-1].name

    @property
    def left(self) -> float:
        """What remains of the model's allowance."""
        return self._budget.allowance - max(self._owner._processor, self._owner._wall * 2 / 3)

    def enter(self, name: str) -> None:
        """A step starts."""
        self._open.append(_Open(name, min(self._budget.seconds, max(self.left / 4, 0.5))))

    def leave(self) -> None:
        """The innermost step ends."""
        self._open.pop()

    def charge(self, processor: float, wall: float) -> None:
        """Time has passed. A long gap between two calls means that the machine slept, and hardly counts."""
        wall = min(wall, 1.0)
        self._owner._processor += processor
        self._wall += wall
        self._open[-1].processor += processor
        self._open[-1].wall += wall

    def overrun(self) -> str | None:
        """Why the innermost step must stop now, if it must."""
        step = self._open[-1]
        spent = max(step.processor, step.wall / 5) > step.limit or (step.name is not None and self.left < 0)
        if not spent:
            return None
        if step.name is not None and (step.limit < self._budget.seconds or self.left < 0):
            return "it passed its share of the time for the whole model"
        return f"it passed the time budget of {step.limit:g} s"
