"""The time of a dynamic cut against the share of sites changed, on a 4-megapixel segmentation energy."""
from collections.abc import Mapping, Sequence

from coins import SIZE, coins_model
from harness import IMAGES, Bench, print_table, run_once

SIDES = (3, 10, 32, 100, 316, 632, 1414)
WAYS = {"fresh": "no reuse", "flow": "flow reuse (tiled)", "trees": "tree reuse (bk)", "auto": "auto",
        "network": "Network", "libmaxflow": "libmaxflow, trees"}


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
