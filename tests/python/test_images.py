"""The applications on arrays, which must equal the command line on files."""
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from PIL import Image

import mrfcut
from conftest import ROOT, Programs


def sample(name: str) -> Any:
    return np.asarray(Image.open(ROOT / "samples" / f"{name}.png"))[::4, ::4]


def on_files(programs: Programs, folder: Path, *arguments: object) -> tuple[Any, Any]:
    """Runs a command with each array as a file, and returns its output and its report."""
    words = list(arguments)
    for index, argument in enumerate(arguments):
        if isinstance(argument, np.ndarray):
            np.save(folder / f"{index}.npy", argument)
            words[index] = folder / f"{index}.npy"
    report = programs.report(*words, "-o", folder / "out.npy")
    return np.load(folder / "out.npy"), report


@pytest.mark.parametrize("labels, dtype", [(2, "i4"), (9, "u1"), (9, "f4"), (9, "f8")])
def test_minimize(programs: Programs, tmp_path: Path, labels: int, dtype: str) -> None:
    unary = np.abs(sample("coins")[..., None] - np.linspace(0, 255, labels)).astype(dtype)
    np.save(tmp_path / "unary.npy", unary)
    (tmp_path / "model.yaml").write_text(
        "unary: unary.npy\noffsets: [[0, 1], [1, 0]]\nweights: 12\npairwise: {kind: linear, cap: 2}\n")
    expected, report = on_files(programs, tmp_path, "solve", tmp_path / "model.yaml")
    result = mrfcut.minimize(unary, "linear", 12, cap=2)
    assert np.array_equal(result.labels, expected) and result.energy == pytest.approx(report["energy"])


@pytest.mark.parametrize("settings, flags", [
    ({}, []), ({"occlusions": True, "occlusion_cost": 2}, ["--occlusions", "--occlusion-cost", 2]),
    ({"subpixel": True, "rounds": 1}, ["--subpixel", "--rounds", 1]),
    ({"min_disparity": 2, "smoothness": 3}, ["--min-disparity", 2, "--smoothness", 3])])
def test_stereo(programs: Programs, tmp_path: Path, settings: dict[str, Any], flags: list[object]) -> None:
    left, right = sample("motorcycle_left"), sample("motorcycle_right")
    expected, report = on_files(programs, tmp_path, "stereo", left, right, "--disparities", 16, *flags)
    reports: list[mrfcut.Report] = []
    assert np.array_equal(mrfcut.stereo(left, right, 16, report=reports.append, **settings), expected)
    assert reports[0].energy == report["energy"]


@pytest.mark.parametrize("name, dtype, scale", [("camera", "u1", 1), ("chelsea", ">u2", 200),
                                                ("camera", "f8", 1 / 255)])
def test_restore(programs: Programs, tmp_path: Path, name: str, dtype: str, scale: float) -> None:
    clean = sample(name)[:48, 32:80].astype(float)
    noise = np.random.default_rng(1).normal(0, 25, clean.shape)
    noisy = (np.clip(clean + noise, 0, 255) * scale).astype(dtype)
    restored = mrfcut.restore(noisy)
    assert restored.dtype == dtype
    assert np.array_equal(restored, on_files(programs, tmp_path, "restore", noisy)[0])
    assert np.std(restored / scale - clean) < 0.75 * np.std(noisy / scale - clean)


def test_restore_a_signal(programs: Programs, tmp_path: Path) -> None:
    signal = sample("camera")[60].astype("i2")
    expected, _ = on_files(programs, tmp_path, "restore", signal, "--noise", 9)
    assert np.array_equal(mrfcut.restore(signal, noise=9), expected) and not np.array_equal(expected, signal)


def test_inpainting(programs: Programs, tmp_path: Path) -> None:
    image = sample("camera")[:40, :60]
    known = np.random.default_rng(2).random(image.shape) < 0.7
    expected, _ = on_files(programs, tmp_path, "restore", image * known, "--mask", known, "--prior", "potts",
                           "--weight", 9, "--data", "absolute")
    restored = mrfcut.restore(image * known, known, prior="potts", weight=9, data="absolute")
    assert np.array_equal(restored, expected)


def test_segment_from_a_box(programs: Programs, tmp_path: Path) -> None:
    image = sample("chelsea")
    expected, _ = on_files(programs, tmp_path, "segment", image, "--box", "20,5,90,70", "--smoothness", 20)
    mask = mrfcut.segment(image, box=(20, 5, 90, 70), smoothness=20)
    assert mask.dtype == bool and mask.any() and np.array_equal(mask, expected == 255)


@pytest.mark.parametrize("shape", [(12, 30), (5, 12, 30)])
def test_segment_from_seeds(shape: tuple[int, ...]) -> None:
    bands = np.broadcast_to(np.arange(30) // 10, shape)
    image = 80 * bands + np.random.default_rng(3).integers(0, 9, shape)
    seeds = np.zeros(shape, int)
    seeds[..., [5, 15, 25]] = [1, 2, 2]
    assert np.array_equal(mrfcut.segment(image, seeds), bands == 0)
    seeds[..., 25] = 7
    assert np.array_equal(mrfcut.segment(image, seeds), np.choose(bands, [1, 2, 7]))


def test_painted_seeds() -> None:
    left = np.broadcast_to(np.arange(20) < 10, (12, 20))
    paint = np.zeros((12, 20, 3), np.uint8)
    paint[:, 4], paint[:, 15] = (255, 0, 0), (0, 0, 255)
    assert np.array_equal(mrfcut.segment(left, paint, object_colour="red"), left)
    assert np.array_equal(mrfcut.segment(left, paint, object_colour=(0, 0, 255)), ~left)


GREY = np.zeros((8, 9))


@pytest.mark.parametrize("call, message", [
    (lambda: mrfcut.stereo(GREY, GREY.T), "(8, 9)"),
    (lambda: mrfcut.stereo(GREY, GREY, 0), "1 or more"),
    (lambda: mrfcut.stereo(GREY, GREY + np.nan), "NaN"),
    (lambda: mrfcut.restore(GREY[0]), "(rows, columns"),
    (lambda: mrfcut.restore(GREY[:0]), "empty"),
    (lambda: mrfcut.restore(GREY, GREY.T), "(8, 9)"),
    (lambda: mrfcut.restore(GREY, neighbours=5), "neighbours"),
    (lambda: mrfcut.segment(GREY, GREY.T), "(8, 9)"),
    (lambda: mrfcut.segment(GREY, GREY), "no pixel is marked"),
    (lambda: mrfcut.segment(GREY, box=(1, 2, 3)), "(x0, y0, x1, y1)"),
    (lambda: mrfcut.segment(GREY, box=(20, 20, 30, 30)), "outside"),
    (lambda: mrfcut.segment(GREY, box=(1, 1, 5, 5), spacing=(1, 0)), "positive"),
    (lambda: mrfcut.segment(GREY, box=(1, 1, 5, 5), components=0), "components"),
])
def test_bad_images(call: Callable[[], object], message: str) -> None:
    with pytest.raises(mrfcut.InvalidInput, match=re.escape(message)):
        call()
