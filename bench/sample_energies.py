"""Textbook energies that need nothing but the pictures in samples/. Each function writes one to a folder."""
from functools import cache
from pathlib import Path

import numpy as np
from grids import HARD, Array, neighbours
from harness import ROOT, write_graph_model, write_model
from PIL import Image
from scipy import ndimage, sparse, spatial
from scipy.cluster.vq import kmeans2

OBJECT, BACKGROUND = 1, 2  # As in motorcycle_seeds.png.
DISPARITIES = 64
# From motorcycle_calib.txt, in pixels.
FOCAL_LENGTH, CENTRE, DISPARITY_OFFSET = 995, (255, 311), 31


def picture(name: str, shrink: int = 1) -> Array:
    return np.asarray(Image.open(ROOT / "samples" / f"{name}.png").reduce(shrink), np.float32)


def strokes() -> Array:
    return np.asarray(Image.open(ROOT / "samples" / "motorcycle_seeds.png"))


def noisy(image: Array, sigma: float) -> Array:
    return np.asarray(np.clip(image + np.random.default_rng(0).normal(0, sigma, image.shape), 0, 255))


def squared_steps(image: Array, offsets: list[tuple[int, ...]]) -> Array:
    """For each offset, the squared difference in colour between each pixel and its neighbour there."""
    return np.stack([((image - np.roll(image, np.negative(offset), range(len(offset)))) ** 2).sum(-1)
                     for offset in offsets])


def likeness(squares: Array) -> Array:
    """The usual contrast term: 1 between equal colours, and near 0 across a strong edge."""
    return np.asarray(np.exp(-squares / (2 * squares.mean())))


# Two labels on a grid.

