"""Solves a model file of the cliffs suite with the Python package, and prints JSON.

Usage: solve_variant.py MODEL_FOLDER TIME_LIMIT. The clock runs from arrays to labels, on one thread.
"""
import json
import sys
from pathlib import Path
from time import perf_counter

import numpy as np
import yaml

import mrfcut


def main(folder: Path, limit: float) -> None:
    model = yaml.safe_load((folder / "model.yaml").read_text())
    arrays = {key: np.load(folder / model[key]) for key in ("unary", "weights", "mask", "edges")
              if key in model}
    unary, weights, mask = arrays["unary"], arrays["weights"], arrays.get("mask")
    grid = mrfcut.Grid(unary.shape[:-1], offsets=model.get("offsets"))
    if mask is not None:
        padded, (height, width) = np.pad(mask, 1), mask.shape
        joined = [mask & padded[1 + dy:, 1 + dx:][:height, :width] for dy, dx in grid.offsets]
        unary, weights = unary[mask], weights[np.array(joined)]
    prior, cap = model["pairwise"]["kind"], model["pairwise"].get("cap")
    if cap is not None:
        prior = mrfcut.TruncatedLinear(cap) if prior == "linear" else mrfcut.TruncatedQuadratic(cap)

    start = perf_counter()
    sites: mrfcut.Grid | mrfcut.Sites = grid
    if mask is not None:
        sites = mrfcut.Sites.masked(grid, mask)
    elif model.get("periodic"):
        sites, weights = mrfcut.Sites.periodic(grid), weights.ravel()
    elif "edges" in arrays:
        sites = mrfcut.Sites(unary.shape[:-1], arrays["edges"])
    energy = mrfcut.Energy(sites, unary.shape[-1])
    energy.add(mrfcut.Unary(unary), borrow=True)
    energy.add(mrfcut.Pairwise(prior, weights), borrow=True)
    result = mrfcut.minimize(energy, threads=1, seconds=limit)
    print(json.dumps({"seconds": perf_counter() - start, "energy": result.energy,
                      "storage": result.summary.storage, "stop": result.summary.stop}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]))
