"""The time of one cut against the size of the grid, over a hundredfold range."""
from collections.abc import Mapping

from grids import blobs
from harness import IMAGES, Bench, check_energies, print_table, write_model

SHAPES: dict[str, list[tuple[int, ...]]] = {
    "2D, 4 neighbours": [(side,) * 2 for side in (250, 450, 800, 1400, 2500)],
    "3D, 6 neighbours": [(side,) * 3 for side in (32, 47, 69, 102, 150)],
}
WEIGHTS = {2: 60, 3: 25}
Point = tuple[int, dict[str, float]]  # The sites, and the seconds of each program.


def measure(bench: Bench, shape: tuple[int, ...]) -> Point:
    unary, offsets, weights = blobs(shape, WEIGHTS[len(shape)])
    model = write_model(bench.models / "grid", unary, offsets, weights)
    timings = bench.compare({"baseline": bench.baseline(model),
                             "mrfcut, 1 thread": bench.solve(model, "--threads", 1),
                             "mrfcut, 2 threads": bench.solve(model, "--threads", 2)})
    check_energies(str(shape), timings, timings["baseline"].output["energy"])
    return unary.size // 2, {name: timing.seconds for name, timing in timings.items()}


def plot(series: Mapping[str, list[Point]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.4), layout="constrained")
    for index, (title, points) in enumerate(series.items()):
        axes = figure.add_subplot(1, len(series), index + 1, title=title, xlabel="sites", ylabel="seconds")
        for name in points[0][1]:
            axes.loglog(*zip(*((sites, times[name]) for sites, times in points)), "o-", label=name)
        axes.grid(alpha=0.3)
        axes.legend()
    IMAGES.mkdir(parents=True, exist_ok=True)
    figure.savefig(IMAGES / "time-against-size.png", dpi=90)


def run(bench: Bench) -> None:
    series = {title: [measure(bench, shape) for shape in SHAPES[title]] for title in bench.chosen(SHAPES)}
    print_table("Shapes under noise: milliseconds for one cut",
                ["Grid", "Sites", "Baseline", "1 thread", "2 threads"],
                ([title, sites, *(1000 * seconds for seconds in times.values())]
                 for title, points in series.items() for sites, times in points))
    if bench.plots and series:
        plot(series)
