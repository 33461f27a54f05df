"""The time of a dynamic cut against the share of sites changed, on a 4-megapixel segmentation energy."""
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from harness import IMAGES, ROOT, Bench, print_table, run_once, write_model
from PIL import Image

SIZE = 2000
SIDES = (3, 10, 32, 100, 316, 632, 1414)
WAYS = {"fresh": "no reuse", "flow": "flow reuse (tiled)", "trees": "tree reuse (bk)", "auto": "auto",
        "network": "Network", "libmaxflow": "libmaxflow, trees"}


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


def plot(shares: Sequence[float], seconds: Mapping[str, Sequence[float]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4), layout="tight")
    axes = figure.subplots()
    for (way, label), style in zip(WAYS.items(), ("k-s", "-^", "-v", "-o", "-d", "--x")):
        axes.loglog(shares, [1000 * value for value in seconds[way]], style, label=label, markersize=4)
    axes.set(xlabel="share of 4 million sites changed (%)", ylabel="edit and solve (ms)")
    axes.grid(alpha=0.3)
    axes.legend()
    IMAGES.mkdir(parents=True, exist_ok=True)
    figure.savefig(IMAGES / "dynamic-cuts.png", dpi=100)


def run(bench: Bench) -> None:
    seconds = run_once(bench.driver("dynamic", coins_model(bench), 2 * bench.repeats + 1, *SIDES)).output
    shares = [100 * side**2 / SIZE**2 for side in SIDES]
    print_table("Edit and solve again: median ms", ["Sites", "%", *WAYS.values(), "No reuse / auto"],
                ([side**2, shares[row], *(1000 * seconds[way][row] for way in WAYS),
                  seconds["fresh"][row] / seconds["auto"][row]] for row, side in enumerate(SIDES)))
    if bench.plots:
        plot(shares, seconds)
