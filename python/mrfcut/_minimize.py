"""Minimising an energy, once or as it changes."""
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, Indices, broadcast, edge_list, index_list, integer, packed, require_shape
from ._costs import CostReader, with_infinity
from ._energy import NO_ID, Energy, HeldTerms, PairwiseId, TermId, UnaryId, require_energy
from ._errors import InvalidInput, Unsupported
from ._options import Options, merged, settings_of
from ._priors import Prior, prior_named
from ._results import QpboResult, Result, result_from
from ._selection import Selection
from ._sites import Grid, Site, Sites
from ._terms import (Clique, Cliques, Edge, LabelCost, Pairwise, RobustPotts, SparseUnary, Stencil, Term,
                     Unary, require_term)
from ._worker import Caller, briefly, on_threads

T = TypeVar("T")


def minimize(unary: ArrayLike | Energy, pairwise: Prior | Pairwise | None = None,
             weights: ArrayLike | None = None, *, cap: float | None = None, neighbours: int | None = None,
             offsets: ArrayLike | None = None, edges: ArrayLike | None = None, options: Options | None = None,
             **changes: Any) -> Result:
    """Finds labels of low energy; the summary says whether it is proved to be the lowest.

    The energy is the sum of unary[p][x[p]] over the sites p, and of weight * pairwise(x[p], x[q]) over the
    edges (p, q). Arrays whose layout fits are not copied, and must not change during the call.

    Args:
        unary: Costs in the shape of the grid x labels, where inf forbids a label. Or a whole `Energy`.
        pairwise: "potts" (the default), "linear", "quadratic", a prior such as `TruncatedLinear(2)`, a
            table of labels x labels or one for each edge, a function, or a `Pairwise` term.
        weights: One number (by default 1), or one for each edge: offsets x the grid's shape on a grid.
        cap: Truncates "linear" or "quadratic".
        neighbours: 4, 8 or 16 in 2D, and 6 or 26 in 3D. The default is one step along each axis.
        offsets: In place of `neighbours`, the steps that join sites, such as [(0, 1), (1, 0)].
        edges: In place of a grid, the two sites of each edge, in the shape (edges, 2).
        options: How to minimise.
        **changes: Fields of `Options`, such as moves="expansion", solver="bk" or seconds=2.

    Example:
        >>> minimize([[0, 9], [3, 2], [0, 9]], pairwise="potts", weights=2).labels.tolist()
        [0, 0, 0]
    """
    if not isinstance(unary, Energy):
        energy = _energy_of(unary, _pairwise_term(pairwise, weights, cap), neighbours, offsets, edges)
    elif all(given is None for given in (pairwise, weights, cap, neighbours, offsets, edges)):
        energy = unary
    else:
        raise TypeError("an Energy holds its own terms and edges: only options= and its fields may follow it")
    return result_from(_run(partial(_core.minimize, energy._native), energy, options, changes), energy.shape)


def _run(native: Callable[[dict[str, Any], _core.StopSource], T], energy: Energy, options: Options | None,
         changes: dict[str, Any]) -> T:
    chosen = merged(options, changes)
    caller = Caller(chosen.cancel)
    settings = settings_of(chosen, energy.shape, caller, lambda held: HeldTerms(energy).view(held))
    return caller.run(partial(on_threads, energy._calls_python, native, settings))


def _pairwise_term(pairwise: Prior | Pairwise | None, weights: ArrayLike | None,
                   cap: float | None) -> Pairwise:
    if pairwise is None or isinstance(pairwise, str):
        pairwise = prior_named("potts" if pairwise is None else pairwise, cap)
    elif cap is not None:
        raise TypeError("cap goes with pairwise='linear' or 'quadratic'")
    if not isinstance(pairwise, Pairwise):
        return Pairwise(pairwise, 1 if weights is None else weights)
    if weights is not None:
        raise TypeError("a Pairwise term holds its own weights")
    return pairwise


def _energy_of(unary: ArrayLike, pairwise: Pairwise, neighbours: int | None, offsets: ArrayLike | None,
               edges: ArrayLike | None) -> Energy:
    shape = np.shape(unary)
    if len(shape) < 2:
        raise InvalidInput(f"unary must have the shape (*grid, labels) or (sites, labels), not {shape}")
    if edges is not None and (neighbours is not None or offsets is not None):
        raise TypeError("edges take the place of neighbours and offsets")
    sites: Grid | Sites
    sites = Grid(shape[:-1], neighbours, offsets=offsets) if edges is None else Sites(shape[:-1], edges)
    energy = Energy(sites, shape[-1])
    energy.add(Unary(unary), borrow=True)
    energy.add(pairwise, borrow=True)
    return energy


