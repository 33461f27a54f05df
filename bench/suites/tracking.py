"""The accuracy and time of `video --track`, beside plain `video --seeds` and OpenCV's optical flow."""
import statistics
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from time import perf_counter

import cv2
import numpy as np
from harness import IMAGES, ROOT, Bench, print_table, run_once
from tracking_clips import CASTS, CHANGES, DAVIS, SCRIPTS, Clip, Picture, composed, davis

Run = tuple[list[Picture], float]  # The masks after the first, and the seconds that they took.
METHODS = ("--track", "--seeds", "DIS flow")


def run_ours(bench: Bench, clip: Clip, option: str) -> Run:
    """As seeds, the first mask marks every pixel."""
    with tempfile.TemporaryDirectory(dir=bench.models) as name:
        folder = Path(name)
        frames = [folder / f"{index}.npy" for index in range(len(clip))]
        for path, (frame, _) in zip(frames, clip):
            np.save(path, frame)
        first = clip[0][1].astype(np.uint8)
        np.save(folder / "first.npy", first if option == "--track" else 2 - first)
        timing = run_once(bench.mrfcut("video", *frames, option, folder / "first.npy", "-o", folder / "masks",
                                       "--threads", 1))
        return [np.load(folder / "masks" / path.name) > 0 for path in frames[1:]], timing.seconds


def run_flow(clip: Clip) -> Run:
    """Moves the mask by dense inverse search. It stays soft throughout, so rounding adds no drift."""
    cv2.setNumThreads(1)
    start = perf_counter()
    flow = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    greys = [frame if frame.ndim == 2 else cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY) for frame, _ in clip]
    share = clip[0][1].astype(np.float32)
    places = np.moveaxis(np.indices(share.shape, np.float32)[::-1], 0, -1)
    masks = []
    for earlier, later in zip(greys, greys[1:]):
        share = cv2.remap(share, flow.calc(later, earlier, None) + places, None, cv2.INTER_LINEAR)
        masks.append(share > 0.5)
    return masks, perf_counter() - start


def run_method(bench: Bench, clip: Clip, method: str) -> Run:
    return run_ours(bench, clip, method) if method.startswith("--") else run_flow(clip)


def overlap(clip: Clip, masks: Sequence[Picture]) -> float:
    """The mean intersection over union. Two empty masks score 1."""
    areas = (((found & truth).sum(), (found | truth).sum()) for found, (_, truth) in zip(masks, clip[1:]))
    return statistics.fmean(both / either if either else 1 for both, either in areas)


def overlaps(bench: Bench, clips: Iterable[Clip]) -> list[float]:
    """Ours on each clip, then the mean of each method."""
    rows = [[overlap(clip, run_method(bench, clip, method)[0]) for method in METHODS] for clip in clips]
    return [row[0] for row in rows] + [statistics.fmean(column) for column in zip(*rows)]


def speed_rows(bench: Bench) -> Iterator[Sequence[object]]:
    for name in DAVIS:
        clip = davis(name)
        rounds = [[run_method(bench, clip, method)[1] for method in METHODS] for _ in range(bench.repeats)]
        yield [name, *(1000 * statistics.median(column) / (len(clip) - 1) for column in zip(*rounds))]


def draw_picture(bench: Bench) -> None:
    """The motorcycle, cut out in one view and tracked into the other."""
    left, right, seeds = (ROOT / "samples" / f"motorcycle_{name}.png" for name in ("left", "right", "seeds"))
    mask, look = bench.models / "first.png", bench.models / "look"
    run_once(bench.mrfcut("segment", left, "--seeds", seeds, "-o", mask))
    run_once(bench.mrfcut("video", left, right, "--track", mask, "-o", bench.models / "masks",
                          "--overlays", look))
    pair = np.hstack([cv2.imread(str(look / view.name)) for view in (left, right)])
    small = cv2.resize(pair, None, fx=0.6, fy=0.6, interpolation=cv2.INTER_AREA)
    cv2.imwrite(str(IMAGES / "tracking.jpg"), small, [cv2.IMWRITE_JPEG_QUALITY, 75])


def run(bench: Bench) -> None:
    if bench.plots:
        draw_picture(bench)
    means = [f"Mean: {method}" for method in METHODS]
    if bench.chosen(["davis"]):
        print_table("DAVIS: overlap", ["Frames", *DAVIS, *means],
                    ([name, *overlaps(bench, (change(davis(clip)) for clip in DAVIS))]
                     for name, change in CHANGES.items()))
    if bench.chosen(["composed"]):
        print_table("Composed clips: overlap", ["Clip", *(cast[0] for cast in CASTS), *means],
                    ([name, *overlaps(bench, (composed(script, cast) for cast in CASTS))]
                     for name, script in SCRIPTS.items()))
    if bench.chosen(["speed"]):
        print_table("Milliseconds for each frame, on one thread", ["Clip", *METHODS], speed_rows(bench))
