"""The energies of the suite `graphs`: the standard ones, and others of their kinds."""
import dataclasses
import importlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from harness import Bench, shared

BUNNY = "delaunay-bunny"


@cache
def tools() -> Any:
    """The module graph_models of the optional data set."""
    sys.dont_write_bytecode = True
    sys.path.append(str(shared("tools/graph_models.py").parent))
    return importlib.import_module("graph_models")


def standard(name: str) -> Any:
    return tools().MODELS[name]()


def shuffled(model: Any) -> Any:
    """The same energy, with its sites and edges in no order."""
    random = np.random.default_rng(1)
    order = random.permutation(len(model.edges))
    if isinstance(model.unary, tuple):
        numbers = random.permutation(model.unary[0].max() + 1)
        unary = (numbers[model.unary[0]], *model.unary[1:])
    else:
        numbers = random.permutation(len(model.unary))
        unary = model.unary[np.argsort(numbers)]
    return dataclasses.replace(model, unary=unary, edges=numbers[model.edges[order]],
                               weights=model.weights[order])


def weighted(model: Any, factor: float) -> Any:
    return dataclasses.replace(model, weights=model.weights * factor)


def with_hubs(model: Any, hubs: int = 20, degree: int = 5000) -> Any:
    """A few sites get weak edges to thousands of others, anywhere."""
    spokes = np.random.default_rng(2).integers(hubs, len(model.unary), hubs * degree)
    edges = np.stack([np.repeat(np.arange(hubs), degree), spokes], 1)
    weights = np.full(len(edges), np.median(model.weights) / 4)
    return dataclasses.replace(model, edges=np.vstack([model.edges, edges]),
                               weights=np.hstack([model.weights, weights]))


def solid(points: int, classes: int, weight: int = 120) -> Any:
    """Points that fill a cube, where a scan has only surfaces."""
    random = np.random.default_rng(3)
    places = random.random((points, 3))
    return tools().classes(places, np.sin(9 * places) + random.normal(0, 0.1, places.shape), classes, weight)


def scan(points: int) -> Any:
    """So many points of the motorcycle, with their colours."""
    return (array[:points] for array in tools().motorcycle())


def torus(rings: int) -> Any:
    """A bumpy ring of 8 * rings ** 2 triangles."""
    row, column = np.mgrid[:4 * rings, :rings]
    u, v = row * np.pi / (2 * rings), column * 2 * np.pi / rings
    radius = 1 + 0.1 * np.sin(13 * u) * np.sin(5 * v)
    reach = 3 + radius * np.cos(v)
    vertices = np.stack([reach * np.cos(u), reach * np.sin(u), radius * np.sin(v)], -1).reshape(-1, 3)
    steps = ((0, 0), (1, 0), (1, 1), (0, 1))
    a, b, c, d = (((row + down) % (4 * rings) * rings + (column + right) % rings).ravel()
                  for down, right in steps)
    return tools().Mesh(vertices, np.vstack([np.stack([a, b, c], 1), np.stack([a, c, d], 1)]))


def tetrahedra(points: int) -> Any:
    """The cells of a scanned ball."""
    normals = tools().unit(np.random.default_rng(4).normal(size=(points, 3)))
    return tools().surface(normals * (1 + 0.1 * np.sin(5 * normals).prod(1, keepdims=True)), normals)


OTHERS: dict[str, Callable[[], Any]] = {
    "torus-parts": lambda: tools().parts(torus(160)),
    "torus-views": lambda: tools().views(torus(160), cameras=60),
    "solid-classes": lambda: solid(100_000, 10),
    "shuffled-parts": lambda: shuffled(tools().parts(tools().brain(2))),
    "shuffled-views": lambda: shuffled(tools().views(tools().brain(2))),
    "weak-parts": lambda: weighted(tools().parts(tools().brain(2)), 0.1),
    "strong-parts": lambda: weighted(tools().parts(tools().brain(2)), 5),
    "weak-classes": lambda: weighted(tools().classes(*scan(100_000)), 0.1),
    "strong-classes": lambda: weighted(tools().classes(*scan(100_000)), 10),
    "hub-classes": lambda: with_hubs(tools().classes(*scan(100_000))),
    "solid-object": lambda: solid(300_000, 2, 200),
    "ball-surface": lambda: tetrahedra(100_000),
    "shuffled-surface": lambda: shuffled(tetrahedra(100_000)),
    "weak-object": lambda: weighted(standard("motorcycle-object"), 0.1),
    "strong-object": lambda: weighted(standard("motorcycle-object"), 10),
    "hub-object": lambda: with_hubs(standard("motorcycle-object")),
}

# A small and a tenfold case of each kind.
GROWING: dict[str, Callable[[], Any]] = {
    "parts-100k": lambda: tools().parts(torus(112)),
    "parts-1m": lambda: tools().parts(torus(354)),
    "views-100k": lambda: tools().views(torus(112), cameras=60),
    "views-1m": lambda: tools().views(torus(354), cameras=60),
    "surface-200k": lambda: tetrahedra(30_000),
    "surface-2m": lambda: tetrahedra(300_000),
}


def case(bench: Bench, name: str) -> Path:
    """The folder of a case, which is written at its first use."""
    folder = bench.models / name
    if (folder / "edges.npy").exists():
        return folder
    if name == BUNNY:
        folder.mkdir(exist_ok=True)
        for key, array in np.load(shared(f"data/graphs/{BUNNY}.npz")).items():
            np.save(folder / f"{key}.npy", np.ascontiguousarray(array, np.int32))
    else:
        (OTHERS | GROWING).get(name, lambda: standard(name))().write(folder)
    return folder