def qpbo(energy: Energy, *, probe: bool = False, improve: bool = False, options: Options | None = None,
         **changes: Any) -> QpboResult:
    """Roof duality, for any energy of two labels. A submodular one is decided whole.

    Args:
        probe: Decide more sites, by trying both labels at each undecided one.
        improve: Lower the energy at the sites that stay undecided.
        options, **changes: It reads the solver, the seed, the start (else all 0), the limits on time and the
            resources.
    """
    require_energy(energy)
    fields = _run(partial(_core.qpbo, energy._native, bool(probe), bool(improve)), energy, options, changes)
    decided = fields["decided"].view(np.bool_).reshape(energy.shape)
    return QpboResult(**vars(result_from(fields, energy.shape)), decided=decided)


def min_marginals(energy: Energy, sites: ArrayLike | None = None, options: Options | None = None,
                  **changes: Any) -> Array:
    """For each site of a submodular energy of two labels, the lowest energy with label 0 and with label 1.

    Returns an array of the sites' shape x 2, or of len(sites) x 2. It holds floats if any entry is inf.
    """
    require_energy(energy)
    numbers = index_list(np.arange(energy.site_count) if sites is None else sites, "sites")
    values = _run(partial(_core.min_marginals, energy._native, numbers), energy, options, changes)
    return with_infinity(values).reshape(*(energy.shape if sites is None else numbers.shape), 2)


