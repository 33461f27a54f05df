"""The standard models through GCoptimization, beside the native API."""
from collections.abc import Iterator, Sequence

from graph_cases import case
from harness import Bench, Command, print_table

GRIDS = ["tsukuba", "venus", "teddy", "cones", "penguin"]
GRAPHS = ["brain-parts", "brain-views", "sceaux-views", "motorcycle-classes", "motorcycle-superpixels",
          "motorcycle-planes", "brain-surface", "motorcycle-object"]


def command(bench: Bench, name: str, way: str, cores: str = "0") -> Command:
    """GCoptimization has no setting for threads, so the process is kept to some cores."""
    folder = bench.model(name) if name in GRIDS else case(bench, name)
    return ["taskset", "-c", cores, *bench.driver("gco", folder, way)]


def main_rows(bench: Bench) -> Iterator[list[object]]:
    for name in bench.chosen(GRIDS + GRAPHS):
        native, gco, native_two, gco_two = bench.compare(
            {way + cores: command(bench, name, way, cores) for cores in ("0", "0,1")
             for way in ("native", "expansion")}).values()
        yield [name, native.seconds, gco.seconds / native.seconds, gco_two.seconds / native_two.seconds,
               f"{100 * (gco.output['energy'] / native.output['energy'] - 1):+.3f}"]


def other_rows(bench: Bench, names: Sequence[str], ways: Sequence[str]) -> Iterator[list[object]]:
    for name in bench.chosen(names):
        native, *others = bench.compare({way: command(bench, name, way) for way in ways}).values()
        yield [name, native.seconds, *(timing.seconds / native.seconds for timing in others)]


def run(bench: Bench) -> None:
    print_table("expansion(): time over the native API's, with the set-up. Target: 1.5",
                ["Model", "Native, s", "One core", "Two cores", "Energy, % above"], main_rows(bench))
    print_table("Other ways to call it, on one core: time over the native API's",
                ["Model", "Native, s", "General graph", "Callbacks", "Loop over expansion(1)",
                 "Loop over alpha_expansion"],
                other_rows(bench, ["tsukuba", "teddy", "brain-parts", "brain-views"],
                           ["native", "general", "callbacks", "sweeps", "moves"]))
    print_table("swap(), on one core: time over the native API's swaps", ["Model", "Native, s", "swap()"],
                other_rows(bench, ["tsukuba", "venus", "brain-parts"], ["native-swap", "swap"]))
