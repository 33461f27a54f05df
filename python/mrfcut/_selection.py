"""Selects sites, nodes or edges as NumPy would select the entries of an array."""
import math
from types import EllipsisType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Shape, packed, real_array
from ._errors import InvalidInput

Selection = ArrayLike | slice | EllipsisType | tuple[Any, ...]


def is_region(selection: Selection) -> bool:
    """Whether it is made of slices or masks, rather than of numbers or coordinates alone."""
    parts = selection if isinstance(selection, tuple) else (selection,)
    return any(isinstance(part, (slice, EllipsisType)) or np.asarray(part).dtype == bool for part in parts)


def is_numbers(selection: Selection) -> bool:
    return not isinstance(selection, tuple) and not is_region(selection)


def below(values: ArrayLike, count: int, name: str) -> NDArray[np.int64]:
    """Whole numbers from 0 to count - 1."""
    array = real_array(values, name)
    if array.dtype.kind == "f" and not np.all(array == np.floor(array)):
        raise InvalidInput(f"each {name} must be a whole number")
    if array.size and (array.min() < 0 or array.max() >= count):
        raise InvalidInput(f"{name} {array[(array < 0) | (array >= count)][0]} is out of range: "
                           f"there are {count}")
    return packed(array, np.int64)


def selected(selection: Selection, shape: Shape, kind: str) -> NDArray[np.int64]:
    """The numbers, in the shape of the selection. A tuple holds coordinates, and a list holds numbers."""
    index: Any = selection
    strides = [math.prod(shape[axis + 1:]) for axis in range(len(shape))]
    if is_region(selection):
        try:
            # Each axis adds its share, so that a small region of a large grid costs little.
            shares = [np.broadcast_to(steps * stride, shape)[index]
                      for steps, stride in zip(np.indices(shape, np.int64, sparse=True), strides)]
        except IndexError as error:
            raise InvalidInput(f"the selection does not suit {kind}s of the shape {shape}: {error}") from None
    elif not isinstance(selection, tuple):
        return below(index, math.prod(shape), kind)
    elif len(selection) == len(shape):
        shares = [below(steps, side, "coordinate") * stride
                  for steps, side, stride in zip(selection, shape, strides)]
    else:
        raise InvalidInput(f"a tuple is a position, and needs a coordinate for each axis of {shape}; "
                           f"give the numbers of several {kind}s as a list")
    return packed(np.asarray(sum(shares)), np.int64)
