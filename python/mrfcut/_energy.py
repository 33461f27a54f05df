"""A sum of terms."""
import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _core
from ._arrays import Indices, Shape, index_list, integer, labelling, packed
from ._costs import CostReader, Seen, type_name
from ._errors import InvalidInput
from ._sites import Grid, Site, Sites, require_sites
from ._terms import Lowered, Pairwise, Space, SparseUnary, Term, Unary

Step = Callable[[_core.Energy], int | None]


class UnaryId(int):
    """Names a unary term of an energy, so that a `Minimizer` can replace it."""


class PairwiseId(int):
    """Names a `Pairwise` term of an energy, so that a `Minimizer` can replace it."""


NO_ID = PairwiseId(-1)  # Of a term with a table for each edge, which the engine holds as single edges.


@dataclass(frozen=True)
class Constraint:
    kind: str  # "fix" or "forbid".
    site: int
    label: int

    def __call__(self, native: _core.Energy) -> None:
        getattr(native, self.kind)(self.site, self.label)


def _space(sites: Grid | Sites, labels: int | ArrayLike) -> Space:
    require_sites(sites)
    if np.ndim(labels) == 0:
        return Space(sites, integer(labels, "the number of labels"), None)
    if isinstance(sites, Grid):
        raise InvalidInput("the sites of a grid all have the same number of labels")
    counts = index_list(labels, "the label counts")
    return Space(sites, int(counts.max(initial=1)), counts)


class Energy:
    """A sum of terms over the labels of sites. A term that is refused leaves the energy unchanged.

    Args:
        sites: A `Grid` or `Sites`.
        labels: The number of labels or, on `Sites`, a number for each site.
        dtype: The type of the costs. By default it follows the terms: integers until a float comes.
    """

    def __init__(self, sites: Grid | Sites, labels: int | ArrayLike, dtype: DTypeLike = None) -> None:
        self._space = _space(sites, labels)
        self._type_is_fixed = dtype is not None
        self._type = "int64" if dtype is None else type_name(dtype)
        self._seen = Seen.NOTHING
        self._steps: list[Step] = []  # To make the energy again, for a copy, a pickle or another type.
        self._native = self._rebuilt(self._type)

    @property
    def sites(self) -> Grid | Sites:
        """The grid or graph."""
        return self._space.sites

    @property
    def shape(self) -> Shape:
        """The shape of a labelling."""
        return self.sites.shape

    @property
    def site_count(self) -> int:
        """The number of sites."""
        return self.sites.site_count

    @property
    def label_count(self) -> int:
        """The largest number of labels of any site."""
        return self._space.labels

    @property
    def dtype(self) -> np.dtype[Any]:
        """int64, float32 or float64."""
        return np.dtype(self._type)

    @overload
    def add(self, term: Unary | SparseUnary, *, borrow: bool = False) -> UnaryId:
        ...

    @overload
    def add(self, term: Pairwise, *, borrow: bool = False) -> PairwiseId:
        ...

    @overload
    def add(self, term: Term, *, borrow: bool = False) -> int | None:
        ...

    def add(self, term: Term, *, borrow: bool = False) -> int | None:
        """Adds a term. A unary or `Pairwise` one returns its id for `Minimizer.replace`.

        The term's arrays are copied. With `borrow`, those whose layout fits are used in place, and must
        stay unchanged for as long as this energy or a minimizer of it is used.
        """
        if not isinstance(term, Term):
            raise TypeError(f"expected a term, such as Unary(costs) or Pairwise(Potts()), not {type(term)}")
        reader = CostReader(self._type_is_fixed and self._type == "int64", copy=not borrow)
        lowered = term._lower(self._space, reader)
        number = self._apply(lowered, reader.seen)
        if number is None:
            return NO_ID if isinstance(term, Pairwise) else None
        return PairwiseId(number) if isinstance(term, Pairwise) else UnaryId(number)

    def fix(self, site: Site, label: int) -> None:
        """Forbids every other label at this site."""
        self._apply(Constraint("fix", self.sites.site(site), integer(label, "a label")))

    def forbid(self, site: Site, label: int) -> None:
        """Forbids this label at this site."""
        self._apply(Constraint("forbid", self.sites.site(site), integer(label, "a label")))

    def evaluate(self, labels: ArrayLike) -> float:
        """The energy of a labelling: an exact int for integer costs, and inf if it is forbidden."""
        return self._native.evaluate(labelling(labels, self.shape, "labels"))

    def evaluate_terms(self, labels: ArrayLike) -> list[tuple[str, float]]:
        """The name and the share of each term."""
        return self._native.evaluate_terms(labelling(labels, self.shape, "labels"))

    def __repr__(self) -> str:
        return f"<Energy: shape {self.shape}, {self.label_count} labels, {self._type}>"

    def __getstate__(self) -> dict[str, Any]:
        return dict(vars(self), _steps=list(self._steps), _native=None)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._native = self._rebuilt(self._type)

    def __deepcopy__(self, memo: object) -> "Energy":
        """Copies share their arrays, which never change."""
        return copy.copy(self)

    def _rebuilt(self, dtype: str) -> _core.Energy:
        counts = self._space.label_counts
        labels: int | Indices = self.label_count if counts is None else packed(counts, np.int32)
        native = _core.Energy(dtype, self.sites._native, labels)
        for step in self._steps:
            step(native)
        return native

    def _retype(self, seen: Seen) -> None:
        self._seen |= seen
        self._type = self._seen.dtype()
        self._native = self._rebuilt(self._type)

    def _apply(self, step: Step, seen: Seen = Seen.NOTHING) -> int | None:
        seen |= self._seen
        wanted = self._type if self._type_is_fixed else seen.dtype()
        native = self._native if wanted == self._type else self._rebuilt(wanted)
        try:
            outcome = step(native)
        except BaseException:
            if isinstance(step, Lowered) and step.maker is _core.cliques:  # Some of them may have been added.
                self._native = self._rebuilt(self._type)
            raise
        self._native, self._type, self._seen = native, wanted, seen
        self._steps.append(step)
        return outcome


def require_energy(energy: Energy) -> None:
    if not isinstance(energy, Energy):
        raise TypeError(f"expected an Energy, not {type(energy)}")
