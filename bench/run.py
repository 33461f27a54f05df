#!/usr/bin/python3
"""Runs benchmark suites and prints Markdown tables. A suite is a file in suites/ with `run(bench)`."""
import argparse
import importlib
from pathlib import Path

from harness import ROOT, SHARED, Bench, Skip, describe_cpu


def main() -> None:
    suites = sorted(path.stem for path in (ROOT / "bench" / "suites").glob("[a-z]*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE",
                        help=f"{', '.join(suites)} (default: all, or samples if ../shared/data is absent)")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="a build with -DMRFCUT_BENCH=ON")
    parser.add_argument("--models", type=Path, help="where models are kept (default: BUILD/models)")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each command (default: 3)")
    parser.add_argument("--only", action="append", default=[], metavar="CASE", help="run just these cases")
    parser.add_argument("--plots", action="store_true", help="redraw the plots in docs/images")
    parser.add_argument("--list", action="store_true", help="name the suites that would run, and stop")
    options = parser.parse_args()
    for name in set(options.suites) - set(suites):
        parser.error(f"unknown suite '{name}': the choices are {', '.join(suites)}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    chosen = options.suites or (suites if (SHARED / "data").is_dir() else ["samples"])
    if options.list:
        print(*chosen)
        return

    models = options.models or options.build / "models"
    models.mkdir(parents=True, exist_ok=True)
    bench = Bench(options.build, models, options.repeats, options.only, options.plots)
    print(f"{describe_cpu()}; medians of {bench.repeats} interleaved runs in fresh processes.")
    for name in chosen:
        print(f"\n## {name}", flush=True)
        try:
            importlib.import_module(f"suites.{name}").run(bench)
        except Skip as reason:
            print(f"\nSkipped: {reason}.")


if __name__ == "__main__":
    main()
