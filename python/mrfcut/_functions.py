"""Turns cost functions into tables, which the engine reads far faster than it can call Python."""
import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Shape

Function = Callable[..., Any]
# The engine calls a function of several sites, or of a difference, whose table would be larger than these.
MOST_OWN_ENTRIES = 1 << 16
MOST_SHARED_ENTRIES = 1 << 24

MOST_SINGLE_CALLS = 1 << 16
ENTRIES_IN_A_CALL = 1 << 18
SAMPLES_IN_A_CALL = 32


def required_arguments(function: Function) -> int | None:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return sum(one.default is one.empty and one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD)
               for one in parameters)


def tabulated(function: Function, *arguments: Array) -> ArrayLike:
    """The function of each entry of the arguments, which are broadcast against each other.

    A small table is filled by a call for each entry, and a large one by calls on whole arrays. If the
    function fails in the one way, it gets the other.
    """
    arrays = np.broadcast_arrays(*arguments)
    shape: Shape = arrays[0].shape
    if math.prod(shape) > MOST_SINGLE_CALLS:
        table = _by_arrays(function, arrays)
        return _by_entries(function, arrays) if table is None else table
    try:
        return _by_entries(function, arrays)
    except (TypeError, AttributeError, IndexError):
        if (table := _by_arrays(function, arrays)) is None:
            raise
        return table


def tabulated_over(function: Function, *sides: int) -> ArrayLike:
    return tabulated(function, *np.indices(sides, sparse=True))


def _by_entries(function: Function, arrays: Sequence[Array]) -> ArrayLike:
    """Nested lists, whose infinities do not make the energy one of floats."""
    if arrays[0].size == 0:
        return np.zeros(arrays[0].shape, int)
    table: ArrayLike = np.frompyfunc(function, len(arrays), 1)(*arrays).tolist()
    return table


def _by_arrays(function: Function, arrays: Sequence[Array]) -> Array | None:
    """None if the function does not take arrays, or treats them otherwise than it treats numbers."""
    rows = max(1, ENTRIES_IN_A_CALL // max(1, math.prod(arrays[0].shape[1:])))
    parts = []
    for row in range(0, len(arrays[0]), rows):
        columns = [array[row:row + rows].astype(np.int64, order="C").ravel() for array in arrays]
        for column in columns:
            column.flags.writeable = False
        try:
            costs = np.asarray(function(*columns))
        except Exception:
            return None
        if costs.shape != columns[0].shape or not _agrees(function, columns, costs):
            return None
        parts.append(costs)
    return np.reshape(np.concatenate(parts), arrays[0].shape)


def _agrees(function: Function, columns: Sequence[Array], costs: Array) -> bool:
    for entry in np.random.default_rng(0).integers(0, len(costs), SAMPLES_IN_A_CALL):
        try:
            single = function(*(int(column[entry]) for column in columns))
        except Exception:
            return True  # It is written for arrays alone.
        if not math.isclose(single, costs[entry], rel_tol=1e-6):
            return False
    return True
