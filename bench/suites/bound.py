"""Certified gaps: tsukuba beside the baseline, and the UAI files beside toulbar2."""
import lzma
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

from harness import Bench, Skip, print_table, shared

TOULBAR2_SECONDS = 60


def gap(energy: float, bound: float) -> str:
    return f"{(energy - bound) / abs(energy):.3%}"


def toulbar2(path: Path) -> tuple[float | None, float]:
    """The optimum, unless time ran out, and the seconds of the whole process."""
    start = perf_counter()
    text = subprocess.run(["toulbar2", path, f"-timer={TOULBAR2_SECONDS}"], capture_output=True, text=True,
                          cwd=path.parent).stdout
    optimum = re.search(r"^Optimum: \S+ energy: (\S+)", text, re.MULTILINE)
    return float(optimum[1]) if optimum else None, perf_counter() - start


def uai_rows(bench: Bench) -> Iterator[list[object]]:
    files = {path.name.partition(".")[0]: path for path in sorted(shared("data/uai").glob("*.uai*"))}
    for name in bench.chosen(files):
        plain = bench.models / f"{name}.uai"
        data = files[name].read_bytes()
        plain.write_bytes(lzma.decompress(data) if files[name].suffix == ".xz" else data)
        ours = bench.compare({name: bench.mrfcut("solve", plain, "--bound")})[name]
        optimum, seconds = toulbar2(plain)
        energy, bound = ours.output["energy"], ours.output["lower_bound"]
        yield [name, f"{energy:.3f}", f"{bound:.3f}",
               "proved" if ours.output["optimal"] else gap(energy, bound), ours.wall_seconds,
               "not proved" if optimum is None else f"{optimum:.3f}", seconds]


def run(bench: Bench) -> None:
    for name in bench.chosen(["tsukuba"]):
        model = bench.model(name)
        certify = bench.solve(model, "--bound", "--gap", 0.05, "--threads", 1)
        baseline, ours = bench.compare({"baseline": bench.baseline(model), "ours": certify}).values()
        energy, bound = ours.output["energy"], ours.output["lower_bound"]
        print_table("tsukuba, one thread", ["Method", "Seconds", "Energy", "Bound", "Certified gap"],
                    [["baseline", baseline.seconds, baseline.output["energy"], None, None],
                     ["`--bound --gap 0.05`", ours.seconds, energy, bound, gap(energy, bound)]])
    if shutil.which("toulbar2") is None:
        raise Skip("toulbar2 is not installed")
    print_table("UAI files with --bound; seconds of the whole process",
                ["File", "Energy", "Bound", "Gap", "Seconds", "toulbar2's optimum", "its seconds"],
                uai_rows(bench))
