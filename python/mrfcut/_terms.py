"""The terms of an energy. Each is checked when an `Energy` takes it."""
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, Indices, index_list, indices, packed, require_shape
from ._costs import CostReader
from ._errors import InvalidInput
from ._functions import (MOST_OWN_ENTRIES, MOST_SHARED_ENTRIES, Function, required_arguments, tabulated,
                         tabulated_over)
from ._priors import Prior, lower_prior
from ._selection import below
from ._sites import Grid, Site, Sites
from ._space import Lowered, Space


class Term:
    """The base of all that `Energy.add` takes."""

    def _lower(self, space: Space, reader: CostReader) -> Lowered:
        raise NotImplementedError


def require_term(term: Term) -> None:
    if not isinstance(term, Term):
        raise TypeError(f"expected a term, such as Unary(costs) or Pairwise(Potts()), not {type(term)}")


@dataclass(frozen=True, eq=False)
class Unary(Term):
    """A cost for each site and label: an array of the sites' shape x labels, or `cost(site, label)`.

    Under a `LabelGrid`, the array may end with the shape of that. With `vectorized`, the function is called
    on flat arrays of int64, and returns a cost for each entry.
    """

    costs: ArrayLike | Callable[[Any, Any], Any]
    vectorized: bool = False

    def _lower(self, space: Space, reader: CostReader) -> Lowered:
        flat = (space.sites.site_count, space.labels)
        given = self.costs
        if callable(given):
            given = tabulated_over(given, *flat, vectorized=self.vectorized)
        costs = reader.array(given, "unary")
        shape = (*space.sites.shape, *space.label_shape)
        if costs.shape not in (shape, flat, (*space.sites.shape, space.labels)):
            raise InvalidInput(f"unary must have the shape {shape} (sites x labels), not {costs.shape}")
        return Lowered(_core.unary, costs)


@dataclass(frozen=True, eq=False)
class SparseUnary(Term):
    """Entry i lets sites[i] take labels[i] at costs[i]. Whatever is not listed is forbidden."""

    sites: ArrayLike
    labels: ArrayLike
    costs: ArrayLike

    def _lower(self, space: Space, reader: CostReader) -> Lowered:
        sites = index_list(self.sites, "sites")
        costs = reader.shaped(self.costs, sites.shape, "costs", "one for each entry")
        return Lowered(_core.sparse_unary, sites, index_list(self.labels, "labels"), costs)


@dataclass(frozen=True, eq=False)
class Pairwise(Term):
    """weight * prior(a, b) on every edge, where a and b are the labels of its first and second site.

    Attributes:
        prior: `Potts()` or another prior, "potts", "linear", "quadratic", a table or `prior(a, b)`. Or a
            table for each edge: an array of edges x labels x labels, on a grid offsets x its shape x labels x
            labels, or a function `prior(p, q, a, b)` of the numbers of the sites and their labels.
        weights: One number, or one for each edge. On a grid, weights[k][p] is that from p along offset k,
            and is ignored if the edge leaves the grid. An axis of length 1 is stretched, and an array of
            the grid's shape serves every offset.
        vectorized: As for `Unary`, for any function in the prior.
    """

    prior: Prior
    weights: ArrayLike = 1
    vectorized: bool = False

    def _lower(self, space: Space, reader: CostReader) -> Lowered:
        return lower_prior(self.prior, space.weights(self.weights, reader), space, reader, self.vectorized)


@dataclass(frozen=True, eq=False)
class Clique(Term):
    """A table on any sites, with an axis for the labels of each. Or a function with an argument for each."""

    sites: Sequence[Site]
    table: ArrayLike | Function

    def _resolve(self, space: Space, reader: CostReader) -> tuple[list[int], Array]:
        sites = [space.sites.site(site) for site in self.sites]
        shape = space.table_shape(sites)
        table = tabulated_over(self.table, *shape) if callable(self.table) else self.table
        return sites, reader.shaped(table, shape, "the table", "labels of each site")

    def _lower(self, space: Space, reader: CostReader) -> Lowered:
        if callable(self.table) and len(self.sites) > 2:
            sites = [space.sites.site(site) for site in self.sites]
            if math.prod(space.table_shape(sites)) > MOST_OWN_ENTRIES:
                return _called_cliques(np.array([sites], np.int32), self.table, reader)
        sites, table = self._resolve(space, reader)
        return Lowered(_core.clique, np.array(sites, np.int32), table)


class Edge(Clique):
    """A table on any two sites: the labels of p x the labels of q."""

    def __init__(self, p: Site, q: Site, table: ArrayLike | Function) -> None:
        super().__init__((p, q), table)


