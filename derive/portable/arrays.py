"""Broadcasting. States come first in an array, and any further axes run over points or parameter sets."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Shape = tuple[int, ...]


def settle(p: Any) -> None:
    """Make each field of a frozen dataclass a float or a read-only array, and note their common shape."""
    shapes = []
    for item in fields(p):
        value = getattr(p, item.name)
        if type(value) is not float:
            array = np.array(float(value) if np.ndim(value) == 0 else value, dtype=float)
            array.flags.writeable = False
            shapes.append(array.shape)
            object.__setattr__(p, item.name, array if array.ndim else float(array))
    object.__setattr__(p, "_shape", np.broadcast_shapes(*shapes))


def unpack(vector: Any, shape: Shape) -> tuple[Any, Shape]:
    """The entries of `vector`, and `shape` broadcast with theirs. Plain floats are three times as fast as NumPy's."""
    try:
        array = np.asarray(vector)
    except ValueError:  # entries of different shapes
        array = np.array(np.broadcast_arrays(*vector))
    if array.ndim == 1:
        return array.tolist(), shape
    if array.ndim == 0:
        return [array.item()], shape
    return array.astype(np.result_type(array, float), copy=False), np.broadcast_shapes(array.shape[1:], shape)


def stack(entries: list[Any], shape: Shape) -> NDArray[Any]:
    """Nested lists as one array, with every entry broadcast to `shape`."""
    if not shape:
        return np.array(entries)
    return np.array([stack(e, shape) if isinstance(e, list) else np.broadcast_to(e, shape) for e in entries])


def one_each(delayed: tuple[Any, ...], present: Any, count: int) -> tuple[Any, ...]:
    """A vector for each of `count` delays: those given, or else the present one."""
    if delayed and len(delayed) != count:
        raise ValueError(f"give one vector for each delay: {count}, not {len(delayed)}")
    return delayed or (present,) * count


def everywhere(conditions: list[Any], y: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether all the conditions hold, for each column of `y`."""
    return np.asarray(stack([True, *conditions], y.shape[1:]).all(axis=0))


def flatten(p: Any, shape: Shape) -> SimpleNamespace:
    """The parameter sets of `shape` along one axis. Constants become NumPy's, which divide by zero without raising."""
    values = {item.name: np.float64(getattr(p, item.name)) for item in fields(p)}
    flat = {name: np.broadcast_to(value, shape).ravel() if value.ndim else value for name, value in values.items()}
    return SimpleNamespace(**flat, _shape=(int(np.prod(shape)),))


def select(p: SimpleNamespace, index: Any) -> SimpleNamespace:
    """The flattened parameter sets at `index`, a position or an array of them."""
    chosen = {name: value[index] if isinstance(value, np.ndarray) else value for name, value in vars(p).items()}
    return SimpleNamespace(**{**chosen, "_shape": np.shape(index)})


def pointwise(function: Callable[..., Sequence[Any]], outputs: int, state: ArrayLike, p: Any) -> list[Any]:
    """The outputs of function(state, p) at each point. Among many points, one where it fails gives NaN."""
    entries, shape = unpack(state, p._shape)
    states, sets = stack(list(entries), shape).reshape(len(entries), -1).astype(float), flatten(p, shape)
    rows = []
    for k, y in enumerate(states.T):
        try:
            with np.errstate(all="ignore"):
                rows.append(function(y, select(sets, k)))
        except (ValueError, OverflowError):
            if not shape:
                raise
            rows.append([np.nan] * outputs)
    columns = [np.array([row[k] for row in rows]).reshape(shape) for k in range(outputs)]
    return columns if shape else [column.item() for column in columns]


def complex_step(function: Callable[..., NDArray[Any]], vectors: Sequence[Any], shape: Shape) -> NDArray[np.float64]:
    """The Jacobian of function(*vectors) in each of the vectors, exact to rounding, from complex arguments."""
    for vector in vectors:
        shape = unpack(vector, shape)[1]
    point = stack([list(unpack(vector, shape)[0]) for vector in vectors], shape)
    found = np.empty((len(point), point.shape[1], *point.shape[1:]))
    for lag, column in np.ndindex(point.shape[:2]):
        moved = point.astype(complex)
        moved[lag, column] += 1e-100j
        found[lag, :, column] = function(*moved).imag / 1e-100
    return found
