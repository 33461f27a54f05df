"""The pictures of docs/stereo.md, from the sample pair."""
from pathlib import Path

import numpy as np
from PIL import Image

from harness import IMAGES, ROOT, Bench, run_once
from stereo_scenes import Array


def from_the_side(cloud: Path, shaded: bool) -> Array:
    """Draws each point as a small square, the far ones first, in its colour or lit by its normal."""
    record = np.dtype([("position", "<f4", 3), ("normal", "<f4", 3), ("colour", "u1", 3)])
    points = np.frombuffer(cloud.read_bytes().partition(b"end_header\n")[2], record)
    turn, tilt = np.radians([-48, 14])
    turning = np.array([[np.cos(turn), 0, np.sin(turn)], [0, 1, 0], [-np.sin(turn), 0, np.cos(turn)]])
    tilting = np.array([[1, 0, 0], [0, np.cos(tilt), -np.sin(tilt)], [0, np.sin(tilt), np.cos(tilt)]])
    x, y, z = tilting @ turning @ (points["position"] - (0.15, -0.05, 2.7)).T
    columns, rows = (np.round(middle + 1750 * place / (z + 4)).astype(int)
                     for middle, place in ((860, x), (520, y)))
    light = np.clip(points["normal"] @ (-0.45, -0.6, -0.66), 0, 1)[:, np.newaxis]
    colours = np.repeat(30 + 210 * light, 3, axis=1) if shaded else points["colour"]
    picture = np.full((1000, 1482, 3), 255, np.uint8)
    order = np.argsort(-z)
    order = order[((rows >= 0) & (rows < 998) & (columns >= 0) & (columns < 1480))[order]]
    down, along = np.divmod(np.arange(9), 3)
    picture[rows[order, None] + down, columns[order, None] + along] = colours[order, None]
    return np.asarray(Image.fromarray(picture).reduce(2))


def save(name: str, panels: list[Array]) -> None:
    picture = Image.fromarray(np.hstack(panels))
    picture.resize((1482, 333), Image.Resampling.LANCZOS).save(IMAGES / name, quality=88)


def draw(bench: Bench) -> None:
    left, right, cameras = (ROOT / "samples" / f"motorcycle_{name}"
                            for name in ("left.png", "right.png", "calib.txt"))
    disparity, confidence = bench.models / "disparity.png", bench.models / "confidence.png"
    whole, planes = bench.models / "whole.ply", bench.models / "planes.ply"
    command = ["stereo", left, right, "-o", disparity, "--confidence", confidence]
    cloud = ["--calibration", cameras, "--min-confidence", 0.7, "--cloud"]
    run_once(bench.mrfcut(*command, *cloud, whole))
    run_once(bench.mrfcut(*command, *cloud, planes, "--subpixel"))
    run_once(bench.mrfcut(*command, "--subpixel"))
    panels = left, disparity, confidence
    save("stereo.jpg", [np.asarray(Image.open(path).convert("RGB")) for path in panels])
    save("stereo-cloud.jpg", [from_the_side(whole, False), from_the_side(planes, False),
                              from_the_side(planes, True)])