def colour_costs(image: Array, examples: Array) -> Array:
    """Ten times the negative log-likelihood, under a histogram of the background and one of the object."""
    bins = (image // 16).astype(int) @ [256, 16, 1]
    counts = [np.bincount(bins[examples == kind], minlength=16**3) + 1 for kind in (BACKGROUND, OBJECT)]
    return np.stack([-10 * np.log(count / count.sum())[bins] for count in counts], -1)


def segmentation(folder: Path, image: Array, unary: Array, seeds: Array, diagonals: bool = False) -> Path:
    offsets = neighbours(seeds.ndim, diagonals)
    weights = [500 * alike / np.linalg.norm(offset)
               for offset, alike in zip(offsets, likeness(squared_steps(image, offsets)))]
    unary[seeds == OBJECT], unary[seeds == BACKGROUND] = (HARD, 0), (0, HARD)
    return write_model(folder, np.rint(unary), offsets, np.rint(weights))


def motorcycle_cut(folder: Path) -> Path:
    image = picture("motorcycle_left")
    return segmentation(folder, image, colour_costs(image, strokes()), strokes())


def seeds_cut(folder: Path) -> Path:
    return segmentation(folder, picture("motorcycle_left"), np.zeros((*strokes().shape, 2)), strokes())


def box_cut(folder: Path) -> Path:
    image = picture("chelsea")
    box = np.full(image.shape[:2], BACKGROUND)
    box[:, 20:401] = OBJECT
    return segmentation(folder, image, colour_costs(image, box), box * (box == BACKGROUND), diagonals=True)


def coins_cut(folder: Path) -> Path:
    """The README's example."""
    image = picture("coins")
    lit = image - np.quantile(image, 0.1, axis=1, keepdims=True)
    unary = np.rint(np.abs(lit[..., None] - [15, 110]))
    return write_model(folder, unary, neighbours(2, full=True), np.full((4, *image.shape), 60))


def volume_cut(folder: Path, frames: int = 16) -> Path:
    """A camera pans over the motorcycle by a pixel a frame. The middle frame has the seeds."""
    image, marks = picture("motorcycle_left", 2), strokes()[::2, ::2]
    width = image.shape[1] - frames
    clip = noisy(np.stack([image[:, frame:frame + width] for frame in range(frames)]), 5)
    seeds = np.zeros(clip.shape[:-1], int)
    middle = frames // 2
    seeds[middle] = marks[:, middle:middle + width]
    return segmentation(folder, clip, colour_costs(clip, seeds), seeds)


# Many labels on a grid.

@cache
def matching_costs(shrink: int) -> Array:
    """The sum of the absolute differences in colour, for each pixel of the left view and each disparity."""
    left, right = picture("motorcycle_left", shrink), picture("motorcycle_right", shrink)
    columns = np.arange(left.shape[1])
    return np.stack([np.abs(left - right[:, np.maximum(columns - disparity, 0)]).sum(-1)
                     for disparity in range(DISPARITIES // shrink)], -1)


def stereo(folder: Path, cap: int) -> Path:
    """The weights are doubled where the colour hardly changes."""
    offsets = neighbours(2)
    weights = np.where(squared_steps(picture("motorcycle_left", 2), offsets) <= 3 * 8**2, 40, 20)
    return write_model(folder, np.minimum(matching_costs(2), 60), offsets, weights, cap=cap)


def restoration(folder: Path, image: Array, levels: int, power: int, cap: int, weight: int) -> Path:
    """The differences from the noisy picture are raised to the same power as those between neighbours."""
    unary = np.abs(noisy(image, 20)[..., None] - np.arange(0, 256, 256 // levels)) ** power
    return write_model(folder, np.rint(unary), neighbours(2), np.full((2, *image.shape), weight),
                       power=power, cap=cap)


# Many labels on a graph.

@cache
def depths() -> Array:
    """The motorcycle's scene by block matching, in units of the distance between the cameras."""
    blocks = ndimage.uniform_filter(np.minimum(matching_costs(1), 60), (9, 9, 1))
    disparities = ndimage.gaussian_filter(ndimage.median_filter(blocks.argmin(-1), 5).astype(float), 1)
    return np.asarray(FOCAL_LENGTH / (disparities + DISPARITY_OFFSET))


def scan(count: int) -> tuple[Array, Array, Array]:
    """Random pixels of the left view, row by row, with their places in space and their colours."""
    chosen = np.sort(np.random.default_rng(0).choice(depths().size, count, replace=False))
    rows, columns = np.unravel_index(chosen, depths().shape)
    pixels = np.stack([rows, columns], -1)
    rays = np.column_stack([(pixels - CENTRE) / FOCAL_LENGTH, np.ones(count)])
    return pixels, rays * depths()[rows, columns, None], picture("motorcycle_left")[rows, columns]


def distinct_edges(first: Array, second: Array) -> tuple[Array, Array]:
    """Each pair of different sites once, and how often it was given."""
    apart = first != second
    ends = np.minimum(first, second)[apart], np.maximum(first, second)[apart]
    counts = sparse.coo_matrix((np.ones(apart.sum()), ends)).tocsr().tocoo()
    return np.stack([counts.row, counts.col], -1), counts.data


def class_costs(features: Array, classes: int) -> Array:
    """The distance from each centre of k-means, scaled to a mean of 100."""
    distances = spatial.distance.cdist(features, kmeans2(features, classes, minit="points", seed=0)[0])
    return np.asarray(100 * distances / distances.mean())


def edge_likeness(features: Array, edges: Array) -> Array:
    return likeness(((features[edges[:, 0]] - features[edges[:, 1]]) ** 2).sum(-1))


def cloud_classes(folder: Path) -> Path:
    _, places, colours = scan(100_000)
    nearest = spatial.cKDTree(places).query(places, 1 + 8)[1]
    edges, _ = distinct_edges(np.indices(nearest.shape)[0], nearest)
    return write_graph_model(folder, class_costs(colours, 10), edges, 20 * edge_likeness(colours, edges))


@cache
def mesh() -> tuple[Array, Array, Array]:
    """The centres and the normals of the triangles of a scan, and the pairs of triangles that touch."""
    pixels, places, _ = scan(50_000)
    triangles = spatial.Delaunay(pixels)
    a, b, c = places[triangles.simplices.T]
    normals = np.cross(b - a, c - a)
    across = triangles.neighbors
    edges, _ = distinct_edges(np.nonzero(across >= 0)[0], across[across >= 0])
    return (a + b + c) / 3, normals / np.linalg.norm(normals, axis=1, keepdims=True), edges


def mesh_parts(folder: Path) -> Path:
    """Parts are alike in place and direction, and meet at creases."""
    centres, normals, edges = mesh()
    unary = class_costs(np.hstack([centres / centres.std(0), normals]), 16)
    return write_graph_model(folder, unary, edges, 50 * edge_likeness(normals, edges))


def mesh_views(folder: Path, cameras: int = 60, seen_by: int = 10) -> Path:
    """Each triangle takes its texture from one of the nearest cameras, at best one that faces it."""
    centres, normals, edges = mesh()
    places = centres[np.random.default_rng(0).choice(len(centres), cameras, replace=False)] * [1, 1, 0]
    distances, labels = spatial.cKDTree(places).query(centres, seen_by)
    cosines = np.abs(((places[labels] - centres[:, None]) * normals[:, None]).sum(-1)) / distances
    unary = np.indices(labels.shape)[0].ravel(), labels.ravel(), 100 * (1 - cosines).ravel()
    return write_graph_model(folder, unary, edges, np.full(len(edges), 20))


def superpixel_stereo(folder: Path, side: int = 6) -> Path:
    """Each pixel joins the point of a lattice that is nearest in place and colour."""
    image = picture("motorcycle_left")
    features = np.dstack([*np.indices(image.shape[:2]), image * side / 40])
    owners = spatial.cKDTree(features[side // 2::side, side // 2::side].reshape(-1, 5)).query(features)[1]
    edges, lengths = distinct_edges(np.append(owners[1:], owners[:, 1:]),
                                    np.append(owners[:-1], owners[:, :-1]))
    unary = np.stack([np.bincount(owners.ravel(), np.minimum(costs, 60).ravel())
                      for costs in np.moveaxis(matching_costs(1), -1, 0)], -1)
    return write_graph_model(folder, unary, edges, 10 * lengths, cap=4)
