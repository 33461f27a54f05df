"""How late a time limit ends each kind of large run, and how much memory the run takes under a budget."""
import json
import sys
from collections.abc import Iterator

from harness import ROOT, Bench, Command, Skip, print_table, run_once

TIME_LIMITS = [0.02, 0.3, 0.8, 2]
BUDGETS = [0, 100 << 20]


def command(bench: Bench, *arguments: str) -> Command:
    script = ROOT / "bench" / "limit_case.py"
    return ["env", f"PYTHONPATH={bench.build / 'python'}", sys.executable, script, *arguments]


def rows(bench: Bench) -> Iterator[list[object]]:
    for case in bench.chosen(run_once(command(bench)).output["cases"]):
        lateness = max(run_once(command(bench, case, json.dumps({"seconds": limit}))).seconds - limit
                       for limit in TIME_LIMITS)
        options = [json.dumps({"seconds": TIME_LIMITS[-1], "memory": budget}) for budget in BUDGETS]
        peaks = [run_once(command(bench, case, each)).output["peak_bytes"] for each in options
                 if case != "layered"]
        yield [case, f"{max(lateness, 0):.2f}", *(peak and peak >> 20 for peak in peaks or [None] * 2)]


def run(bench: Bench) -> None:
    if not any(bench.build.glob("python/mrfcut/_core.*")):
        raise Skip("the Python package is not built")
    print_table(f"The worst of the time limits {', '.join(map(str, TIME_LIMITS))} s",
                ["Run", "Seconds late", *(f"Peak MiB, with a budget of {size >> 20}" for size in BUDGETS)],
                rows(bench))
