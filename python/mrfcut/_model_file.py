"""Energies in files: the YAML model with its arrays, and UAI networks."""
import json
import math
import os
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from . import _core
from ._arrays import Array, FilePath, Indices
from ._costs import Seen, summed, with_infinity
from ._energy import Constraint, Edits, Energy, require_energy
from ._errors import InvalidInput, Unsupported
from ._sites import Grid, Sites
from ._space import Lowered
from ._worker import briefly

SEEN = {"int64": Seen.OTHER_ARRAY, "float32": Seen.FRACTION | Seen.SINGLE_ARRAY,
        "float64": Seen.FRACTION | Seen.OTHER_ARRAY}


def read_model(path: FilePath, evidence: FilePath | None = None) -> Energy:
    """Reads a YAML model file, a UAI network or an OpenGM model, told apart by content.

    The sites of a masked model are numbered afresh: `energy.sites.spread(labels)` puts labels in place.

    Args:
        evidence: A UAI evidence file, whose sites are fixed.
    """
    fields = briefly(partial(_core.read_model, os.fsencode(path),
                             None if evidence is None else os.fsencode(evidence)))
    energy = Energy(_sites_from(fields), fields["labels"])
    energy._retype(SEEN[fields["type"]])
    for maker, *arguments in fields["terms"]:
        energy._apply(Lowered(getattr(_core, maker), *arguments))
    for site, label in fields["fixed"].reshape(-1, 2).tolist():
        energy._apply(Constraint("fix", site, label))
    return energy


def _sites_from(fields: dict[str, Any]) -> Grid | Sites:
    shape = tuple(fields["shape"])
    grid = None if fields["offsets"] is None else Grid(shape, offsets=fields["offsets"])
    if grid is not None and fields["edges"] is None:
        return grid
    edges, mask = fields["edges"].reshape(-1, 2), fields["mask"] != 0
    count = shape if mask.all() else (np.count_nonzero(mask),)
    mask_bits = np.packbits(mask) if mask.size else None
    if grid is not None:
        sites = Sites._from_grid(count, grid, mask_bits)
        if np.array_equal(sites.edges, edges):
            return sites
    sites = Sites(count, edges)
    if mask_bits is not None:
        sites._places_shape, sites._mask_bits = shape, mask_bits
    return sites


def write_model(path: FilePath, energy: Energy) -> None:
    """Writes an energy for `read_model` and `mrfcut solve`.

    A name that ends in .uai or .LG, with or without .gz, gives a UAI network. Any other gives a YAML model,
    whose arrays lie beside it: those of model.yaml are model.unary.npy and so on. Nothing is replaced until
    all is written.
    """
    require_energy(energy)
    target = Path(path)
    if target.name.lower().endswith((".uai", ".uai.gz", ".lg", ".lg.gz")):
        return briefly(partial(_core.write_uai, os.fsencode(target), energy._native))
    entries = _Entries(energy).entries
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".mrfcut") as folder:
            saver = _Saver(Path(folder), target.stem)
            text = "".join(f"{key}: {saver.text(value, key)}\n" for key, value in entries.items())
            briefly(partial(_core.write_file, os.fsencode(Path(folder, target.name)), text))
            for name in (*saver.names, target.name):
                os.replace(Path(folder, name), target.with_name(name))
    except OSError as error:
        raise InvalidInput(f"{target}: cannot be written: {error.strerror or error}") from None


class _Saver:
    """Saves each array in a file of its own."""

    def __init__(self, folder: Path, stem: str) -> None:
        self.folder = folder
        self.stem = stem
        self.names: list[str] = []

    def text(self, value: Any, key: str) -> str:
        """The value in YAML's flow style."""
        if isinstance(value, np.ndarray):
            self.names.append(f"{self.stem}.{key}.npy")
            np.save(self.folder / self.names[-1], value)
            value = self.names[-1]
        if isinstance(value, dict):
            fields = (f"{name}: {self.text(item, f'{key}.{name}')}" for name, item in value.items())
            return "{" + ", ".join(fields) + "}"
        if isinstance(value, (list, tuple)):
            return "[" + ", ".join(self.text(item, f"{key}.{at}") for at, item in enumerate(value)) + "]"
        return ".inf" if value == math.inf else json.dumps(value, ensure_ascii=False)


