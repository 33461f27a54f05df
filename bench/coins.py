"""The 4-megapixel segmentation energy that the suites `dynamic` and `graphs` edit."""
from pathlib import Path

import numpy as np
from harness import ROOT, Bench, write_model
from PIL import Image

SIZE = 2000


def coins_model(bench: Bench) -> Path:
    """Light coins on a dark ground, with noise, and contrast-sensitive edges between 4 neighbours."""
    folder = bench.models / "coins-4mp"
    if (folder / "model.yaml").exists():
        return folder
    photo = Image.open(ROOT / "samples" / "coins.png").resize((SIZE, SIZE), Image.BICUBIC)
    grey = np.asarray(photo) + np.random.default_rng(1).normal(0, 8, (SIZE, SIZE))
    steps = np.stack([np.diff(grey, axis=axis, append=0) ** 2 for axis in (1, 0)])
    weights = np.rint(200 * np.exp(-steps / (2 * steps.mean()))) + 1
    unary = np.rint(np.stack([abs(grey - mean) for mean in (60, 160)], axis=-1) / 2)
    return write_model(folder, unary, [(0, 1), (1, 0)], weights)
