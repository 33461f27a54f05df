"""Model files with a mask, periodic borders or an edge list stay on the code for grids."""
from pathlib import Path

import numpy as np
import pytest

from conftest import Programs


@pytest.mark.parametrize("labels, method", [(2, "grid cut"), (4, "warm start, grid moves")])
@pytest.mark.parametrize("kind", ["mask", "periodic", "mask and periodic", "edges"])
def test_the_path_and_the_energy(programs: Programs, tmp_path: Path, kind: str, labels: int,
                                 method: str) -> None:
    random = np.random.default_rng(1)
    shape = (48, 50)
    unary = random.integers(0, 30, (*shape, labels), np.int32)
    mask = random.random(shape) < (0.9 if "mask" in kind else 1)
    sites = np.arange(mask.size, dtype=np.int32).reshape(shape)
    edges = np.array([np.stack([sites, np.roll(sites, -1, axis)], -1) for axis in (1, 0)]).reshape(-1, 2)
    edges = edges[mask.ravel()[edges].all(1) & ((edges[:, 0] < edges[:, 1]) | ("periodic" in kind))]
    np.save(tmp_path / "unary.npy", unary)
    np.save(tmp_path / "mask.npy", mask.astype(np.uint8))
    np.save(tmp_path / "edges.npy", edges)
    lines = ["unary: unary.npy", "weights: 6", "pairwise: potts",
             "edges: edges.npy" if kind == "edges" else "neighbours: 4"]
    lines += ["mask: mask.npy"] * ("mask" in kind) + ["periodic: true"] * ("periodic" in kind)
    (tmp_path / "model.yaml").write_text("\n".join(lines))

    report = programs.report("solve", tmp_path / "model.yaml", "-o", tmp_path / "labels.npy")
    assert (report["method"], report["storage"]) == (method, "grid, int16")
    found = np.load(tmp_path / "labels.npy").reshape(shape)
    assert np.array_equal(found >= 0, mask)
    ends = found.ravel()[edges]
    paid = np.take_along_axis(unary[mask], found[mask][:, None], 1).sum()
    assert report["energy"] == paid + 6 * np.count_nonzero(ends[:, 0] != ends[:, 1])