class _Entries:
    """The keys of a model file. Its arrays and site numbers refer to all places, whatever the mask."""

    def __init__(self, energy: Energy) -> None:
        self.sites = sites = energy.sites
        self.space = energy._space
        if energy._base is not None or any(isinstance(step, Edits) for step in energy._steps):
            raise Unsupported("the energy of a Minimizer or of a MethodRun can be written only as UAI")
        if self.space.label_grid is not None:
            raise Unsupported("a YAML model cannot hold a LabelGrid; a UAI network can hold its tables")
        self.kept = sites.mask if isinstance(sites, Sites) else None
        self.places = None if self.kept is None else np.flatnonzero(self.kept).astype(np.int32)
        self.grid = sites if isinstance(sites, Grid) else sites._grid
        counts = self.space.label_counts
        self.entries: dict[str, Any] = {
            "shape": sites.shape if self.kept is None else self.kept.shape,
            "labels": energy.label_count if counts is None else self.spread(counts)}
        if self.kept is not None:
            self.entries["mask"] = self.kept
        # Single cliques are gathered by the shape and type of their tables, to spare a file for each.
        self.singles: dict[tuple[Any, ...], list[tuple[Indices, Array]]] = {}
        self.constraints: dict[str, list[tuple[int, int]]] = {"fix": [], "forbid": []}
        for step in energy._steps:
            if isinstance(step, Constraint):
                self.constraints[step.kind].append((step.site, step.label))
            elif isinstance(step, Lowered) and hasattr(self, "add_" + step.maker.__name__):
                getattr(self, "add_" + step.maker.__name__)(*step.arguments)
            else:
                raise Unsupported("a YAML model cannot hold a prior on differences, a separable one, "
                                  "a stencil or a function; a UAI network can hold their tables")
        for group in self.singles.values():
            members, tables = map(np.stack, zip(*group))
            self.append("cliques", sites=self.place(members), table=tables)
        for key, pairs in (("fixed", list(dict(self.constraints["fix"]).items())),
                           ("forbidden", self.constraints["forbid"])):
            if pairs:
                members, labels = np.array(pairs, np.int32).T
                self.entries[key] = {"sites": self.place(members), "labels": labels}
        self.add_edges()

    def place(self, sites: Any) -> Any:
        return sites if self.places is None else self.places[sites]

    def spread(self, values: Array) -> Array:
        """From an entry, or a row, for each site."""
        values = values.reshape(*self.sites.shape, *values.shape[1:])
        return self.sites.spread(values, 1) if isinstance(self.sites, Sites) else values

    def append(self, key: str, /, **fields: Any) -> None:
        self.entries.setdefault(key, []).append(fields)

    def add_edges(self) -> None:
        is_periodic = isinstance(self.sites, Sites) and self.grid is not None and self.kept is None
        if is_periodic:
            self.entries["periodic"] = True
        if self.grid is not None:
            neighbourhood: dict[str, Any] = {"offsets": self.grid.offsets}
            is_default = self.grid.offsets == Grid(self.grid.shape).offsets
        else:
            assert isinstance(self.sites, Sites)
            neighbourhood, is_default = {"edges": self.place(self.sites.edges)}, False
        if "pairwise" in self.entries or not is_default:
            # A file lists edges only along with a prior, and an empty list of priors will do.
            self.entries.update(neighbourhood, pairwise=self.entries.get("pairwise", []))

    def weights(self, weights: Array) -> Any:
        if weights.size == 1:
            return with_infinity(weights).item()
        if self.grid is None:
            return weights
        if self.kept is None:
            return weights.reshape(self.grid.edge_shape)
        ends = self.grid.edges
        whole = np.zeros(self.grid.edge_shape, weights.dtype)
        whole[np.all((ends >= 0) & self.kept.ravel()[ends], axis=-1)] = weights
        return whole

    def add_unary(self, costs: Array) -> None:
        costs = self.spread(costs.reshape(self.sites.site_count, self.space.labels))
        self.entries["unary"] = summed(self.entries["unary"], costs) if "unary" in self.entries else costs

    def add_sparse_unary(self, sites: Indices, labels: Indices, costs: Array) -> None:
        self.append("sparse_unary", sites=self.place(sites), labels=labels, costs=costs)

    def add_linear(self, cap: float, weights: Array) -> None:
        self.append("pairwise", kind="linear", cap=cap, weights=self.weights(weights))

    def add_quadratic(self, cap: float, weights: Array) -> None:
        self.append("pairwise", kind="quadratic", cap=cap, weights=self.weights(weights))

    def add_table(self, values: Array, weights: Array) -> None:
        table = values.reshape(self.space.labels, self.space.labels)
        self.append("pairwise", kind="table", values=table, weights=self.weights(weights))

    def add_clique(self, sites: Indices, table: Array) -> None:
        self.singles.setdefault((table.shape, table.dtype), []).append((sites, table))

    def add_cliques(self, order: int, sites: Indices, values: Array, ranges: Array) -> None:
        sites, starts = sites.reshape(-1, order), ranges.reshape(-1, 2)[:, 0]
        if len(sites) == 0:
            return
        counts = self.space.label_counts
        shapes, kinds = ((np.full((1, order), self.space.labels), np.zeros(len(sites))) if counts is None
                         else np.unique(counts[sites], axis=0, return_inverse=True))
        for kind, shape in enumerate(shapes):
            chosen = kinds.ravel() == kind
            windows = np.lib.stride_tricks.sliding_window_view(values.ravel(), shape.prod())
            is_shared = np.ptp(starts[chosen]) == 0
            tables = (windows[starts[chosen][0]].reshape(shape) if is_shared
                      else windows[starts[chosen]].reshape(-1, *shape))
            self.append("cliques", sites=self.place(sites[chosen]), table=tables)

    def add_robust_potts(self, sites: Indices, slope: float, cap: float) -> None:
        if len(sites) > 0:
            self.append("robust_potts", sites=self.place(sites).tolist(), slope=slope, cap=cap)

    def add_label_cost(self, labels: Indices, cost: float) -> None:
        self.append("label_costs", labels=labels.tolist(), cost=cost)
