"""The few lines that the terminal shows for a model."""

from collections.abc import Collection
from pathlib import Path

import mpmath as mp

from derive.results import Results, Stage

_LISTED = 6
_USUAL = (".tex", ".json", ".py")


def summarise(results: Results, folder: Path, module: str, suffixes: Collection[str] = _USUAL) -> tuple[str, ...]:
    """What was found, and where the files with these `suffixes` are written."""

    def lines(*stages: Stage) -> list[str]:
        return [line for topic in results.of_stage(*stages) for line in topic.summary(results.get(topic), results)]

    stem = results.model.name
    found = lines(Stage.NUMBERS, Stage.GROUNDWORK, Stage.SYMBOLS, Stage.THEOREMS)
    names = [stem + suffix for suffix in (".html", ".pdf", ".tex", ".json") if suffix in suffixes]
    names[:1] = [str(folder / name) for name in names[:1]]
    written = "written: " + " and ".join(
        filter(None, [", ".join(names), f"the module {module}.py" * (".py" in suffixes)])
    )
    return (stem, *[f"  {line}" for line in (*found, _checks(results), *lines(Stage.CLAIMS), written)])


def _checks(results: Results) -> str:
    passed, unmade = len(results.passed), len(results.unchecked)
    return (
        f"checks: {passed} of {passed + len(results.failed) + unmade} passed"
        + f"; {unmade} could not be made" * bool(unmade)
    )


def short_state(state: tuple[mp.mpf, ...]) -> str:
    """A state in six digits."""
    return "(" + ", ".join(map(short, state)) + ")"


def listed(items: list[str]) -> str:
    """The first few of `items`, and how many more there are."""
    return ", ".join(items[:_LISTED]) + (f" and {len(items) - _LISTED} more" if len(items) > _LISTED else "")


def short(value: mp.mpf) -> str:
    """A number in six digits."""
    return mp.nstr(value, 6).removesuffix(".0")
