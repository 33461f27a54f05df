"""What a second thread gains on each path, and the serial share that this implies."""
import statistics
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from harness import Bench, Command, print_table, run_once

# A name, and the model and flags that take that path.
PATHS: dict[str, tuple[str, list[str]]] = {
    "expansion, tsukuba": ("tsukuba", []), "expansion, venus": ("venus", []),
    "expansion, teddy": ("teddy", []), "expansion, cones": ("cones", []),
    "expansion, penguin": ("penguin", []), "warm start, teddy": ("teddy", ["--rounds", "0"]),
    "cut, llama-4": ("llama-4", []), "cut, head-6": ("head-6", []), "jump, house": ("house", []),
    "bound, tsukuba": ("tsukuba", ["--bound", "--gap", "0.01"]),
}


def side_by_side(command: Command) -> float:
    """The mean time of two copies that run at once. It shows what the machine loses by using both cores."""
    with ThreadPoolExecutor(2) as pool:
        return statistics.fmean(timing.seconds for timing in pool.map(run_once, [command] * 2))


def rows(bench: Bench) -> Iterator[list[object]]:
    for name in bench.chosen(PATHS):
        model, flags = PATHS[name]
        one, two = (bench.solve(bench.model(model), "--threads", threads, *flags) for threads in (1, 2))
        runs = [(run_once(one), run_once(two), side_by_side(one)) for _ in range(bench.repeats)]
        if len({timing.output["energy"] for run in runs for timing in run[:2]}) != 1:
            raise RuntimeError(f"the energy of {name} depends on the threads")
        alone = statistics.median(run[0].seconds for run in runs)
        threaded = statistics.median(run[1].seconds for run in runs)
        crowded = statistics.median(run[2] for run in runs)
        # Amdahl: threaded = serial * alone + (1 - serial) * ideal, where the ideal is that of the two copies.
        ideal = crowded / 2
        serial = max(threaded - ideal, 0) / (alone - ideal)
        yield [name, 1000 * alone, 1000 * threaded, alone / threaded, alone / ideal, f"{serial:.0%}"]


def run(bench: Bench) -> None:
    print_table("A second thread",
                ["Path", "1 thread: ms", "2 threads: ms", "Gain", "The machine's limit", "Serial share"],
                rows(bench))
