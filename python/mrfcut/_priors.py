"""What a `Pairwise` term makes two labels, a and b, cost."""
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, Indices, packed, real_array, require_shape
from ._costs import CostReader, Seen, weighted, widened
from ._errors import InvalidInput
from ._functions import MOST_SHARED_ENTRIES, Function, required_arguments, tabulated, tabulated_over
from ._space import Lowered, Space


@dataclass(frozen=True)
class TruncatedLinear:
    """The prior min(|a - b|, cap). Where labels are vectors, |a - b| is the sum over the axes."""

    cap: float


@dataclass(frozen=True)
class TruncatedQuadratic:
    """The prior min((a - b)^2, cap). Where labels are vectors, (a - b)^2 is the sum over the axes."""

    cap: float


@dataclass(frozen=True)
class Potts(TruncatedLinear):
    """The prior 1 where the labels differ."""

    cap: float = field(default=1, init=False, repr=False)


@dataclass(frozen=True)
class Linear(TruncatedLinear):
    """The prior |a - b|."""

    cap: float = field(default=math.inf, init=False, repr=False)


@dataclass(frozen=True)
class Quadratic(TruncatedQuadratic):
    """The prior (a - b)^2."""

    cap: float = field(default=math.inf, init=False, repr=False)


@dataclass(frozen=True, eq=False)
class Table:
    """A prior of labels x labels. The row is the label of an edge's first site."""

    values: ArrayLike


OfNumber = str | TruncatedLinear | TruncatedQuadratic | Callable[[Any], Any]


@dataclass(frozen=True, eq=False)
class Difference:
    """The prior f(a - b + shift). It needs no table of labels x labels, so there may be millions of labels.

    Attributes:
        f: A named prior, such as `Quadratic()`, or a function. Under whole shifts a function is tabulated.
            Under others the engine calls it for each cost, which is slow.
        shifts: One number, or one for each edge as for weights.
        convex: Your word that the function is convex. Where the shifts are not whole, only a sample of them
            is checked, so the proof of the minimum rests on it.
    """

    f: OfNumber
    shifts: ArrayLike = 0
    convex: bool = False


@dataclass(frozen=True, eq=False)
class DifferenceRange:
    """The prior 0 where lowest <= a - b <= highest, and else inf.

    Each is one number, or one for each edge as for weights, and may be infinite.
    """

    lowest: ArrayLike
    highest: ArrayLike


@dataclass(frozen=True, eq=False)
class Separable:
    """For a `LabelGrid`: the sum of a prior for each axis.

    Attributes:
        axes: One for all axes, or a list. Each is a named prior, or `f(gap)` for the gap between two
            coordinates, which must be finite, 0 for a gap of 0, and never negative.
    """

    axes: OfNumber | Sequence[OfNumber]


Prior = (str | TruncatedLinear | TruncatedQuadratic | Table | Difference | DifferenceRange | Separable
         | Function | ArrayLike)


def prior_named(name: str, cap: float | None = None) -> TruncatedLinear | TruncatedQuadratic:
    if name == "linear":
        return Linear() if cap is None else TruncatedLinear(cap)
    if name == "quadratic":
        return Quadratic() if cap is None else TruncatedQuadratic(cap)
    if name != "potts":
        raise InvalidInput(f"the prior must be 'potts', 'linear', 'quadratic' or a table, not {name!r}")
    if cap is not None:
        raise InvalidInput("the Potts prior takes no cap")
    return Potts()


def _numbers_for_edges(space: Space, values: ArrayLike, name: str) -> Array:
    """A private copy. These are no costs, so they leave the type of the energy alone."""
    return space.for_edges(packed(widened(real_array(values, name), np.float64), np.float64, copy=True), name)


def _lower_difference(prior: Difference, weights: Array, space: Space, reader: CostReader,
                      vectorized: bool) -> Lowered:
    shifts = _numbers_for_edges(space, prior.shifts, "shifts")
    in_use = shifts.reshape(1) if shifts.ndim == 0 else shifts.ravel()[space.edges()[0]]
    is_whole = bool(np.all(in_use == np.floor(in_use)))
    f = prior_named(prior.f) if isinstance(prior.f, str) else prior.f
    if isinstance(f, (TruncatedLinear, TruncatedQuadratic)):
        if not is_whole:
            reader.seen |= Seen.FRACTION
        return Lowered(_core.named_difference, isinstance(f, TruncatedLinear),
                       reader.parameter(f.cap, "the cap"), shifts, weights)
    if not callable(f):
        raise TypeError(f"a Difference takes a named prior or a function, not {f!r}")
    if not np.any(np.broadcast_to(weights, space.sites.edge_shape).ravel()[space.edges()[0]]):
        in_use = np.append(in_use, 0)  # Where no edge has a weight, the engine takes the shift for 0.
    lowest, highest = in_use.min() - space.labels + 1, in_use.max() + space.labels - 1
    if not is_whole or not highest - lowest < MOST_SHARED_ENTRIES:
        return Lowered(_core.called_difference, f, reader.function(), is_whole, shifts, bool(prior.convex),
                       weights)
    table = tabulated(f, np.arange(int(lowest), int(highest) + 1), vectorized=vectorized)
    costs = reader.wide(table, "the costs of a difference")
    return Lowered(_core.tabulated_difference, costs, float(lowest), shifts, bool(prior.convex), weights)


