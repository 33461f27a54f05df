"""The class GCO, which turns all costs into int32 for the optimiser, and its errors."""
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ... import _core
from ..._arrays import INT32_MAX, Array, Indices, Shape, integer
from ..._worker import briefly

T = TypeVar("T")

# In float mode. The first is the product of the others, so all terms share one unit.
DATA_SCALE = 100000
WEIGHT_SCALE = 1000
SMOOTH_SCALE = 100


class PyGcoError(Exception):
    """The base of this module's errors, and itself the error for an energy that the moves cannot take."""

    def __init__(self, msg: str = "") -> None:
        super().__init__(msg)
        self.msg = msg


class ShapeMismatchError(PyGcoError):
    """An array has the wrong shape."""


class DataTypeNotSupportedError(PyGcoError):
    """Costs have the wrong type or do not fit in int32, or a table is not symmetric."""


class IndexOutOfBoundError(PyGcoError):
    """A site or a label does not exist, or two sites do not ascend."""


def shaped(values: ArrayLike, shape: Shape, name: str) -> Array:
    array = np.asarray(values)
    if array.shape != shape:
        raise ShapeMismatchError(f"{name} must have the shape {shape}, not {array.shape}")
    return array


def checked(call: Callable[..., T], *arguments: Any) -> T:
    try:
        return call(*arguments)
    except _core.gco.Error as error:
        raise PyGcoError(str(error)) from None


def index(value: int, count: int, kind: str) -> int:
    if not 0 <= value < count:
        raise IndexOutOfBoundError(f"{kind} {value} is out of range: there are {count}")
    return int(value)


def indices(values: Array, count: int, kind: str) -> Indices:
    if values.size:
        index(values.min(), count, kind)
        index(values.max(), count, kind)
    return values.astype(np.int32)


def scaled_cost(value: Any, scale: int, name: str) -> int:
    """Scaled, and truncated towards zero."""
    scaled = (int(value) if isinstance(value, np.integer) else value) * scale
    if not -INT32_MAX <= float(scaled) <= INT32_MAX:
        raise DataTypeNotSupportedError(f"{name}: {value} times {scale} does not fit in int32")
    return int(scaled)


def scaled_costs(values: Array, scale: int, name: str) -> Indices:
    """The same for an array, which it copies. Floats are scaled in their own precision."""
    if values.dtype.kind not in "biuf":
        raise DataTypeNotSupportedError(f"{name} cannot have the type {values.dtype}")
    if scale != 1:
        values = values * np.float32(scale) if values.dtype == np.float32 else values.astype(float) * scale
    if values.size and not -INT32_MAX <= float(values.min()) <= float(values.max()) <= INT32_MAX:
        entry = np.flatnonzero(~(abs(values.astype(float)) <= INT32_MAX))[0]
        raise DataTypeNotSupportedError(
            f"{name}: entry {entry} becomes {values.flat[entry]}, which does not fit in int32")
    return values.astype(np.int32, order="C")


