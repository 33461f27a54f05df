"""Error rates and times of mrfcut stereo on the Middlebury pairs, with and without occlusions."""
from collections.abc import Iterator
from statistics import fmean

import numpy as np
import numpy.typing as npt
from PIL import Image

from harness import IMAGES, ROOT, Bench, Command, print_table, run_once, shared

# The disparities to try, and the scale of the truth.
SCORED = {"tsukuba": (16, 16), "venus": (20, 8), "teddy": (60, 4), "cones": (60, 4)}
OTHERS = {"sawtooth": (20, 8), "motorcycle": (64, 1)}
PAIRS = SCORED | OTHERS


def stereo(bench: Bench, name: str, output: str, *arguments: object) -> Command:
    folder = shared(f"data/stereo/{name}")
    return bench.mrfcut("stereo", folder / "left.png", folder / "right.png", "-o", bench.models / output,
                        "--disparities", PAIRS[name][0], *arguments)


def scored(bench: Bench, name: str, *arguments: object) -> Command:
    """Pairs without a mask are scored wherever the truth is known, occluded pixels included."""
    folder = shared(f"data/stereo/{name}")
    mask = ["--truth-mask", folder / "nonocc.png"] if name in SCORED else []
    return stereo(bench, name, "disparity.npy", "--truth", next(folder.glob("gt.*")), "--truth-scale",
                  PAIRS[name][1], *mask, *arguments)


def white(name: str, mask: str) -> npt.NDArray[np.bool_]:
    return np.equal(np.asarray(Image.open(shared(f"data/stereo/{name}/{mask}.png")).convert("L")), 255)


def plain_row(bench: Bench, name: str) -> list[float]:
    usual = run_once(scored(bench, name))
    other = run_once(scored(bench, name, "--cost", "birchfield-tomasi"))
    return [usual.output["errors"]["over_one"], usual.seconds, other.output["errors"]["over_one"]]


def occlusion_row(bench: Bench, name: str) -> list[float]:
    timing = run_once(scored(bench, name, "--occlusions"))
    disparity = np.load(bench.models / "disparity.npy")
    rows, columns = np.nonzero(np.isfinite(disparity))
    matches = rows * disparity.shape[1] + columns - disparity[rows, columns].astype(int)
    occluded = white(name, "all") & ~white(name, "nonocc")
    return [timing.output["errors"]["over_one"], 100 * float(np.isinf(disparity)[occluded].mean()),
            len(matches) - len(np.unique(matches)), timing.seconds]


def with_mean(rows: dict[str, list[float]]) -> Iterator[list[object]]:
    yield from ([name, *row] for name, row in rows.items() if name in SCORED)
    if SCORED.keys() <= rows.keys():
        yield ["mean", *map(fmean, zip(*(rows[name] for name in SCORED)))]
    yield from ([name, *row] for name, row in rows.items() if name in OTHERS)


def print_speed(bench: Bench) -> None:
    baseline = run_once(bench.baseline(bench.model("teddy"))).seconds
    timings = bench.compare({threads: stereo(bench, "teddy", "disparity.png", "--threads", threads)
                             for threads in ("1", "2")})
    print_table("The whole process on teddy, beside the baseline on the teddy model",
                ["Threads", "Seconds", "Baseline's seconds", "Speed (target 20)", "Peak MB"],
                ([threads, timing.wall_seconds, baseline, baseline / timing.wall_seconds,
                  timing.peak_bytes / 1e6] for threads, timing in timings.items()))


def draw(bench: Bench) -> None:
    pair = [ROOT / "samples" / f"motorcycle_{side}.png" for side in ("left", "right")]
    panels = [pair[0], bench.models / "plain.png", bench.models / "occlusions.png"]
    run_once(bench.mrfcut("stereo", *pair, "-o", panels[1]))
    run_once(bench.mrfcut("stereo", *pair, "-o", panels[2], "--occlusions"))
    picture = Image.fromarray(np.hstack([np.asarray(Image.open(panel)) for panel in panels]))
    picture.reduce(2).save(IMAGES / "stereo.jpg", quality=88)


def run(bench: Bench) -> None:
    print_table("Percent of pixels off by more than 1",
                ["Pair", "AD-census (target 3.3)", "Seconds", "Birchfield-Tomasi"],
                with_mean({name: plain_row(bench, name) for name in bench.chosen(PAIRS)}))
    print_table("With occlusions",
                ["Pair", "% of visible pixels wrong or marked (target 5)",
                 "% of occluded pixels found (target 60)", "Matched twice", "Seconds"],
                with_mean({name: occlusion_row(bench, name) for name in bench.chosen(SCORED)}))
    if bench.chosen(["teddy"]):
        print_speed(bench)
    if bench.plots:
        draw(bench)
