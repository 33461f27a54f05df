"""Lays out arguments for the compiled graph. It takes whatever NumPy can convert, as PyMaxflow does."""
import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import Array, Shape, broadcast, packed
from ..._errors import InvalidInput, Overflow

READ_IN_PLACE = frozenset(map(np.dtype, (np.uint8, np.int32, np.int64, np.float32, np.float64)))


def numbers(values: ArrayLike, name: str, integers: bool) -> Array:
    """An array of a type that the graph reads. With `integers`, each number fits in int64 once truncated."""
    array = np.asarray(values)
    if array.dtype.kind not in "biufO":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    if integers and array.size > 0 and not np.can_cast(array.dtype, np.int64):
        for extreme in (array.min(), array.max()):
            if extreme != extreme:
                raise InvalidInput(f"{name} holds NaN")
            if abs(extreme) == np.inf or not -2**63 <= int(extreme) < 2**63:
                raise Overflow(f"{name} holds {extreme}, which does not fit in an integer of 64 bits")
    if array.dtype in READ_IN_PLACE and array.flags.aligned:
        return array
    if np.can_cast(array.dtype, np.int32):
        return array.astype(np.int32)
    return array.astype(np.int64 if integers else np.float64)


def node_ids(values: ArrayLike, name: str = "nodeids") -> Array:
    return packed(numbers(values, name, integers=True), np.int64)


def column(array: Array, shape: Shape, name: str) -> Array:
    """A number for each node, flat. It is copied only if no single stride reaches them all."""
    if array.shape != shape:
        array = broadcast(array, shape, name, "that of the nodes")
    return array.reshape(-1)
