"""The drop-in for PyMaxflow beside the native Python API, on the binary models."""
import sys

from harness import ROOT, Bench, Command, Skip, check_energies, print_table

MODELS = ["llama-4", "bush-8", "banana-seeds-4", "head-6", "head-26", "head-seeds-6"]


def row(bench: Bench, name: str) -> list[object]:
    def command(*arguments: object) -> Command:
        return ["env", f"PYTHONPATH={bench.build / 'python'}", sys.executable,
                ROOT / "bench" / "solve_pymaxflow.py", bench.model(name), *arguments]

    whole = bench.compare({"native": command("native"), "int": command("int"), "float": command("float"),
                           "doubles": command("float", 1)})
    fractions = bench.compare({"native": command("native", 0.1), "float": command("float", 0.1)})
    check_energies(name, whole, whole["native"].output["energy"])
    check_energies(name, fractions, 0.1 * whole["native"].output["energy"], 1e-9)
    if len({timing.output["ones"] for timing in whole.values()}) > 1:
        raise RuntimeError(f"{name}: the cuts differ")
    native, native_fractions = whole.pop("native").seconds, fractions["native"].seconds
    return [name, 1000 * native, *(timing.seconds / native for timing in whole.values()),
            1000 * native_fractions, fractions["float"].seconds / native_fractions]


def run(bench: Bench) -> None:
    if not any(bench.build.glob("python/mrfcut/_core.*")):
        raise Skip("the package is not built: use -DMRFCUT_PYTHON=ON and the target mrfcut_python")
    print_table("The grid calls' time over that of mrfcut.minimize. Target: at most 2",
                ["Model", "minimize, ms", "Graph[int]", "Graph[float]", "Graph[float], from float64",
                 "minimize on fractions, ms", "Graph[float] on fractions"],
                (row(bench, name) for name in bench.chosen(MODELS)))
