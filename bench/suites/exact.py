"""The exact moves: house beside the baseline, and the back ends on layered graphs as the labels grow."""
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from harness import ROOT, Bench, Command, Timing, print_table, run_once, write_model

HOUSE_OPTIMUM = 37580521
LIMIT = 3  # Seconds for one run on a layered graph.
LABELS = (8, 16, 32, 64, 128, 256)
SOLVERS = ("tiled", "bk", "eibfs", "hpf", "push-relabel", "push-relabel-fifo", "dinic")
SIDE = 64


def house_rows(bench: Bench) -> Iterator[list[object]]:
    """The baseline takes minutes, so it runs once, and only with --only house-baseline."""
    model = bench.model("house")
    commands = {"jump, 1 thread": bench.solve(model, "--threads", 1),
                "jump, 2 threads": bench.solve(model, "--threads", 2),
                "jump, 1 thread, --no-reuse": bench.solve(model, "--threads", 1, "--no-reuse"),
                "jump, 1 thread, --solver bk": bench.solve(model, "--threads", 1, "--solver", "bk")}
    timings = bench.compare(commands)
    if any(timing.output["energy"] != HOUSE_OPTIMUM for timing in timings.values()):
        raise RuntimeError("house missed its optimum")
    if "house-baseline" in bench.only:
        timings["baseline"] = run_once(bench.baseline(model))
    for name, timing in timings.items():
        speed = timings["baseline"].seconds / timing.seconds if "baseline" in timings else None
        yield [name, timing.seconds, timing.output["energy"], speed]


def noisy_crop(bench: Bench, labels: int) -> Path:
    """Linear restoration with squared errors, capped so that only the layered graph is exact."""
    clean = np.asarray(Image.open(ROOT / "samples" / "camera.png").convert("L"))[100:, 200:][:SIDE, :SIDE]
    noisy = clean + np.random.default_rng(0).normal(0, 20, clean.shape)
    step = 256 // labels
    unary = np.minimum((step * (np.arange(labels) + 0.5) - noisy[..., None]) ** 2, 60 ** 2).round()
    weights = np.full((2, SIDE, SIDE), 25 * step)
    folder = write_model(bench.models / "layered", unary, [[0, 1], [1, 0]], weights)
    model = folder / "model.yaml"
    model.write_text(model.read_text().replace("potts", "linear"))
    return folder


def race(bench: Bench, commands: dict[str, Command]) -> dict[str, Timing]:
    """Those that finish in time, with the slow ones run only once."""
    first = bench.compare(commands, 1)
    timings = {name: timing for name, timing in first.items() if timing.output["optimal"]}
    if len({timing.output["energy"] for timing in timings.values()}) > 1:
        raise RuntimeError("the back ends disagree on a layered graph")
    quick = {name: commands[name] for name, timing in timings.items() if timing.seconds < LIMIT / 6}
    return timings | bench.compare(quick)


def layered_rows(bench: Bench) -> Iterator[list[object]]:
    for labels in LABELS:
        model = noisy_crop(bench, labels)
        options = ["--moves", "layered", "--threads", 1, "--time-limit", LIMIT, "--no-warm-start"]
        timings = race(bench, {name: bench.solve(model, *options, "--solver", name) for name in SOLVERS})
        yield [labels, *(1000 * timings[solver].seconds if solver in timings else "-" for solver in SOLVERS)]


def run(bench: Bench) -> None:
    if bench.chosen(["layered"]):
        print_table(f"Layered graphs of {SIDE} x {SIDE} sites: ms on one thread; - is over {LIMIT} s",
                    ["Labels", *SOLVERS], layered_rows(bench))
    if bench.chosen(["house", "house-baseline"]):
        print_table("House", ["Method", "Seconds", "Energy", "Speed over the baseline"], house_rows(bench))
