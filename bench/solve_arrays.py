"""Solves a model's folder with the Python package, and prints the time from arrays to labels as JSON."""
import json
import sys
from pathlib import Path
from time import perf_counter

import numpy as np
import yaml

import mrfcut


def main(folder: Path, output: Path) -> None:
    model = yaml.safe_load((folder / "model.yaml").read_text())
    unary, weights = np.load(folder / model["unary"]), np.load(folder / model["weights"])
    prior = model["pairwise"]
    start = perf_counter()
    result = mrfcut.minimize(unary, prior["kind"], weights, cap=prior.get("cap"), offsets=model["offsets"])
    seconds = perf_counter() - start
    np.save(output, result.labels)
    print(json.dumps({"seconds": seconds, "energy": result.energy}))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
