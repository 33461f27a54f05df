"""Reads the costs of terms, and finds the type of energy that they need."""
import enum
import math

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Shape, exact_integers, packed_costs, real, real_array, require_shape
from ._errors import InvalidInput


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


class CostReader:
    """Reads the costs of one term. With `integers`, it refuses any that are not whole."""

    def __init__(self, integers: bool, copy: bool) -> None:
        self.integers = integers
        self.copy = copy
        self.seen = Seen.NOTHING

    def array(self, values: ArrayLike, name: str) -> Array:
        array = real_array(values, name)
        written = array.ndim == 0 or isinstance(values, (list, tuple))
        array = packed_costs(array, name, self.copy)
        # Python writes infinity as a float, even among integers.
        if array.dtype.kind == "f" and (self.integers or array.ndim == 0 or (written and np.inf in array)):
            whole = exact_integers(array)
            if whole is None and self.integers:
                raise InvalidInput(f"{name} must be whole numbers, since the energy is one of integers; "
                                   "give it dtype=float")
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

    def parameter(self, value: float, name: str) -> float:
        """A cap, a slope or a label cost."""
        number = real(value, name)
        if math.isfinite(number) and not number.is_integer():
            self.seen |= Seen.FRACTION
        return number