class GCO:
    """An energy on a graph, and its labels. `create_general_graph` comes first."""

    nb_sites: int
    nb_labels: int
    energy_is_float: bool

    def __init__(self) -> None:
        self._optimizer: _core.gco.Optimizer | None = None

    @property
    def _graph(self) -> _core.gco.Optimizer:
        if self._optimizer is None:
            raise PyGcoError("there is no graph: call create_general_graph first")
        return self._optimizer

    def _scale(self, in_float_mode: int) -> int:
        return in_float_mode if self.energy_is_float else 1

    def _site(self, site: int) -> int:
        return index(site, self.nb_sites, "site")

    def _label(self, label: int) -> int:
        return index(label, self.nb_labels, "label")

    def _energy(self, call: Callable[..., int], *arguments: int) -> float:
        energy = briefly(lambda: checked(call, *arguments))
        return energy / DATA_SCALE if self.energy_is_float else energy

    def create_general_graph(self, num_sites: int, num_labels: int, energy_is_float: bool = False) -> None:
        """With `energy_is_float`, data costs count 100000 times, weights 1000 and smooth costs 100."""
        self._optimizer = checked(_core.gco.Optimizer, integer(int(num_sites), "num_sites"),
                                  integer(int(num_labels), "num_labels"))
        self.nb_sites, self.nb_labels = int(num_sites), int(num_labels)
        self.energy_is_float = energy_is_float

    def destroy_graph(self) -> None:
        self._optimizer = None

    def set_data_cost(self, unary: ArrayLike) -> None:
        """Copies an array of sites x labels."""
        graph = self._graph
        array = shaped(unary, (self.nb_sites, self.nb_labels), "the data costs")
        graph.set_data_array(scaled_costs(array, self._scale(DATA_SCALE), "the data costs"))

    def set_site_data_cost(self, site: int, label: int, e: float) -> None:
        """The first call in a row sets all other data costs to 0."""
        self._graph.set_data_entry(self._site(site), self._label(label),
                                   scaled_cost(e, self._scale(DATA_SCALE), "the data cost"))

    def set_neighbor_pair(self, s1: int, s2: int, w: float) -> None:
        """Needs s1 < s2. Repeats add up."""
        graph = self._graph
        if self._site(s1) >= self._site(s2):
            raise IndexOutOfBoundError(f"the first site must be the lower one, but {s1} is not below {s2}")
        checked(graph.join, int(s1), int(s2), scaled_cost(w, self._scale(WEIGHT_SCALE), "the weight"))

    def set_all_neighbors(self, s1: ArrayLike, s2: ArrayLike, w: ArrayLike) -> None:
        """Drops the pairs in which s1 is not below s2."""
        graph = self._graph
        first = indices(np.ravel(s1), self.nb_sites, "site")
        second = indices(shaped(np.ravel(s2), first.shape, "s2"), self.nb_sites, "site")
        weights = scaled_costs(shaped(np.ravel(w), first.shape, "w"), self._scale(WEIGHT_SCALE), "w")
        kept = first < second
        if not kept.all():
            first, second, weights = first[kept], second[kept], weights[kept]
        checked(graph.join_all, first, second, weights)

    def set_smooth_cost(self, cost: ArrayLike) -> None:
        """Copies a symmetric table of labels x labels."""
        graph = self._graph
        table = shaped(cost, (self.nb_labels, self.nb_labels), "the smooth costs")
        scaled = scaled_costs(table, self._scale(SMOOTH_SCALE), "the smooth costs")
        if (table != table.T).any():
            raise DataTypeNotSupportedError("the smooth costs must be symmetric")
        graph.set_smooth_array(scaled)

    def set_pair_smooth_cost(self, l1: int, l2: int, cost: float) -> None:
        """For l1 at the higher-numbered site. The first call in a row sets all other smooth costs to 0."""
        self._graph.set_smooth_entry(self._label(l1), self._label(l2),
                                     scaled_cost(cost, self._scale(SMOOTH_SCALE), "the smooth cost"))

    def set_smooth_cost_function(self, fun: Callable[[int, int, int, int], float]) -> None:
        """`fun(s1, s2, l1, l2)` is called on the thread that asks for a move or an energy."""
        graph, scale = self._graph, self._scale(SMOOTH_SCALE)
        graph.set_smooth_function(lambda p, q, a, b: scaled_cost(fun(p, q, a, b), scale, "the smooth cost"))

    def expansion(self, niters: int = -1) -> float:
        """Makes at most `niters` sweeps; for -1, until one lowers nothing. Returns the energy."""
        return self._energy(self._graph.expansion, integer(int(niters), "niters"))

    def swap(self, niters: int = -1) -> float:
        return self._energy(self._graph.swap, integer(int(niters), "niters"))

    def expansion_on_alpha(self, label: int) -> bool:
        """Returns whether it lowered the energy."""
        return briefly(lambda: checked(self._graph.expand, self._label(label)))

    def alpha_beta_swap(self, l1: int, l2: int) -> None:
        briefly(lambda: checked(self._graph.swap_pair, self._label(l1), self._label(l2)))

    def compute_energy(self) -> float:
        return self._energy(self._graph.energy)

    def compute_data_energy(self) -> float:
        return self._energy(self._graph.data_energy)

    def compute_smooth_energy(self) -> float:
        return self._energy(self._graph.smooth_energy)

    def get_labels(self) -> Indices:
        return self._graph.labels()

    def get_label_at_site(self, site: int) -> int:
        return self._graph.label(self._site(site))

    def init_label_at_site(self, site: int, label: int) -> None:
        self._graph.set_label(self._site(site), self._label(label))

    def _init_labels(self, labels: ArrayLike) -> None:
        flat = shaped(np.ravel(labels), (self.nb_sites,), "init_labels")
        self._graph.set_labels(indices(flat, self.nb_labels, "label"))
