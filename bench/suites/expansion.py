"""Expansion on the multi-label models beside the baseline, and where its gain comes from."""
from collections.abc import Iterator

from harness import IMAGES, Bench, Timing, geometric_mean, instruction_sets, print_table, run_once

MODELS = ("tsukuba", "venus", "teddy", "cones", "penguin")
STEREO_MODELS = MODELS[:3]
# Each step adds one method to the step before. Adding the warm start gives the default.
STEPS: dict[str, list[str]] = {"grid": ["--no-reuse", "--no-warm-start"], "reuse": ["--no-warm-start"]}

Timings = dict[str, dict[str, Timing]]


def settings() -> dict[str, list[object]]:
    return {f"{name}, {threads} thread{'s' * (threads > 1)}":
            ["--instruction-set", name, "--threads", threads]
            for name in instruction_sets()[:-1] or ["portable"] for threads in (1, 2)}


def measure(bench: Bench, name: str) -> dict[str, Timing]:
    model = bench.model(name)
    commands = {"baseline": bench.baseline(model)}
    commands |= {setting: bench.solve(model, *flags) for setting, flags in settings().items()}
    if name in STEREO_MODELS:
        commands |= {step: bench.solve(model, "--threads", 1, *flags) for step, flags in STEPS.items()}
    return bench.compare(commands)


def speed(timings: dict[str, Timing], setting: str) -> float:
    return timings["baseline"].seconds / timings[setting].seconds


def speed_rows(results: Timings) -> Iterator[list[object]]:
    for name, timings in results.items():
        energies = {timings[setting].output["energy"] for setting in settings()}
        if len(energies) != 1:
            raise RuntimeError(f"the energy of {name} depends on the threads or the instruction set")
        yield [name, timings["baseline"].seconds, timings["baseline"].output["energy"], *energies,
               *(speed(timings, setting) for setting in settings())]
    yield ["geometric mean", None, None, None,
           *(geometric_mean(speed(timings, setting) for timings in results.values())
             for setting in settings())]


def share_rows(results: Timings) -> Iterator[list[object]]:
    names = [name for name in results if name in STEREO_MODELS]
    for name in names:
        yield [name, *(speed(results[name], step) for step in STEPS)]
    yield ["geometric mean",
           *(geometric_mean(speed(results[name], step) for name in names) for step in STEPS)]


def plot_energy(bench: Bench, results: Timings) -> None:
    from matplotlib import pyplot

    figure, plots = pyplot.subplots(1, len(results), figsize=(3 * len(results), 3), squeeze=False,
                                    layout="tight")
    for axes, (name, timings) in zip(plots[0], results.items()):
        whole = timings[next(iter(settings()))]
        limits = [whole.seconds * share / 10 for share in range(1, 11)]
        runs = [run_once(bench.solve(bench.model(name), "--threads", 1, "--time-limit", limit))
                for limit in limits]
        ours = sorted([run.seconds, run.output["energy"]] for run in [*runs, whole])
        lowest = min(energy for _, energy in ours)
        traces = {"mrfcut, stopped at each time": ours, "baseline": timings["baseline"].output["trace"]}
        for label, trace in traces.items():
            above = [100 * (energy / lowest - 1) for _, energy in trace]
            axes.plot([time for time, _ in trace], above, ".-", label=label)
        axes.set(title=name, xlabel="seconds, one thread", xscale="log")
        axes.set_yscale("symlog", linthresh=0.1)
        axes.set_ylim(bottom=-0.01)
    plots[0][0].set_ylabel("% above mrfcut's final energy")
    plots[0][0].legend(fontsize="x-small")
    figure.savefig(IMAGES / "energy-against-time.png", dpi=80)


def run(bench: Bench) -> None:
    results = {name: measure(bench, name) for name in bench.chosen(MODELS)}
    print_table("Speed over the baseline",
                ["Model", "Baseline: s", "its energy", "mrfcut's energy", *settings()], speed_rows(results))
    if any(name in STEREO_MODELS for name in results):
        print_table("Speed over the baseline on one thread, as methods are added", ["Model", *STEPS],
                    share_rows(results))
    if bench.plots and results:
        plot_energy(bench, results)
