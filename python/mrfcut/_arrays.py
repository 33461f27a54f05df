"""Checks arguments, and lays them out as the engine reads them. No conversion here truncates or wraps."""
import math
import numbers
import operator
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._errors import InvalidInput, Overflow

Array = NDArray[Any]
Indices = NDArray[np.int32]
Shape = tuple[int, ...]
FilePath = str | os.PathLike[str]

INT32_MAX = 2**31 - 1
INT64_MAX = 2**63 - 1
LARGEST_EXACT_FLOAT = 2.0**53


def integer(value: Any, name: str, lowest: int = -INT32_MAX, highest: int = INT32_MAX) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if not lowest <= number <= highest:
        raise InvalidInput(f"{name} must be from {lowest} to {highest}, not {number}")
    return number


def real(value: Any, name: str) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    return float(value)


def optional_integer(value: Any, name: str) -> int | None:
    return None if value is None else integer(value, name)


def optional_real(value: Any, name: str) -> float | None:
    return None if value is None else real(value, name)


def text(value: Any, name: str) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a name, not {value!r}")
    return value


def choice(value: Any, name: str, choices: Sequence[str]) -> int:
    """The place of a name in `choices`, which follow the order of a C++ enumeration."""
    if text(value, name) not in choices:
        raise InvalidInput(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return choices.index(value)


def real_array(values: ArrayLike, name: str) -> Array:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise InvalidInput(f"{name} must hold real numbers of at most 64 bits, not {array.dtype}")
    return array


def require_shape(array: Array, shape: Shape, name: str, meaning: str) -> None:
    if array.shape != shape:
        raise InvalidInput(f"{name} must have the shape {shape} ({meaning}), not {array.shape}")


def broadcast(array: Array, shape: Shape, name: str, meaning: str) -> Array:
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise InvalidInput(f"{name} must be a number, or suit the shape {shape} ({meaning}), "
                           f"but has {array.shape}") from None


def packed(array: Array, dtype: DTypeLike, copy: bool = False) -> Array:
    """The array itself if it is aligned, in C order and of this type, and no copy is asked for."""
    if copy or not array.flags.aligned:
        return np.array(array, dtype, order="C")
    return np.asarray(array, dtype, order="C")


def unpickled(array: Array) -> Array:
    """Packs an array again: a pickle may come from another byte order, or lie in an unaligned buffer."""
    return packed(array, array.dtype.newbyteorder("="))


def packed_floats(array: Array, name: str, copy: bool = False) -> Array:
    result = packed(array, np.float32 if array.itemsize <= 4 else np.float64, copy)
    if array.itemsize > 8 and np.any(np.isinf(result) != np.isinf(array)):
        raise Overflow(f"{name} holds numbers beyond the range of float64")
    return result


def packed_costs(array: Array, name: str, copy: bool = False) -> Array:
    """One of the engine's five types. Only the maxima of int32 and int64 stand for infinity."""
    kind, size = array.dtype.kind, array.itemsize
    if kind == "f":
        return packed_floats(array, name, copy)
    if kind == "u" and size == 8 and array.max(initial=0) >= np.uint64(INT64_MAX):
        raise Overflow(f"{name} holds {array.max()}, which is too large; use inf to forbid a label")
    if size == 1 or (kind == "u" and size < 8) or (size == 2 and array.max(initial=0) == 2**15 - 1):
        size *= 2
    return packed(array, f"i{size}", copy)


def exact_integers(floats: Array) -> Array | None:
    """The same costs as int64, or None unless each is whole or infinity."""
    infinite = floats == np.inf
    finite = np.where(infinite, 0, floats)
    if not np.all((finite == np.floor(finite)) & (np.abs(finite) < np.float64(LARGEST_EXACT_FLOAT))):
        return None
    return np.where(infinite, INT64_MAX, finite.astype(np.int64))


def indices(values: ArrayLike, name: str, copy: bool = True) -> Indices:
    """Sites, nodes or labels, by default as a private copy. The engine checks their range."""
    array = real_array(values, name)
    if array.dtype.kind == "f" and not np.all(array == np.floor(array)):
        raise InvalidInput(f"{name} must hold whole numbers")
    if array.size and not np.can_cast(array.dtype, np.int32):
        for extreme in (array.min(), array.max()):
            if abs(float(extreme)) > INT32_MAX:
                raise InvalidInput(f"{name} holds {extreme}, which is out of range")
    return packed(array, np.int32, copy)


def index_list(values: ArrayLike, name: str) -> Indices:
    array = indices(values, name)
    if array.ndim != 1:
        raise InvalidInput(f"{name} must have the shape (count,), not {array.shape}")
    return array


def edge_list(values: ArrayLike) -> Indices:
    edges = indices(values, "edges")
    if edges.shape == (0,):
        return edges.reshape(0, 2)
    if edges.ndim != 2 or edges.shape[1] != 2:
        raise InvalidInput(f"edges must have the shape (edges, 2), not {edges.shape}")
    return edges


def labelling(values: ArrayLike, shape: Shape, name: str, copy: bool = True) -> Indices:
    """A label for each site, in the shape of the sites or flat."""
    labels = indices(values, name, copy)
    if labels.shape != (math.prod(shape),):
        require_shape(labels, shape, name, "a label for each site")
    return labels
