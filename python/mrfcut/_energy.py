"""A sum of terms."""
import copy
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _core
from ._arrays import Array, Indices, Shape, indices, integer, labelling, packed, unpickled
from ._costs import CostReader, Seen, type_name, with_infinity
from ._errors import InvalidInput
from ._selection import Selection, is_numbers
from ._sites import Grid, Site, Sites
from ._space import LabelGrid, Lowered, Space
from ._terms import LabelCost, Pairwise, RobustPotts, SparseUnary, Term, Unary, require_term
from ._worker import briefly, on_threads

T = TypeVar("T")
Step = Callable[[_core.Energy], int | None]


class UnaryId(int):
    """Names a unary term of an energy, so that a `Minimizer` can replace it."""


class PairwiseId(int):
    """Names a `Pairwise` term of an energy, so that a `Minimizer` can replace it."""


class TermId(int):
    """Names any other term that was added to a `Minimizer`, so that it can be removed."""


NO_ID = PairwiseId(-1)  # Of a term with a table for each edge, which the engine holds as single edges.


@dataclass(frozen=True)
class Constraint:
    kind: str  # "fix" or "forbid".
    site: int
    label: int

    def __call__(self, native: _core.Energy) -> None:
        getattr(native, self.kind)(self.site, self.label)


@dataclass(frozen=True, eq=False)
class Edits:
    """The costs that a `Minimizer` has set in place of its terms, and the sites that are fixed."""

    arrays: tuple[Array, ...]

    def __call__(self, native: _core.Energy) -> None:
        native.restore_edits(*map(unpickled, self.arrays))


class Energy:
    """A sum of terms over the labels of sites. A term that is refused leaves the energy unchanged.

    Args:
        sites: A `Grid` or `Sites`.
        labels: The number of labels or a `LabelGrid`. On `Sites`, also a number for each site.
        dtype: The type of the costs. By default it follows the terms: integers until a float comes.
    """

    def __init__(self, sites: Grid | Sites, labels: int | ArrayLike | LabelGrid,
                 dtype: DTypeLike = None) -> None:
        self._space = Space.of(sites, labels)
        self._type_is_fixed = dtype is not None
        self._type = "int64" if dtype is None else type_name(dtype)
        self._seen = Seen.NOTHING
        self._calls_python = False
        self._steps: list[Step] = []  # To make the energy again, for a copy, a pickle or another type.
        self._base: _core.Energy | None = None  # What the steps start from, if the engine made this energy.
        self._base_terms: list[Step] | None = []  # None if an application made them.
        self._native = self._rebuilt(self._type)

    @staticmethod
    def _view(space: Space, dtype: str, calls_python: bool, native: _core.Energy,
              terms: list[Step] | None) -> "Energy":
        energy = Energy.__new__(Energy)
        vars(energy).update(_space=space, _type_is_fixed=True, _type=dtype, _seen=Seen.NOTHING, _steps=[],
                            _calls_python=calls_python, _base=native, _base_terms=terms,
                            _native=native.copy())
        return energy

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
    def label_counts(self) -> Indices:
        """The number of labels of each site."""
        counts = self._space.label_counts
        if counts is None:
            return np.full(self.shape, self.label_count, np.int32)
        return counts.reshape(self.shape).copy()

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
        require_term(term)
        reader = CostReader(self._type_is_fixed and self._type == "int64", copy=not borrow)
        lowered = term._lower(self._space, reader)
        number = self._apply(lowered, reader.seen)
        self._calls_python |= lowered.calls_python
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
        return self._read(_core.evaluate, self._labelling(labels))

    def evaluate_terms(self, labels: ArrayLike) -> list[tuple[str, float]]:
        """The name and the share of each term."""
        return self._read(_core.evaluate_terms, self._labelling(labels))

    def unary(self, sites: Selection = ..., labels: ArrayLike | None = None) -> Array:
        """All that labels cost at sites alone. Without `labels`, that of each label, in a new last axis.

        Sites are selected by a number, an array of numbers, or a NumPy index into `shape`. They are
        broadcast against the labels. Integer costs come as floats if any of them is inf.
        """
        numbers = self._space.select(sites)
        if labels is None:
            numbers, labels = numbers[..., np.newaxis], np.arange(self.label_count)
        p, a = _together(sites=numbers, labels=labels)
        return self._costs(p.shape, _core.read_unary, packed(p, np.int32), packed(a, np.int32))

    def pairwise(self, p: Selection, q: Selection, a: ArrayLike, b: ArrayLike) -> Array:
        """The sum of all terms on the sites p and q alone, for label a at p and b at q. All are broadcast.

        Sites are selected as for `unary`. The cost is 0 if no term joins them, or if both numbers are -1, as
        in `Grid.edges`.
        """
        first, second = (sites if is_numbers(sites) else self._space.select(sites) for sites in (p, q))
        entries = np.stack(_together(p=first, q=second, a=a, b=b), axis=-1)
        return self._costs(entries.shape[:-1], _core.read_pairwise, packed(entries, np.int32))

    def change(self, labels: ArrayLike, sites: Selection = ..., offers: ArrayLike | None = None) -> Array:
        """By how much the energy of `labels` rises if one site alone takes its offer, for each site.

        Without `offers`, for each label, in a new last axis. It is inf if that violates more constraints, and
        -inf if fewer. Labels in a C-ordered array of int32 are read in place, and any others are copied.
        """
        held, numbers = labelling(labels, self.shape, "labels", copy=False), self._space.select(sites)
        if offers is None:
            return self._costs((*numbers.shape, self.label_count), _core.read_changes, held, numbers, None)
        p, a = _together(sites=numbers, offers=offers)
        return self._costs(p.shape, _core.read_changes, held, packed(p, np.int32), packed(a, np.int32))

    def edges(self) -> Indices:
        """Each two sites that terms join, once, in the shape (edges, 2)."""
        return self._read(_core.read_edges, None).reshape(-1, 2)

    def neighbours(self, site: Site) -> Indices:
        """The sites that terms on two sites join to this one."""
        return self._read(_core.read_edges, self.sites.site(site))[1::2]

    def other_terms(self, labels: ArrayLike) -> list[tuple[Indices | RobustPotts | LabelCost, float]]:
        """Each term on three sites or more, or on the labels in use, with its cost for this labelling.

        A table or a function, and each placing of a stencil, is given by the numbers of its sites.
        """
        kinds: dict[str, Any] = {"clique": np.asarray, "robust_potts": RobustPotts, "label_cost": LabelCost}
        return [(kinds[kind](*fields), cost)
                for (kind, *fields), cost in self._read(_core.read_other_terms, self._labelling(labels))]

    def __repr__(self) -> str:
        return f"<Energy: shape {self.shape}, {self.label_count} labels, {self._type}>"

    def __getstate__(self) -> dict[str, Any]:
        if self._base_terms is None:
            raise TypeError("the energy that an application, such as stereo, has built cannot be pickled")
        base = [] if self._base is None else [*self._base_terms, Edits(self._base.edits())]
        return dict(vars(self), _native=None, _base=None, _base_terms=[], _steps=base + self._steps)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._native = self._rebuilt(self._type)

    def __copy__(self) -> "Energy":
        twin = Energy.__new__(type(self))
        vars(twin).update(vars(self), _steps=list(self._steps), _native=self._native.copy())
        return twin

    def __deepcopy__(self, memo: object) -> "Energy":
        """Copies share their arrays, which never change."""
        return copy.copy(self)

    def _labelling(self, labels: ArrayLike) -> Indices:
        return labelling(labels, self.shape, "labels")

    def _read(self, function: Callable[..., T], *arguments: Any) -> T:
        return briefly(partial(on_threads, self._calls_python, function, self._native, *arguments))

    def _costs(self, shape: Shape, function: Callable[..., Array], *arguments: Any) -> Array:
        return with_infinity(self._read(function, *arguments)).reshape(shape)

    def _rebuilt(self, dtype: str) -> _core.Energy:
        native = self._space.native(dtype) if self._base is None else self._base.copy()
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
            if isinstance(step, Lowered) and step.has_parts:  # Some of them may have been added.
                self._native = self._rebuilt(self._type)
            raise
        self._native, self._type, self._seen = native, wanted, seen
        self._steps.append(step)
        return outcome