@dataclass(frozen=True, eq=False)
class Cliques(Term):
    """Many cliques of one size at once, such as a list of pairs with a table each.

    Attributes:
        sites: Their numbers, in the shape cliques x sites.
        tables: One table for all, or one for each in a first axis. Each other axis spans all labels. Or a
            function for all, with an argument for each site.
    """

    sites: ArrayLike
    tables: ArrayLike | Function

    def _lower(self, space: Space, reader: CostReader) -> Lowered:
        sites = below(self.sites, space.sites.site_count, "site").astype(np.int32)
        if sites.ndim != 2 or sites.shape[1] == 0:
            raise InvalidInput(f"sites must have the shape (cliques, sites), not {sites.shape}")
        count, shape = len(sites), (space.labels,) * sites.shape[1]
        if callable(self.tables) and math.prod(shape) > MOST_OWN_ENTRIES:
            return _called_cliques(sites, self.tables, reader)
        given = tabulated_over(self.tables, *shape) if callable(self.tables) else self.tables
        tables = reader.array(given, "tables")
        if tables.shape == shape:
            return space.cliques(sites, tables[np.newaxis], np.zeros(count, np.int64))
        require_shape(tables, (count, *shape), "tables", f"one for each clique) or {shape} (one for all")
        return space.cliques(sites, tables, np.arange(count))


def _called_cliques(sites: Indices, function: Function, reader: CostReader) -> Lowered:
    return Lowered(_core.called_cliques, sites.shape[1], packed(sites, np.int32), function, reader.function())


@dataclass(frozen=True, eq=False)
class Stencil(Term):
    """One cost on every placing of a pattern that lies within the grid or mask. A periodic one wraps around.

    Attributes:
        offsets: From a site to the sites of the pattern, at most 16, such as [(0, -1), (0, 0), (0, 1)].
        cost: A table with an axis for each offset, or a function with an argument for each. With one more
            argument, it first gets the number of the site.
        vectorized: As for `Unary`.
    """

    offsets: ArrayLike
    cost: ArrayLike | Function
    vectorized: bool = False

    def _lower(self, space: Space, reader: CostReader) -> Lowered:
        grid = space.sites if isinstance(space.sites, Grid) else space.sites._grid
        if grid is None:
            raise InvalidInput("a stencil needs a grid, which may be masked or periodic")
        offsets = indices(self.offsets, "offsets")
        if offsets.shape[1:] != (len(grid.shape),) or len(offsets) == 0:
            raise InvalidInput(f"offsets must have the shape (offsets, {len(grid.shape)}), "
                               f"not {offsets.shape}")
        shape, cost = (space.labels,) * len(offsets), self.cost
        if callable(cost):
            reads_site = required_arguments(cost) == len(offsets) + 1
            if math.prod(shape) * (space.sites.site_count if reads_site else 1) > MOST_SHARED_ENTRIES:
                return Lowered(_core.called_stencil, offsets.tolist(), cost, reader.function(), reads_site)
            if reads_site:
                anchors, sites = _placings(space.sites, grid, offsets)
                arguments = anchors.reshape(-1, *[1] * len(shape)), *np.indices(shape, sparse=True)
                tables = tabulated(cost, *arguments, vectorized=self.vectorized)
                tables = reader.array(tables, "the stencil's costs")
                return space.cliques(sites, tables, np.arange(len(sites)))
            cost = tabulated_over(cost, *shape, vectorized=self.vectorized)
        table = reader.wide(cost, "the stencil's costs")
        require_shape(table, shape, "the stencil's table", "the labels at each offset")
        return Lowered(_core.tabulated_stencil, offsets.tolist(), table, space.labels)


def _placings(sites: Grid | Sites, grid: Grid, offsets: Indices) -> tuple[Array, Indices]:
    """The sites from which all offsets lead to sites, and those."""
    numbers = np.arange(grid.site_count).reshape(grid.shape) if isinstance(sites, Grid) else sites.numbers
    ends = np.argwhere(numbers >= 0)[:, np.newaxis] + offsets
    members = numbers[tuple(np.moveaxis(ends % grid.shape, -1, 0))]
    if isinstance(sites, Grid) or sites.mask is not None:
        members[np.any((ends < 0) | (ends >= grid.shape), axis=-1)] = -1
    anchors = np.flatnonzero(np.all(members >= 0, axis=1))
    return anchors, members[anchors]


@dataclass(frozen=True, eq=False)
class RobustPotts(Term):
    """The robust P^n Potts term: min(slope * the number of sites that lack the commonest label, cap)."""

    sites: ArrayLike
    slope: float
    cap: float

    def _lower(self, space: Space, reader: CostReader) -> Lowered:
        return Lowered(_core.robust_potts, index_list(self.sites, "sites"),
                       reader.parameter(self.slope, "the slope"), reader.parameter(self.cap, "the cap"))


@dataclass(frozen=True, eq=False)
class LabelCost(Term):
    """A cost that is paid once if any site has any of these labels."""

    labels: ArrayLike
    cost: float

    def _lower(self, space: Space, reader: CostReader) -> Lowered:
        labels = index_list(np.atleast_1d(self.labels), "labels")
        return Lowered(_core.label_cost, labels, reader.parameter(self.cost, "a label cost"))
