"""`segment --out-of-core` against `segment` in memory."""
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import pytest
import tifffile

AFFINE = np.diag([1, 1, 1.5, 1])
# So little memory that the scenes do not fit in a preview.
COARSE = ("--memory", "17M", "--threads", "1")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


def scene(shape: tuple[int, ...] = (24, 40, 96)) -> tuple[Any, Any, Any]:
    """A noisy ball, and an island like it in a corner. The seeds are strokes of one pixel, at odd places."""
    places = np.indices(shape) / np.reshape(shape, (-1,) + (1,) * len(shape))
    ball = ((places - 0.5) ** 2).sum(0) < 0.1
    image = np.random.default_rng(1).normal(300, 20, shape) + 200 * (ball | (places > 0.85).all(0))
    seeds = np.zeros(shape, "u1")
    middle = tuple(side // 2 | 1 for side in shape[:-1])
    seeds[middle][shape[-1] * 3 // 10:shape[-1] * 7 // 10] = 1
    seeds[(1,) * len(middle)] = 2
    return image.astype("i2"), seeds, ball


def both(programs: Any, image: Any, seeds: Any, *options: str) -> tuple[Any, Any]:
    np.save("image.npy", image)
    command = ["segment", "image.npy", *options]
    if seeds is not None:
        np.save("seeds.npy", seeds)
        command += ["--seeds", "seeds.npy"]
    whole = programs.report(*command, "-o", "whole.npy")
    block = "13" if image.shape[0] < 100 else "90"
    parts = programs.report(*command, "-o", "parts.npy", "--out-of-core", "state", "--block", block)
    assert parts["counters"]["blocks"] > 1
    assert not list(Path().glob(".mrfcut*"))
    return whole, parts


def assert_same(whole: Any, parts: Any) -> None:
    assert Path("parts.npy").read_bytes() == Path("whole.npy").read_bytes()
    for key in "energy", "smoothness", "class_pixels":
        assert parts[key] == whole[key]
    assert min(parts["class_pixels"]) > 100


def assert_alike(parts: Any) -> None:
    assert any("preview" in note for note in parts["notes"])
    mask, wanted = np.load("parts.npy"), np.load("whole.npy")
    assert mask.dtype == wanted.dtype and (mask != wanted).sum() < 0.01 * np.count_nonzero(wanted)


OPTIONS = ["", "--neighbours 26", "--keep-islands --nearness 0", "--spacing 1,2,3 --smoothness 6",
           "--model histogram --iterations 1", "--roi 3,0,1,90,38,23", "--box 10,4,2,86,36,22"]


@pytest.mark.parametrize("options", OPTIONS)
def test_a_small_volume_is_its_own_preview(programs: Any, options: str) -> None:
    assert_same(*both(programs, *scene()[:2], *options.split()))


@pytest.mark.parametrize("options", OPTIONS)
def test_a_large_volume_learns_from_a_preview(programs: Any, options: str) -> None:
    image, seeds, ball = scene()
    parts = both(programs, image, seeds, *options.split(), *COARSE)[1]
    assert_alike(parts)
    mask = np.load("parts.npy") > 0
    assert mask[ball].mean() > 0.99 and mask[-1, -1, -1] == ("--keep-islands" in options)
    assert parts["class_pixels"] == [mask.sum(), (~mask).sum()]


@pytest.mark.parametrize("options", ["--neighbours 4", "--neighbours 8", "--box 40,30,360,270"])
def test_pictures(programs: Any, options: str) -> None:
    grey, seeds, _ = scene((300, 400))
    image = np.stack([grey, grey[::-1] // 2, 700 - grey], -1)
    arguments = programs, image, None if "box" in options else seeds, *options.split()
    assert_same(*both(*arguments))
    assert_alike(both(*arguments, *COARSE)[1])


def test_one_slice_of_a_volume(programs: Any) -> None:
    image, seeds, _ = scene()
    seeds[13, 1] = 2
    for memory in (), COARSE:
        assert_same(*both(programs, image, seeds, "--roi", "0,0,13,96,40,14", *memory))


def test_more_classes_keep_their_values(programs: Any) -> None:
    image, seeds, ball = scene()
    image[:, :, :7] += 500
    seeds[1, 1, :7] = 0
    seeds = seeds.astype("u2")
    seeds[9, :, 3] = 300
    assert_alike(both(programs, image, seeds, *COARSE)[1])
    assert set(np.unique(np.load("parts.npy"))) == {1, 2, 300}


@pytest.mark.parametrize("value, options", [(np.nan, ""), (-9999, ""), (520, "--no-data 520"),
                                            (500, "--leave-out 9")])
def test_pixels_without_data(programs: Any, value: float, options: str) -> None:
    whole_numbers, seeds, _ = scene()
    image = whole_numbers + np.float32(0.5)
    hole = np.s_[8:12, 14:18, 40:50]
    image[hole] = value
    seeds[hole] = 9 if "leave" in options else 0
    assert_same(*both(programs, image, seeds, *options.split()))
    parts = both(programs, image, seeds, *options.split(), *COARSE)[1]
    assert_alike(parts)
    assert not np.load("parts.npy")[hole].any() and "160 of 92160 pixels have no data" in str(parts["notes"])


def test_islands_are_told_from_a_path_that_winds_through_the_blocks(programs: Any) -> None:
    path = np.zeros((60, 60), bool)
    path[::4] = path[:, 0] = path[:, -1] = True
    for turn in range(14):
        path[4 * turn + 1:4 * turn + 4, -(turn % 2)] = False
    path[8, 26], path[7, 26] = False, True  # Joined by corners alone, at the edge of a block.
    path[4, 30] = False
    seeds = np.zeros(path.shape, "u1")
    seeds[56, 20:40], seeds[58, 20:40] = 1, 2
    assert_same(*both(programs, path * np.uint8(200), seeds, "--smoothness", "0", "--nearness", "0"))
    mask = np.load("parts.npy")
    assert mask[8, [5, 55]].all() and not mask[0].any()


def test_geometry_and_turned_seeds(programs: Any) -> None:
    image, seeds, _ = scene()
    nibabel.Nifti1Image(image.T, AFFINE).to_filename("image.nii")
    nibabel.Nifti1Image(seeds.T, AFFINE).as_reoriented([[1, -1], [2, 1], [0, -1]]).to_filename("seeds.nii")
    command = "segment", "image.nii", "--seeds", "seeds.nii"
    for name in "mask.nii", "mask.tif":
        programs.report(*command, "-o", "whole_" + name)
        programs.report(*command, "-o", name, "--out-of-core", "state", *COARSE)
    assert Path("mask.nii").read_bytes()[:352] == Path("whole_mask.nii").read_bytes()[:352]
    with tifffile.TiffFile("mask.tif") as parts, tifffile.TiffFile("whole_mask.tif") as whole:
        assert parts.imagej_metadata == whole.imagej_metadata
        assert (parts.asarray() != whole.asarray()).sum() < 50
        np.testing.assert_array_equal(nibabel.load("mask.nii").get_fdata().T, parts.asarray())


def test_the_mask_does_not_depend_on_threads_or_blocks(programs: Any) -> None:
    first = both(programs, *scene()[:2], *COARSE)[1]
    second = programs.report("segment", "image.npy", "--seeds", "seeds.npy", "-o", "other.npy", *COARSE,
                             "--out-of-core", "state", "--threads", "2", "--block", "96,9,5")
    assert first["energy"] == second["energy"]
    assert Path("other.npy").read_bytes() == Path("parts.npy").read_bytes()


@pytest.mark.parametrize("options, status, message", [
    ("--overlay look.tif", 2, "--overlay"), ("--cut-out cut.tif", 2, "--cut-out"),
    ("--neighbours 16", 2, "--neighbours 16"), ("--neighbours 8", 2, "a volume takes"),
    ("--soft-seeds seeds.npy", 2, "--soft-seeds"), ("--probabilities seeds.npy", 2, "--probabilities"),
    ("--seed-format grabcut", 2, "grabcut"), ("--bound", 2, "--bound"), ("-o mask.png", 1, "writes only"),
    ("--seeds trimap.npy", 1, "may be a trimap"), ("--seeds colours.npy", 1, "have colours"),
    ("--seeds image.npy", 1, "too many different values"), ("--seeds short.npy", 1, "the seeds are 96x40x23"),
    ("--roi 0,5,96,40", 1, "no seeds mark the background"), ("--roi 96,0,99,5", 1, "lies outside"),
])
def test_refusals(programs: Any, options: str, status: int, message: str) -> None:
    image, seeds, _ = scene()
    for name, array in dict(image=image, seeds=seeds, trimap=np.choose(seeds, [0, 128, 255]), short=seeds[1:],
                            colours=np.stack([seeds] * 3, -1)).items():
        np.save(name, array)
    result = programs.run("segment", "image.npy", "--seeds", "seeds.npy", "-o", "mask.npy", "--out-of-core",
                          "state", *COARSE, *options.split())
    assert result.returncode == status and message in result.stderr
    assert not list(Path().glob("*mask*"))
