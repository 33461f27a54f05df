"""Neighbourhoods for `add_grid_edges`: arrays whose centre stands for the node."""
import itertools
from typing import Any

import numpy as np

from ..._arrays import Array

Entries = list[tuple[list[int], Any]]


def vonNeumann_structure(ndim: int = 2, directed: bool = False) -> Array:
    """Ones at the neighbours along each axis; if `directed`, only at those ahead."""
    structure = np.zeros((3,) * ndim)
    for offset, _ in axis_entries(ndim, directed):
        structure[tuple(step + 1 for step in offset)] = 1
    return structure


def moore_structure(ndim: int = 2, directed: bool = False) -> Array:
    """All ones, with the centre; if `directed`, only those after the centre in C order."""
    structure = np.ones((3,) * ndim)
    if directed:
        structure.flat[:structure.size // 2 + 1] = 0
    return structure


def axis_entries(ndim: int, directed: bool) -> Entries:
    return [([step * (axis == along) for axis in range(ndim)], 1)
            for step in ((1,) if directed else (1, -1)) for along in reversed(range(ndim))]


def entries_of(structure: Array, ndim: int) -> Entries:
    """The offset and the value of each entry that makes edges. A lower rank spans the last axes."""
    if structure.ndim > ndim:
        raise RuntimeError(f"the structure has {structure.ndim} axes, but the nodes have {ndim}")
    if any(side % 2 == 0 for side in structure.shape):
        raise RuntimeError(f"each side of the structure must be odd, but its shape is {structure.shape}")
    steps = [range(-(side // 2), side // 2 + 1) for side in (1,) * (ndim - structure.ndim) + structure.shape]
    entries = zip(itertools.product(*steps), structure.ravel().tolist())
    return [(list(offset), value) for offset, value in entries if value != 0 and any(offset)]
