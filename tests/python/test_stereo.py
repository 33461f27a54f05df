"""Stereo from a pair to a cloud, beside the command line and plain NumPy."""
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from PIL import Image

import mrfcut
from conftest import ROOT, Programs

LEFT, RIGHT = (np.asarray(Image.open(ROOT / "samples" / f"motorcycle_{side}.png").reduce(4))
               for side in ("left", "right"))
CAMERAS = mrfcut.Calibration(250, 0.2, (80, 60), 8)


def read_ply(path: Path) -> Any:
    header, _, data = path.read_bytes().partition(b"end_header\n")
    lines = [line.split() for line in header.decode().splitlines()]
    types = {"float": "<f4", "uchar": "u1"}
    points = np.frombuffer(data, [(line[2], types[line[1]]) for line in lines if line[0] == "property"])
    assert lines[:3] == [["ply"], ["format", "binary_little_endian", "1.0"],
                         ["element", "vertex", str(len(points))]]
    return points


def test_every_output_equals_the_command_lines(programs: Programs, tmp_path: Path) -> None:
    for name, view in (("left", LEFT), ("right", RIGHT)):
        np.save(tmp_path / f"{name}.npy", view)
    programs.report("stereo", tmp_path / "left.npy", tmp_path / "right.npy", "-o", tmp_path / "d.npy",
                    "--subpixel", "--occlusions", "--focal", 250, "--baseline", 0.2, "--principal-point",
                    "80,60", "--disparity-offset", 8, "--depth", tmp_path / "z.npy", "--cloud",
                    tmp_path / "theirs.ply", "--confidence", tmp_path / "c.npy",
                    "--kitti", tmp_path / "k.png")
    result = mrfcut.match_stereo(LEFT, RIGHT, subpixel=True, occlusions=True)
    assert result.confidence is not None
    for name, ours in (("d", result.disparity), ("c", result.confidence),
                       ("z", mrfcut.depth_map(result.disparity, CAMERAS))):
        assert np.array_equal(np.load(tmp_path / f"{name}.npy"), ours)
    assert np.array_equal(np.asarray(Image.open(tmp_path / "k.png")),
                          mrfcut.kitti_disparities(result.disparity))
    mrfcut.point_cloud(result.disparity, LEFT, CAMERAS, result.slopes).write_ply(tmp_path / "ours.ply")
    assert (tmp_path / "ours.ply").read_bytes() == (tmp_path / "theirs.ply").read_bytes()

    points = read_ply(tmp_path / "theirs.ply")
    rows, columns = np.nonzero(np.isfinite(result.disparity))
    assert np.allclose(points["z"], 250 * 0.2 / (result.disparity[rows, columns] + 8))
    assert np.allclose(points["x"], points["z"] * (columns - 80) / 250, atol=1e-6)
    assert np.array_equal(points["blue"], LEFT[rows, columns, 2])
    assert np.median(points["ny"][rows > 115]) < -0.9  # The floor faces upwards.
    assert np.isfinite(mrfcut.fill_occlusions(result.disparity)).all()


def test_masks_and_markers_agree() -> None:
    known = np.ones(LEFT.shape[:2], bool)
    known[40:50, 60:90] = False
    masked = mrfcut.stereo(LEFT.astype("f4"), RIGHT.astype("f4"), 16, left_mask=known)
    assert np.array_equal(np.isfinite(masked), known)
    for marker in (np.nan, float(np.finfo("f8").min), -9999):
        marked = np.where(known[..., np.newaxis], LEFT.astype("f8"), marker)
        assert np.array_equal(mrfcut.stereo(marked, RIGHT.astype("f8"), 16), masked)


def test_swapped_views_warn() -> None:
    with pytest.warns(UserWarning, match="swapped") as caught:
        assert mrfcut.match_stereo(RIGHT, LEFT).min_disparity < -12
    assert caught[0].filename == __file__


def test_calibration(tmp_path: Path) -> None:
    (tmp_path / "calib.txt").write_text("cam0=[250 0 80; 0 250 60; 0 0 1]\ndoffs=8\nbaseline=200\n")
    assert mrfcut.read_calibration(tmp_path / "calib.txt") == mrfcut.Calibration(250, 0.2, (80, 60), 8, 250)
    with pytest.raises(mrfcut.InvalidInput, match="absent.txt"):
        mrfcut.read_calibration(tmp_path / "absent.txt")
    with pytest.raises(mrfcut.InvalidInput, match="focal length"):
        mrfcut.depth_map(np.ones((2, 2)), mrfcut.Calibration(-1, 1))
    with pytest.raises(mrfcut.InvalidInput, match="rows, columns"):
        mrfcut.depth_map(LEFT, CAMERAS)


def test_masked_arrays_keep_their_masks() -> None:
    masked_array: Any = np.ma.MaskedArray  # NumPy gives it no types.
    left, right = (masked_array(view, np.zeros(view.shape, bool)) for view in (LEFT, RIGHT))
    left.mask[:10, :, 1] = right.mask[50:60, 70:90] = True
    given = np.ones(LEFT.shape[:2], bool)
    given[:, :5] = False
    found = mrfcut.stereo(left, right, 16, left_mask=given)
    assert np.array_equal(found, mrfcut.stereo(LEFT, RIGHT, 16, left_mask=given & ~left.mask[..., 1],
                                               right_mask=~right.mask[..., 0]))
    assert np.isinf(found[:10]).all()
    assert mrfcut.depth_map(masked_array([[2, 0]], [[0, 1]]), CAMERAS).tolist() == [[5, np.inf]]