class HeldTerms:
    """The terms that the engine holds for a run or a `Minimizer`, so that its energy can be pickled."""

    def __init__(self, energy: Energy) -> None:
        self.space, self.dtype, self.calls_python = energy._space, energy._type, energy._calls_python
        self._are_known = energy._base_terms is not None
        self._by_id: dict[tuple[type, int], Step] = {}
        numbers: dict[type, Iterator[int]] = defaultdict(itertools.count)
        for step in (*(energy._base_terms or ()), *energy._steps):
            if isinstance(step, Edits) or (isinstance(step, Constraint) and step.kind == "fix"):
                continue  # A minimizer may undo these, so they are read from the engine.
            kind = _kind_of_id(step)
            self._by_id[kind, next(numbers[kind])] = step

    def put(self, id: int, term: Lowered) -> None:
        self._by_id[type(id), id] = term
        self.calls_python |= term.calls_python

    def remove(self, id: int) -> None:
        self._by_id.pop((type(id), id), None)

    def view(self, native: _core.Energy) -> Energy:
        terms = list(self._by_id.values()) if self._are_known else None
        return Energy._view(self.space, self.dtype, self.calls_python, native, terms)


def _kind_of_id(step: Step) -> type:
    """Just `int` for a term to which `Energy.add` gives no id."""
    if not isinstance(step, Lowered):
        return int
    return UnaryId if step.is_unary else PairwiseId if step.is_prior else int


def _together(**arrays: Any) -> list[Indices]:
    numbers = {name: indices(values, name) for name, values in arrays.items()}
    try:
        return np.broadcast_arrays(*numbers.values())
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in numbers.items())
        raise InvalidInput(f"these shapes do not suit each other: {shapes}") from None


def view_of(native: _core.Energy) -> Energy:
    """An energy that an application has built."""
    layout = _core.layout_of(native)
    sites: Grid | Sites
    if layout["edges"] is None:
        sites = Grid(layout["shape"], offsets=layout["offsets"])
    else:
        sites = Sites(layout["shape"], layout["edges"].reshape(-1, 2))
    return Energy._view(Space.of(sites, layout["labels"]), layout["type"], False, native, None)


def require_energy(energy: Energy) -> None:
    if not isinstance(energy, Energy):
        raise TypeError(f"expected an Energy, not {type(energy)}")