def _lower_separable(prior: Separable, weights: Array, space: Space, reader: CostReader,
                     vectorized: bool) -> Lowered:
    sides = space.label_shape
    axes = prior.axes if isinstance(prior.axes, (list, tuple)) else [prior.axes] * len(sides)
    if len(axes) != len(sides):
        raise InvalidInput(f"the separable prior has {len(axes)} axes, but the labels have {len(sides)}")
    by_gap = []
    for given, side in zip(axes, sides):
        axis = prior_named(given) if isinstance(given, str) else given
        if isinstance(axis, (TruncatedLinear, TruncatedQuadratic)):
            cap, power = reader.parameter(axis.cap, "the cap"), 1 if isinstance(axis, TruncatedLinear) else 2
            costs: ArrayLike = [min(int(cap) if cap.is_integer() else cap, gap**power) for gap in range(side)]
        elif callable(axis):
            costs = tabulated_over(axis, side, vectorized=vectorized)
        else:
            raise TypeError(f"an axis of a Separable takes a named prior or a function, not {axis!r}")
        by_gap.append(reader.wide(costs, "the costs of an axis"))
    return Lowered(_core.separable, weights, *by_gap)


def lower_prior(prior: Prior, weights: Array, space: Space, reader: CostReader, vectorized: bool) -> Lowered:
    if isinstance(prior, str):
        prior = prior_named(prior)
    if isinstance(prior, Difference):
        return _lower_difference(prior, weights, space, reader, vectorized)
    if isinstance(prior, DifferenceRange):
        return Lowered(_core.difference_range, _numbers_for_edges(space, prior.lowest, "lowest"),
                       _numbers_for_edges(space, prior.highest, "highest"), weights)
    if isinstance(prior, Separable):
        return _lower_separable(prior, weights, space, reader, vectorized)
    if isinstance(prior, TruncatedLinear):
        return Lowered(_core.linear, reader.parameter(prior.cap, "the cap"), weights)
    if isinstance(prior, TruncatedQuadratic):
        return Lowered(_core.quadratic, reader.parameter(prior.cap, "the cap"), weights)
    shape = (space.labels, space.labels)
    if callable(prior) and required_arguments(prior) == 4:
        slots, ends = space.edges()
        a, b = np.indices(shape, sparse=True)
        p, q = ends[:, 0, None, None], ends[:, 1, None, None]
        if space.label_counts is not None:  # The function sees only labels that its sites have.
            a, b = np.minimum(a, space.label_counts[p] - 1), np.minimum(b, space.label_counts[q] - 1)
        tables = reader.array(tabulated(prior, p, q, a, b, vectorized=vectorized), "the function's costs")
        return _edge_tables(space, slots, ends, tables, np.arange(len(slots)), weights)
    if isinstance(prior, Table):
        table = prior.values
    else:
        table = tabulated_over(prior, *shape, vectorized=vectorized) if callable(prior) else prior
    values = reader.array(table, "the pairwise table")
    if values.shape == (*space.sites.edge_shape, *shape):
        slots, ends = space.edges()
        return _edge_tables(space, slots, ends, values.reshape(-1, *shape), slots, weights)
    require_shape(values, shape, "the pairwise table",
                  f"labels x labels) or {(*space.sites.edge_shape, *shape)} (a table for each edge")
    return Lowered(_core.table, values, weights)


def _edge_tables(space: Space, slots: Array, ends: Indices, tables: Array, chosen: Array,
                 weights: Array) -> Lowered:
    if weights.ndim > 0 or weights != 1:
        factors = weights if weights.ndim == 0 else weights.reshape(-1, 1, 1)[slots]
        tables, chosen = weighted(tables[chosen], factors), np.arange(len(slots))
    return space.cliques(ends, tables, chosen)