class Minimizer:
    """Minimises an energy that changes. It keeps its flows and tracks edits, so a run costs what changed.

    It works on its own copy of the energy, and takes options as `minimize` does. A site is given by its
    number or its position. Many sites are given by an array of numbers or a NumPy index, and an edit of them
    is made whole or not at all. While it runs, any other use of it raises RuntimeError.
    """

    def __init__(self, energy: Energy, options: Options | None = None, **changes: Any) -> None:
        require_energy(energy)
        chosen = merged(options, changes)
        self._space = energy._space
        self._caller = Caller(chosen.cancel, "minimizer")
        self._terms = HeldTerms(energy)
        settings = settings_of(chosen, energy.shape, self._caller, self._terms.view)
        self._native = _core.Minimizer(energy._native, settings)
        self._parts: dict[int, Indices] = {}  # The engine's ids for each added term that is made of cliques.
        self._added = 0
        self._last: Result | None = None

    def run(self) -> Result:
        """Minimises the energy as it now is. After edits, the result's `terms` may be empty."""
        return self._work(self._native.run)

    def expand(self, label: int) -> Result:
        """One move, in which any sites may take this label.

        Like `swap` and `fuse` it is a run, from the last labels, the start or each site's cheapest, and
        changes labels only if that lowers the energy.
        """
        return self._work(partial(self._native.expand, integer(label, "a label")))

    def swap(self, alpha: int, beta: int) -> Result:
        """One move, in which any sites with one of these labels may take the other."""
        return self._work(partial(self._native.swap, integer(alpha, "a label"), integer(beta, "a label")))

    def fuse(self, sites: Selection, offers: ArrayLike) -> Result:
        """One move, in which any of these sites may take its offer."""
        numbers, labels = self._space.assignment(sites, offers)
        return self._work(partial(self._native.fuse, numbers, labels), numbers.size)

    def energy(self) -> Energy:
        """A copy of the energy, with all edits so far. It shares the arrays."""
        return self._terms.view(self._native.energy())

    def labels(self) -> Indices:
        """The labels of the last run."""
        if self._last is None:
            raise RuntimeError("the minimizer has no labels before its first run")
        return self._last.labels

    def changed(self) -> Indices:
        """The numbers of the sites whose labels the last run changed. The first run lists none."""
        return self._native.changed()

    def evaluate_terms(self) -> list[tuple[str, float]]:
        """The edited energy of the last run's labels, by term."""
        return briefly(lambda: on_threads(self._terms.calls_python, self._native.evaluate_terms))

    def set_unary(self, site: Site, costs: ArrayLike) -> None:
        """One cost for each label, in place of what the unary terms give this site."""
        number = self._space.sites.site(site)
        shape = self._space.table_shape([number])
        row = self._space.with_flat_labels(self._reader().array(costs, "costs"))
        require_shape(row, shape, "costs", "one for each label")
        self._native.set_unary(number, row)

    def set_pairwise(self, edge: Edge) -> None:
        """A table in place of what the pairwise terms and single edges give these two sites."""
        if not isinstance(edge, Edge):
            raise TypeError(f"expected an Edge, not {type(edge)}")
        (p, q), table = edge._resolve(self._space, self._reader())
        self._native.set_pairwise(p, q, table)

    def replace(self, id: UnaryId | PairwiseId, term: Unary | Pairwise, *, borrow: bool = False) -> None:
        """Replaces a whole term. This also undoes every `set_unary`, or every `set_pairwise`."""
        if not any(isinstance(id, id_kind) and isinstance(term, kind)
                   for id_kind, kind in ((UnaryId, Unary), (PairwiseId, Pairwise))):
            raise TypeError("replace takes an id from Energy.add, and a Unary or Pairwise of the same kind")
        lowered = term._lower(self._space, self._reader(copy=not borrow))
        if id < 0 or lowered.has_parts:
            raise Unsupported("a table for each edge cannot replace or be replaced whole; use set_pairwise")
        briefly(partial(self._native.replace, integer(id, "the id"), lowered.native()))
        self._terms.put(id, lowered)

    @overload
    def add(self, term: Unary | SparseUnary, *, borrow: bool = False) -> UnaryId:
        ...

    @overload
    def add(self, term: Pairwise, *, borrow: bool = False) -> PairwiseId:
        ...

    @overload
    def add(self, term: Clique | Cliques | Stencil | RobustPotts | LabelCost, *,
            borrow: bool = False) -> TermId:
        ...

    @overload
    def add(self, term: Term, *, borrow: bool = False) -> UnaryId | PairwiseId | TermId:
        ...

    def add(self, term: Term, *, borrow: bool = False) -> int:
        """Adds a term, and returns its id for `remove`. The next run keeps the labels, but no flow."""
        require_term(term)
        lowered = term._lower(self._space, self._reader(copy=not borrow))
        ids = briefly(partial(self._native.add, lowered.native()))
        name: int
        if lowered.is_unary or lowered.is_prior:
            name = UnaryId(ids[0]) if lowered.is_unary else PairwiseId(ids[0])
        else:
            self._added += 1
            name = PairwiseId(NO_ID - self._added) if isinstance(term, Pairwise) else TermId(self._added)
            self._parts[name] = ids
        self._terms.put(name, lowered)
        return name

    def remove(self, id: UnaryId | PairwiseId | TermId) -> None:
        """Removes a term. Like `replace`, this undoes the `set_unary` or `set_pairwise` that stood for it."""
        if not isinstance(id, (UnaryId, PairwiseId, TermId)):
            raise TypeError(f"remove takes an id from Energy.add or Minimizer.add, not {id!r}")
        if isinstance(id, UnaryId):
            self._native.remove_unary(index_list([id], "the id"))
        elif isinstance(id, PairwiseId) and id >= 0:
            self._native.remove_pairwise(index_list([id], "the id"))
        elif id in self._parts:
            self._native.remove_term(self._parts[id])
            del self._parts[id]
        elif id == NO_ID:
            raise Unsupported("a table for each edge can be removed only if it was added to the minimizer")
        else:
            raise InvalidInput(f"the energy has no term {id} of this kind")
        self._terms.remove(id)

    def fix(self, site: Site, label: int) -> None:
        """Forbids every other label at this site."""
        self.fix_sites(self._space.sites.site(site), integer(label, "a label"))

    def release(self, site: Site) -> None:
        """Undoes `fix`, whether it was called here or on the energy."""
        self.release_sites(self._space.sites.site(site))

    def set_unaries(self, sites: Selection, costs: ArrayLike) -> None:
        """`set_unary` for many sites. The costs are broadcast to the shape of the selection x labels."""
        numbers = self._space.select(sites)
        rows = self._space.with_flat_labels(self._reader().array(costs, "costs"), numbers.shape)
        rows = broadcast(rows, (*numbers.shape, self._space.labels), "costs", "sites x labels")
        self._native.set_unaries(numbers, packed(rows, rows.dtype))

    def set_pairs(self, pairs: ArrayLike, tables: ArrayLike) -> None:
        """`set_pairwise` for the sites in the shape (pairs, 2), with a table for each pair or one for all."""
        ends, labels = edge_list(pairs), self._space.labels
        given, shape = self._reader().array(tables, "tables"), (len(ends), labels, labels)
        if given.shape not in ((), shape[1:]):
            require_shape(given, shape, "tables", f"one for each pair) or {shape[1:]} (one for all")
        each = np.broadcast_to(given, shape)
        if len(ends) == 1:  # The engine takes a single table at the size of its own sites.
            rows, columns = self._space.table_shape(self._space.select(ends[0]).tolist())
            each = each[:, :rows, :columns]
        self._native.set_pairs(ends, packed(each, each.dtype))

    def fix_sites(self, sites: Selection, labels: ArrayLike) -> None:
        """`fix` for many sites, with a label for each or one for all."""
        self._native.fix(*self._space.assignment(sites, labels))

    def release_sites(self, sites: Selection) -> None:
        """`release` for many sites."""
        self._native.release(self._space.select(sites))

    def __copy__(self) -> "Minimizer":
        """A second name for the same minimizer."""
        return self

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Minimizer cannot be pickled or deep-copied; make a new one from its Energy")

    def _work(self, native: Callable[[_core.StopSource], dict[str, Any]], size: float = math.inf) -> Result:
        def work(stop: _core.StopSource) -> Result:
            fields = on_threads(self._terms.calls_python, native, stop)
            self._last = result_from(fields, self._space.sites.shape)
            return self._last

        return self._caller.run(work, size)

    def _reader(self, copy: bool = False) -> CostReader:
        return CostReader(self._terms.dtype == "int64", copy)
