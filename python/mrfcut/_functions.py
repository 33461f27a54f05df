"""Turns cost functions into tables, which the engine reads far faster than it can call Python."""
import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._arrays import Array, real_array, require_shape
from ._costs import Written

Function = Callable[..., Any]
# The engine calls a function of several sites, or of a difference, whose table would be larger than these.
MOST_OWN_ENTRIES = 1 << 16
MOST_SHARED_ENTRIES = 1 << 24

ENTRIES_AT_ONCE = 1 << 18


def required_arguments(function: Function) -> int | None:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return sum(one.default is one.empty and one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD)
               for one in parameters)


def tabulated(function: Function, *arguments: Array, vectorized: bool = False) -> Array:
    """The function of each entry of the arguments, which are broadcast against each other.

    Only the user can tell that a function suits arrays. On those, `(a == 0) + (b == 0)` is an "or", and small
    integers may wrap around, at so few entries that no sample would show it.
    """
    arrays = np.broadcast_arrays(*arguments)
    shape = arrays[0].shape
    if math.prod(shape) == 0:
        return np.zeros(shape, int).view(Written)
    rows, parts = max(1, ENTRIES_AT_ONCE // math.prod(shape[1:])), []
    for row in range(0, shape[0], rows):
        columns = [array[row:row + rows].astype(np.int64, order="C").ravel() for array in arrays]
        parts.append(_costs_of(function, columns, vectorized))
    return np.concatenate(parts).reshape(shape).view(Written)


def tabulated_over(function: Function, *sides: int, vectorized: bool = False) -> Array:
    return tabulated(function, *np.indices(sides, sparse=True), vectorized=vectorized)


def _costs_of(function: Function, columns: Sequence[Array], vectorized: bool) -> Array:
    if vectorized:
        given = function(*columns)
    else:
        given = [function(*entry) for entry in zip(*(column.tolist() for column in columns))]
    costs = real_array(given, "the function's costs")
    require_shape(costs, columns[0].shape, "the function's costs", "a number for each entry")
    return costs
