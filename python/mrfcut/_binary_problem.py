"""An energy of two labels that is refilled and solved many times."""
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _core
from ._arrays import Array, Shape, broadcast, choice
from ._costs import CostReader, type_name, widened
from ._errors import InvalidInput
from ._flow import flow_settings
from ._options import NON_SUBMODULAR
from ._sites import Grid, Sites, require_sites
from ._solver import Solver
from ._worker import Caller


@dataclass(frozen=True, eq=False)
class BinarySolution:
    """What a `BinaryProblem` found.

    Attributes:
        ones: In the shape of the sites, True where the label is 1.
        change: The energy less that of all zeros. It is below 0, or else there are no `ones`.
        optimal: Proved, but for the rounding of floating-point costs.
    """

    ones: NDArray[np.bool_]
    energy: float
    change: float
    optimal: bool


class BinaryProblem:
    """The way to write a move, in which label 0 keeps what a site has and label 1 takes an offer.

    Make it once, then fill, solve and clear it. Costs add up, and any may be negative or inf. Each argument
    is broadcast over the sites or edges. Give each thread its own.

    Args:
        sites: A `Grid` or `Sites`.
        dtype: The type of the costs: int, float or float32.
        solver, threads, seconds: As in `Options`, for each solve.

    Example:
        >>> move = BinaryProblem(Grid(3))
        >>> move.add_unaries(zero=[9, 1, 0], one=[0, 0, 9])
        >>> move.add_pairs(0, 2, 2, 0)
        >>> move.solve().ones.tolist()
        [True, True, False]
    """

    def __init__(self, sites: Grid | Sites, dtype: DTypeLike = float, *, solver: str | Solver = "auto",
                 threads: int = 1, seconds: float | None = None) -> None:
        require_sites(sites)
        self._sites = sites
        self._dtype = np.dtype(type_name(dtype))
        self._caller = Caller(name="problem")
        settings = flow_settings(self._caller, False, "smallest", solver, threads, seconds, None)
        self._make = partial(_core.BinaryProblem, sites._native, self._dtype.name, settings)
        self._native = self._make()
        self._added: list[tuple[Array, bool]] = []  # To fill a new one after Ctrl-C.

    def clear(self) -> None:
        """Sets every cost to 0."""
        self._native.clear()
        self._added.clear()

    def add_unaries(self, zero: ArrayLike, one: ArrayLike) -> None:
        """For each site, the costs of its two labels."""
        self._add(self._sites.shape, False, zero=zero, one=one)

    def add_pairs(self, e00: ArrayLike, e01: ArrayLike, e10: ArrayLike, e11: ArrayLike) -> None:
        """For each edge, four costs: `e01` is for label 0 at its first site and 1 at its second.

        On a grid the edges have the shape offsets x the grid's, and those that leave it are ignored.
        """
        self._add(self._sites.edge_shape, True, e00=e00, e01=e01, e10=e10, e11=e11)

    def solve(self, non_submodular: str = "auto") -> BinarySolution:
        """One exact cut if e00 + e11 <= e01 + e10 on every edge: of several minima, that with fewest ones.

        Args:
            non_submodular: Otherwise "qpbo", as by default, which leaves at 0 the sites that it cannot
                decide; "truncate", which also suits tables that fail only by rounding; or "refuse".
        """
        way = choice(non_submodular, "non_submodular", NON_SUBMODULAR)
        if self._native.is_stopped():
            fresh = self._make()
            for costs, are_pairs in self._added:
                fresh.add(costs, are_pairs)
            self._native = fresh
        ones = np.zeros(self._sites.shape, bool)
        sites, *numbers = self._caller.run(partial(self._native.solve, way), ones.size)
        ones.ravel()[sites] = True
        return BinarySolution(ones, *numbers)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a BinaryProblem cannot be pickled or copied; make a new one")

    def _add(self, shape: Shape, are_pairs: bool, **given: Any) -> None:
        reader = CostReader(self._dtype.kind == "i", copy=False, owner="problem")
        costs = np.empty((*shape, len(given)), self._dtype)
        for index, (name, values) in enumerate(given.items()):
            column = widened(reader.array(values, name), self._dtype, name)
            costs[..., index] = broadcast(column, shape, name, "edges" if are_pairs else "sites")
        try:
            self._native.add(costs, are_pairs)
        except InvalidInput:
            wrong = ~(costs > -np.inf)
            if are_pairs:
                wrong[self._sites.edges[..., 0] < 0] = False
            for *place, index in np.argwhere(wrong)[:1].tolist():
                raise InvalidInput(f"{list(given)[index]}{place} is {costs[(*place, index)]}") from None
            raise
        self._added.append((costs, are_pairs))
