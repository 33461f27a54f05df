"""Seeded two-label Potts models on grids, of kinds that photographs do not cover."""
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np
import numpy.typing as npt
from scipy import ndimage, sparse

Array = npt.NDArray[Any]
Offsets = list[tuple[int, ...]]
Model = tuple[Array, Offsets, Array]  # The unary costs, the offsets and the weights.
HARD = 10**6


def neighbours(rank: int, full: bool = False) -> Offsets:
    steps = (step for step in product((-1, 0, 1), repeat=rank) if step > (0,) * rank)
    return [step for step in steps if full or np.count_nonzero(step) == 1]


def model(preference: Array, low: int, high: int, full: bool = False) -> Model:
    """`preference` is the gain of label 1; the weights are random, from `low` to `high`."""
    offsets = neighbours(preference.ndim, full)
    unary = np.rint(np.stack([np.maximum(preference, 0), np.maximum(-preference, 0)], -1))
    return unary, offsets, np.random.default_rng(1).integers(low, high + 1, (len(offsets), *preference.shape))


def normal(shape: Sequence[int], seed: int = 2) -> Array:
    return np.random.default_rng(seed).normal(size=shape)


def noise(shape: Sequence[int], strength: int, weight: int, full: bool = False) -> Model:
    """Unary terms of pure noise."""
    return model(strength * normal(shape), weight // 2, weight * 3 // 2, full)


def blobs(shape: Sequence[int], weight: int = 60, full: bool = False) -> Model:
    """Smooth shapes under noise that is three times as strong."""
    truth = np.sign(ndimage.gaussian_filter(normal(shape, 3), 12 if len(shape) == 2 else 5))
    return model(15 * truth + 45 * normal(shape), weight // 2, weight * 3 // 2, full)


def opposite_faces(shape: Sequence[int], low: int, high: int) -> Model:
    """No unary terms but hard seeds on two faces, so that all flow crosses the whole grid."""
    preference = np.zeros(shape)
    preference[..., 0], preference[..., -1] = HARD, -HARD
    return model(preference, low, high)


def two_points(shape: Sequence[int]) -> Model:
    """Two single seeds: next to nothing flows."""
    preference = np.zeros(shape)
    preference[tuple(side // 4 for side in shape)] = HARD
    preference[tuple(side * 3 // 4 for side in shape)] = -HARD
    return model(preference, 50, 100)


def corridors(side: int, width: int, east: Array, south: Array) -> Model:
    """Square cells, with doors where `east` and `south` say, and a seed in the first and the last."""
    preference = np.zeros((side, side))
    preference[:width, :width], preference[-width:, -width:] = HARD, -HARD
    unary, offsets, weights = model(preference, 50, 100)
    weights[0][:, width - 1::width] *= np.repeat(east, width, 0)
    weights[1][width - 1::width] *= np.repeat(south, width, 1)
    return unary, offsets, weights


def serpentine(side: int, width: int) -> Model:
    """One corridor that winds through the whole grid."""
    cells = side // width
    south = np.zeros((cells, cells), bool)
    south[0::2, -1] = south[1::2, 0] = True
    return corridors(side, width, np.ones_like(south), south)


def maze(side: int, width: int) -> Model:
    """Corridors along a random spanning tree."""
    cells = side // width
    lengths = np.random.default_rng(4).uniform(1, 2, (2, cells, cells))
    lengths[0, :, -1] = 0
    graph = sparse.diags([lengths[0].ravel()[:-1], lengths[1].ravel()[:-cells]], [1, cells], format="csr")
    graph.eliminate_zeros()
    tree = sparse.csgraph.minimum_spanning_tree(graph)
    east, south = (np.pad(tree.diagonal(step) > 0, (0, step)).reshape(cells, cells) for step in (1, cells))
    return corridors(side, width, east, south)


KINDS: dict[str, Callable[[], Model]] = {
    "noise-4": lambda: noise((1000, 1000), 100, 30),
    "noise-6": lambda: noise((100, 100, 100), 100, 20),
    "weak-4": lambda: noise((700, 700), 20, 60),
    "weak-8": lambda: noise((500, 500), 20, 30, full=True),
    "weak-6": lambda: noise((64, 64, 64), 20, 30),
    "blobs-4": lambda: blobs((999, 1001)),
    "blobs-26": lambda: blobs((61, 67, 71), 6, full=True),
    "faces-4": lambda: opposite_faces((400, 400), 1, 100),
    "faces-6": lambda: opposite_faces((40, 40, 40), 1, 100),
    "uniform-4": lambda: opposite_faces((500, 500), 50, 50),
    "points-4": lambda: two_points((1000, 1000)),
    "maze-1": lambda: maze(1000, 1),
    "maze-8": lambda: maze(480, 8),
    "serpentine-1": lambda: serpentine(999, 1),
    "serpentine-5": lambda: serpentine(505, 5),
    "thin-3xN": lambda: noise((3, 300_000), 40, 40),
    "thin-Nx3": lambda: noise((300_000, 3), 40, 40),
    "thin-NxNx2": lambda: blobs((600, 600, 2), 40),
    "chain": lambda: noise((1, 1_000_000), 40, 40),
    "pipe-6": lambda: opposite_faces((5, 5, 5000), 20, 100),
    "tiny-4": lambda: blobs((45, 47)),
}
