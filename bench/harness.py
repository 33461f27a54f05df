"""What the benchmark suites share: models, timed runs in fresh processes, and Markdown tables."""
import json
import math
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import cpu_count
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import numpy.typing as npt

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
IMAGES = ROOT / "docs" / "images"
WITHOUT_DATA = "`./run bench samples` needs no data"

Command = Sequence[object]


class Skip(Exception):
    """A suite cannot run here, for the reason given."""


@dataclass
class Timing:
    """The medians of the runs of one command."""

    seconds: float  # As the program reports it.
    wall_seconds: float  # Of the whole process.
    peak_bytes: float
    output: dict[str, Any]  # The JSON object that the last run printed.


@dataclass
class Bench:
    """The settings of one call of run.py, which each suite's `run(bench)` receives."""

    build: Path
    models: Path
    repeats: int
    only: Sequence[str] = ()
    plots: bool = False  # Whether to redraw the plots in docs/images.

    def chosen(self, names: Iterable[str]) -> list[str]:
        """The cases that --only leaves."""
        return [name for name in names if not self.only or name in self.only]

    def mrfcut(self, *arguments: object) -> Command:
        return [self.build / "bin" / "mrfcut", *arguments, "--json", "--quiet"]

    def solve(self, model: Path, *arguments: object) -> Command:
        return self.mrfcut("solve", model / "model.yaml", "-o", self.models / "labels.npy", *arguments)

    def driver(self, name: str, *arguments: object) -> Command:
        """The program built from bench/NAME.cpp."""
        return [self.build / "bench" / name, *arguments]

    def baseline(self, model: Path) -> Command:
        return self.driver("baseline", model)

    def model(self, name: str) -> Path:
        """The folder of a standard model, which is written at its first use."""
        folder = self.models / name
        if not (folder / "model.yaml").exists():
            subprocess.run([sys.executable, shared("tools/models.py"), "write", name, folder], check=True)
        return folder

    def compare(self, commands: Mapping[str, Command], repeats: int | None = None) -> dict[str, Timing]:
        """Runs the commands in turn, several times over, so that a drift in speed touches all alike."""
        runs: dict[str, list[Timing]] = {name: [] for name in commands}
        for _ in range(repeats or self.repeats):
            for name, command in commands.items():
                runs[name].append(run_once(command))
        return {name: median(timings) for name, timings in runs.items()}


def shared(relative: str) -> Path:
    """A file of the optional data set."""
    if not (SHARED / relative).exists():
        raise Skip(f"../shared/{relative} is absent; {WITHOUT_DATA}")
    return SHARED / relative


def write_model(folder: Path, unary: npt.NDArray[Any], offsets: Sequence[Sequence[int]],
                weights: npt.NDArray[Any], dtype: npt.DTypeLike = np.int32, power: int = 1,
                cap: int = 1) -> Path:
    """Writes a model for `mrfcut solve` and, if its costs are int32, for the baseline.

    The prior is min(|a - b| ** power, cap), with a power of 1 or 2. The default is the Potts prior.
    """
    folder.mkdir(parents=True, exist_ok=True)
    np.save(folder / "unary.npy", np.ascontiguousarray(unary, dtype))
    np.save(folder / "weights.npy", np.ascontiguousarray(weights, dtype))
    np.save(folder / "offsets.npy", np.array(offsets, np.int32))
    labels = np.arange(unary.shape[-1], dtype=np.int32)
    np.save(folder / "table.npy", np.minimum(np.abs(labels[:, None] - labels) ** power, cap))
    prior = "kind: potts" if cap == 1 else f"kind: {'linear' if power == 1 else 'quadratic'}, cap: {cap}"
    steps = [[int(step) for step in offset] for offset in offsets]
    (folder / "model.yaml").write_text(
        f"unary: unary.npy\noffsets: {steps}\nweights: weights.npy\npairwise: {{{prior}}}\n")
    return folder


def write_graph_model(folder: Path, unary: npt.NDArray[Any] | tuple[npt.NDArray[Any], ...],
                      edges: npt.NDArray[Any], weights: npt.NDArray[Any], cap: int = 1) -> Path:
    """Writes a model for graph_model.hpp, with its costs rounded. Sparse ones are (sites, labels, costs)."""
    arrays = dict(zip(("sites", "labels", "costs"), unary)) if isinstance(unary, tuple) else {"unary": unary}
    for name, array in (arrays | {"edges": edges, "weights": weights, "terms": np.array([cap, 0])}).items():
        np.save(folder / f"{name}.npy", np.ascontiguousarray(np.rint(array), np.int32))
    return folder


def run_once(command: Command) -> Timing:
    """Runs a program that prints one JSON object."""
    # A child of this process would start with its peak memory, so the small GNU time stands between.
    timer = shutil.which("time")
    if timer is None:
        raise Skip("GNU time is not installed")
    words = [str(word) for word in command]
    with tempfile.NamedTemporaryFile("r") as usage:
        start = perf_counter()
        process = subprocess.run([timer, "-f", "%M", "-o", usage.name, *words],
                                 capture_output=True, text=True)
        wall_seconds = perf_counter() - start
        if process.returncode != 0:
            raise RuntimeError(f"{' '.join(words)} failed: {process.stderr.strip()}")
        peak_bytes = 1024 * int(usage.read())
    output = json.loads(process.stdout)
    return Timing(output.get("seconds", wall_seconds), wall_seconds, peak_bytes, output)


def median(runs: Sequence[Timing]) -> Timing:
    return Timing(statistics.median(run.seconds for run in runs),
                  statistics.median(run.wall_seconds for run in runs),
                  statistics.median(run.peak_bytes for run in runs), runs[-1].output)


def check_energies(name: str, timings: Mapping[str, Timing], expected: float, tolerance: float = 0) -> None:
    for case, timing in timings.items():
        if abs(timing.output["energy"] - expected) > tolerance * abs(expected):
            raise RuntimeError(f"{name}, {case}: the energy is {timing.output['energy']}, not {expected}")


def geometric_mean(values: Iterable[float]) -> float:
    logs = [math.log(value) for value in values]
    return math.exp(statistics.fmean(logs)) if logs else math.nan


def cpu_field(name: str) -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((line.partition(":")[2].strip() for line in lines if line.startswith(name)), "")


def instruction_sets() -> list[str]:
    """The values of --instruction-set that this machine has, widest first."""
    flags = cpu_field("flags").split()
    return [name for name, flag in (("avx512", "avx512bw"), ("avx2", "avx2")) if flag in flags] + ["portable"]


def describe_cpu() -> str:
    return f"{cpu_field('model name') or 'unknown CPU'}, {instruction_sets()[0]}, {cpu_count()} cores"


def cell(value: object) -> str:
    """A float gets three significant digits, or all of its whole part."""
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 100 else f"{value:#.3g}"
    return "" if value is None else str(value)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints each row as soon as `rows` yields it."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(cell, row))} |", flush=True)
