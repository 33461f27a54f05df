"""Reads the costs of terms, and finds the type of energy that they need."""
import enum
import math

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._arrays import (INT64_MAX, Array, Shape, exact_integers, packed, packed_costs, real, real_array,
                      require_shape)
from ._errors import InvalidInput, Overflow

LARGEST_INTEGER_COST = 2**60


class Seen(enum.Flag):
    """What an energy's costs have held so far."""

    NOTHING = 0
    FRACTION = enum.auto()
    SINGLE_ARRAY = enum.auto()
    OTHER_ARRAY = enum.auto()

    def dtype(self) -> str:
        """The rule of the model file: integers if all costs are, else float32 if all arrays are."""
        if Seen.FRACTION not in self:
            return "int64"
        return "float32" if Seen.SINGLE_ARRAY in self and Seen.OTHER_ARRAY not in self else "float64"


class Written(np.ndarray):  # type: ignore[type-arg]  # NumPy 1.21 takes no type arguments here.
    """The results of a function. Like numbers in a list, they have no type that the user chose."""


class CostReader:
    """Reads the costs of one term. With `integers`, it refuses any that are not whole."""

    def __init__(self, integers: bool, copy: bool, owner: str = "energy") -> None:
        self.integers = integers
        self.copy = copy
        self.owner = owner
        self.seen = Seen.NOTHING

    def array(self, values: ArrayLike, name: str) -> Array:
        array = real_array(values, name)
        written = array.ndim == 0 or isinstance(values, (list, tuple, Written))
        array = packed_costs(array, name, self.copy)
        # Python writes infinity as a float, even among integers.
        if array.dtype.kind == "f" and (self.integers or array.ndim == 0 or (written and np.inf in array)):
            whole = exact_integers(array)
            if whole is None and self.integers:
                raise InvalidInput(f"{name} must be whole numbers, since the {self.owner} is one of "
                                   "integers; give it dtype=float")
            array = array if whole is None else whole
        if array.dtype.kind == "f":
            self.seen |= Seen.FRACTION
        if not written:
            self.seen |= Seen.SINGLE_ARRAY if array.dtype == np.float32 else Seen.OTHER_ARRAY
        return array

    def shaped(self, values: ArrayLike, shape: Shape, name: str, meaning: str) -> Array:
        array = self.array(values, name)
        require_shape(array, shape, name, meaning)
        return array

    def wide(self, values: ArrayLike, name: str) -> Array:
        """As int64 or float64."""
        array = self.array(values, name)
        return widened(array, np.float64 if array.dtype.kind == "f" else np.int64)

    def function(self) -> bool:
        """Notes a function that the engine will call, and returns whether its costs must be whole."""
        if not self.integers:
            self.seen |= Seen.FRACTION
        return self.integers

    def parameter(self, value: float, name: str) -> float:
        """A cap, a slope or a label cost."""
        number = real(value, name)
        if math.isfinite(number) and not number.is_integer():
            self.seen |= Seen.FRACTION
        return number


def type_name(dtype: DTypeLike) -> str:
    wanted = np.dtype(dtype)
    if wanted.kind not in "iuf":
        raise InvalidInput(f"dtype must be a type of integers or floats, not {wanted}")
    return "int64" if wanted.kind != "f" else "float32" if wanted.itemsize <= 4 else "float64"


def is_infinite(costs: Array) -> NDArray[np.bool_]:
    if costs.dtype.kind == "f":
        return np.asarray(costs == np.inf)
    if costs.dtype.kind == "i" and costs.itemsize >= 4:
        return np.asarray(costs == np.iinfo(costs.dtype).max)
    return np.zeros(costs.shape, bool)


def widened(costs: Array, dtype: DTypeLike, name: str = "the array") -> Array:
    """In another type, with infinity still infinite."""
    if costs.dtype == np.float64 and dtype == np.float32:
        if np.any(np.isfinite(costs) & (np.abs(costs) > np.finfo(np.float32).max)):
            raise Overflow(f"{name} holds numbers beyond the range of float32")
    wide = packed(costs, dtype)
    if costs.dtype.kind == "i" and costs.itemsize >= 4 and costs.dtype != dtype:
        wide[is_infinite(costs)] = np.iinfo(wide.dtype).max if wide.dtype.kind == "i" else np.inf
    return wide


def with_infinity(costs: Array) -> Array:
    """For the user: integers as they are, or as floats if any stands for an infinity."""
    if costs.dtype.kind != "i" or not np.any(is_infinite(costs) | (costs == -INT64_MAX)):
        return costs
    return np.where(costs == -INT64_MAX, -np.inf, widened(costs, np.float64))


def _combined(operation: np.ufunc, first: Array, second: Array, infinite: NDArray[np.bool_]) -> Array:
    """The operation on the finite entries, and infinity where `infinite` says so."""
    first, second = (np.where(is_infinite(costs), 0, costs) for costs in (first, second))
    if first.dtype.kind == "f" or second.dtype.kind == "f":
        types = {costs.dtype for costs in (first, second) if costs.ndim > 0}
        with np.errstate(over="ignore", invalid="ignore"):
            result = operation(first, second, dtype=np.float64)
        if np.any(np.abs(result) == np.inf) and -np.inf not in first and -np.inf not in second:
            raise Overflow("the costs are too large to combine in 64 bits")
        if types == {np.dtype(np.float32)} and np.all(np.abs(result) < np.finfo(np.float32).max):
            result = result.astype(np.float32)
        return np.where(infinite, result.dtype.type(np.inf), result)
    sizes = [max(int(costs.max(initial=0)), -int(costs.min(initial=0))) for costs in (first, second)]
    if operation(*np.array(sizes, object)[:, None]).item() > LARGEST_INTEGER_COST:
        raise Overflow(f"costs of {sizes[0]} and {sizes[1]} are too large to combine: the limit is 2^60")
    return np.where(infinite, INT64_MAX, operation(first, second, dtype=np.int64))


def summed(first: Array, second: Array) -> Array:
    return _combined(np.add, first, second, is_infinite(first) | is_infinite(second))


def weighted(costs: Array, weights: Array) -> Array:
    """Zero times infinity is zero."""
    infinite = is_infinite(costs) | is_infinite(weights)
    if np.any(infinite & ((costs < 0) | (weights < 0))):
        raise InvalidInput("the pairwise term multiplies infinity by a negative number")
    return _combined(np.multiply, costs, weights, infinite & (costs != 0) & (weights != 0))
