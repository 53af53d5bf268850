"""Symbolic derivations for population models, each checked by a second route.

The names in `__all__` are the public API. Submodules are not.
"""

from typing import TYPE_CHECKING, Any

from derive.errors import InputError, NoResult

if TYPE_CHECKING:
    from derive.study import Study, define, load

__all__ = ["InputError", "NoResult", "Study", "define", "load"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command line starts without SymPy.
    if name not in __all__:
        raise AttributeError(f"module 'derive' has no attribute {name!r}")
    from derive import study

    return getattr(study, name)


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
