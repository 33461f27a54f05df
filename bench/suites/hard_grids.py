"""One cut of grids that are unlike photographs: noise, weak unary terms, mazes, thin and odd shapes."""
from collections.abc import Iterator

from grids import KINDS
from harness import Bench, check_energies, print_table, write_model


def rows(bench: Bench) -> Iterator[list[object]]:
    ratios: dict[str, float] = {}
    for name in bench.chosen(KINDS):
        unary, offsets, weights = KINDS[name]()
        model = write_model(bench.models / "grid", unary, offsets, weights)
        timings = bench.compare({"baseline": bench.baseline(model), "one": bench.solve(model, "--threads", 1),
                                 "two": bench.solve(model, "--threads", 2)})
        baseline = timings["baseline"]
        check_energies(name, timings, baseline.output["energy"])
        ratios[name] = baseline.seconds / timings["one"].seconds
        yield [name, "x".join(map(str, unary.shape[:-1])), timings["one"].output["solver"], baseline.seconds,
               ratios[name], baseline.seconds / timings["two"].seconds]
    if ratios:
        worst = min(ratios, key=ratios.__getitem__)
        yield [f"worst: {worst}", None, None, None, ratios[worst], None]


def run(bench: Bench) -> None:
    print_table("Hard grids: speed over the baseline",
                ["Input", "Shape", "Back end", "Baseline: s", "1 thread", "2 threads"], rows(bench))
