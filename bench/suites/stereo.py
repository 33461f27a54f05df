"""Error rates and times of mrfcut stereo with planes, whole disparities and occlusions, beside OpenCV."""
from collections.abc import Iterator
from statistics import fmean
from time import perf_counter

import numpy as np
import numpy.typing as npt
from PIL import Image

import stereo_pictures
import stereo_scenes
from harness import Bench, Command, print_table, run_once, shared
from stereo_scenes import Errors, Scene

# The disparities to try, and the scale of the truth.
SCORED = {"tsukuba": (16, 16), "venus": (20, 8), "teddy": (60, 4), "cones": (60, 4)}
OTHERS = {"sawtooth": (20, 8), "motorcycle": (64, 1)}
PAIRS = SCORED | OTHERS
ALL = PAIRS | {"kitti": (128, 256)}
FINE = ("venus", "teddy", "cones", "motorcycle")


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


def hidden_planes_row(bench: Bench, name: str) -> list[float]:
    timing = run_once(scored(bench, name, "--occlusions", "--subpixel"))
    marked = np.isinf(np.load(bench.models / "disparity.npy"))
    occluded = white(name, "all") & ~white(name, "nonocc")
    return [timing.output["errors"]["over_one"], 100 * float(marked[occluded].mean())]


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


def match(bench: Bench, scene: Scene, *arguments: object) -> Command:
    views = [bench.models / f"{side}.ppm" for side in ("left", "right")]
    for view, path in zip((scene.left, scene.right), views):
        Image.fromarray(view).save(path)
    return bench.mrfcut("stereo", *views, "-o", bench.models / "disparity.npy", "--disparities",
                        scene.disparities, *arguments)


def errors(bench: Bench, scene: Scene, *arguments: object) -> Errors:
    run_once(match(bench, scene, *arguments))
    return scene.errors(np.load(bench.models / "disparity.npy"))


def percent_over(misses: Errors, limit: float) -> float:
    return 100 * float(np.mean(~(misses <= limit)))


def planes_row(bench: Bench, scene: Scene) -> list[float]:
    """The rates of SGBM, whole disparities and planes at both limits, and the doubtful tenth's share."""
    planes = errors(bench, scene, "--subpixel", "--confidence", bench.models / "confidence.npy")
    doubtful = np.argsort(np.load(bench.models / "confidence.npy")[scene.scored])[:len(planes) // 10]
    methods = scene.errors(stereo_scenes.sgbm(scene)), errors(bench, scene), planes
    wrong = planes > scene.limits[1]
    return [*(percent_over(method, limit) for limit in scene.limits for method in methods),
            100 * float(wrong[doubtful].sum() / max(wrong.sum(), 1))]


def print_planes(bench: Bench) -> None:
    header = ["Pair", "Off by 0.5: SGBM", "whole", "--subpixel", "Off by 1 (roads: 3): SGBM", "whole",
              "--subpixel", "% of those errors in the least confident tenth (target 50)"]
    scenes = {name: stereo_scenes.load(name, *sizes) for name, sizes in ALL.items() if bench.chosen([name])}
    rows = {name: planes_row(bench, scene) for name, scene in scenes.items()}
    for title, names in (("mean of venus, teddy, cones, motorcycle (target 7.5 at 0.5)", FINE),
                         ("mean of tsukuba, venus, teddy, cones (target 2.5 at 1)", tuple(SCORED))):
        if set(names) <= rows.keys():
            rows[title] = list(map(fmean, zip(*(rows[name] for name in names))))
    print_table("Percent of pixels that are wrong", header, ([name, *row] for name, row in rows.items()))
    if set(FINE) <= scenes.keys():
        print_table("The mean over venus, teddy, cones and motorcycle, changed", header,
                    ([title, *map(fmean, zip(*(planes_row(bench, change(scenes[name])) for name in FINE)))]
                     for title, change in stereo_scenes.CHANGES.items()))
    if bench.chosen(["road"]):
        print_table("A drawn road", header, [["road", *planes_row(bench, stereo_scenes.road())]])
    print_table("Seconds of the whole process",
                ["Pair", "SGBM, the call alone", "One thread: whole", "--subpixel", "Ratio (target 8)",
                 "Two threads: whole", "--subpixel", "Ratio"],
                ([name, *time_row(bench, scene)] for name, scene in scenes.items()))


def time_row(bench: Bench, scene: Scene) -> list[float]:
    stereo_scenes.sgbm(scene)  # The first call imports OpenCV.
    start = perf_counter()
    stereo_scenes.sgbm(scene)
    row = [perf_counter() - start]
    for threads in (1, 2):
        timings = bench.compare({"whole": match(bench, scene, "--threads", threads),
                                 "planes": match(bench, scene, "--threads", threads, "--subpixel")})
        whole, planes = timings["whole"].wall_seconds, timings["planes"].wall_seconds
        row += [whole, planes, planes / whole]
    return row


def run(bench: Bench) -> None:
    print_planes(bench)
    print_table("Percent of pixels off by more than 1",
                ["Pair", "AD-census (target 3.3)", "Seconds", "Birchfield-Tomasi"],
                with_mean({name: plain_row(bench, name) for name in bench.chosen(PAIRS)}))
    print_table("With occlusions",
                ["Pair", "% of visible pixels wrong or marked (target 5)",
                 "% of occluded pixels found (target 60)", "Matched twice", "Seconds",
                 "--subpixel: % wrong or marked", "% found"],
                with_mean({name: occlusion_row(bench, name) + hidden_planes_row(bench, name)
                           for name in bench.chosen(SCORED)}))
    if bench.chosen(["teddy"]):
        print_speed(bench)
    if bench.plots:
        stereo_pictures.draw(bench)
