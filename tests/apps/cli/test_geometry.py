"""Files that go with an image are matched to it in space, and results lie where their inputs do."""
import json
from collections.abc import Callable
from itertools import permutations, product
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import pytest
import tifffile

from conftest import Programs

Run = Callable[[str], Any]
AFFINE = np.array([[-1.6, 1.2, 0, 30], [1.2, 1.6, 0, -20], [0, 0, 3, 5], [0, 0, 0, 1]])
X, Y, Z = np.indices((12, 10, 8))
OBJECT = (X < 5) & (Y < 6) & (Z < 3)
SCAN = (50 + 100 * OBJECT + np.random.default_rng(0).integers(0, 9, X.shape)).astype(np.uint8)
SEEDS = (((X < 2) & (Y < 2) & (Z < 2)) + 2 * (X > 9)).astype(np.uint8)
TURN = [[2, -1], [0, 1], [1, -1]]


@pytest.fixture
def run(programs: Programs, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Run:
    """Gives the report of a command, or its error."""
    monkeypatch.chdir(tmp_path)
    save("scan.nii", SCAN)

    def report(line: str) -> Any:
        result = programs.run(*line.split(), "--json")
        return result.stderr if result.returncode else json.loads(result.stdout)
    return report


def save(name: str, array: Any, turn: Any = None, affine: Any = AFFINE, qform: bool = False) -> None:
    image = nibabel.Nifti1Image(array, affine)
    if turn is not None:
        image = image.as_reoriented(np.array(turn))
    if qform:
        image.set_qform(image.affine, 1)
        image.set_sform(None, 0)
    nibabel.save(image, name)


def load(name: str) -> Any:
    image: Any = nibabel.load(name)
    np.testing.assert_allclose(image.affine, AFFINE, atol=1e-5)
    return np.asarray(image.dataobj)


def test_seeds_in_each_orientation(run: Run) -> None:
    for number, turn in enumerate(product(permutations(range(3)), product([1, -1], repeat=3))):
        save("seeds.nii", SEEDS, np.transpose(turn), qform=number % 2 == 1)
        run(f"segment scan.nii --seeds seeds.nii -o {number}.nii")
        assert np.array_equal(load(f"{number}.nii") > 0, OBJECT), turn


@pytest.mark.parametrize("line, companion", [
    ("segment scan.nii --soft-seeds other.nii -o out.nii", OBJECT.astype("u1")),
    ("segment scan.nii --probabilities other.nii -o out.nii", np.stack([~OBJECT, OBJECT], -1) * 0.8 + 0.1),
    ("restore scan.nii --holes other.nii --weight 0 -o out.nii", (SEEDS == 1).astype("u1")),
    ("restore scan.nii --truth other.nii -o out.nii", (54 + 100 * OBJECT).astype("u1")),
    ("video scan.nii --seeds other.nii -o masks", SEEDS)])
def test_each_companion_is_turned_or_refused(run: Run, line: str, companion: Any) -> None:
    results = []
    for turn in None, TURN:
        save("other.nii", companion, turn)
        report = run(line)
        output = load("masks/scan.nii" if "video" in line else "out.nii")
        results.append((report.get("psnr"), output.tolist()))
    assert results[0] == results[1]
    save("other.nii", companion, affine=AFFINE + np.outer([0, 0, 1, 0], [0, 0, 0, 1]))
    error = run(line)
    assert "other.nii" in error and "0.5 pixels apart" in error


def test_seeds_without_an_affine_go_by_their_indices(run: Run) -> None:
    save("seeds.nii", SEEDS, affine=None)
    np.save("seeds.npy", SEEDS.T)
    for name in "seeds.nii", "seeds.npy":
        assert "energy" in run(f"segment scan.nii --seeds {name} -o out.nii")
        assert np.array_equal(load("out.nii") > 0, OBJECT)


def test_a_later_frame_in_another_orientation(run: Run) -> None:
    save("seeds.nii", SEEDS)
    save("later.nii", SCAN, TURN)
    run("video scan.nii later.nii --seeds seeds.nii -o masks")
    assert np.array_equal(load("masks/later.nii") > 0, OBJECT)


@pytest.mark.parametrize("dtype", ["i4", "f8"])
def test_class_costs_as_a_nifti_series(run: Run, dtype: str) -> None:
    costs = (2 ** 25 + np.random.default_rng(0).integers(0, 9, (*X.shape, 3))).astype(dtype)
    fixed = np.where(OBJECT, 2, -1).astype("i2")
    save("costs.nii.gz", costs)
    save("fixed.nii", fixed, TURN)
    Path("model.yaml").write_text("unary: costs.nii.gz\nfixed: fixed.nii\n")
    best = np.where(OBJECT, costs[..., 2], costs.min(-1))
    assert run("solve model.yaml -o labels.nii")["energy"] == best.sum(dtype=float)
    labels = load("labels.nii")
    assert np.array_equal(np.take_along_axis(costs, labels[..., None], -1)[..., 0], best)
    save("start.nii", labels, TURN)
    assert run("solve model.yaml --start start.nii")["energy"] == best.sum(dtype=float)


def test_a_masked_model_keeps_its_geometry(run: Run) -> None:
    save("costs.nii", np.stack([X, 4 + 0 * X], -1).astype("f4") + [0.5, 0])
    save("mask.nii", (Y < 3).astype("u1"), TURN)
    Path("model.yaml").write_text("unary: costs.nii\nmask: mask.nii\n")
    run("solve model.yaml -o labels.nii")
    assert np.array_equal(load("labels.nii"), np.where(Y < 3, X > 3, -1))


def map_tags(north: float = 4e6, step: float = 30, system: int = 32633) -> list[Any]:
    return [(33550, "d", 3, (30, step, 0), True), (33922, "d", 6, (0, 0, 0, 5e5, north, 0), True),
            (34735, "H", 8, (1, 1, 0, 1, 3072, 0, 1, system), True), (34737, "s", 0, "UTM 33N|", True),
            (42113, "s", 0, "0", True)]


def tags_of(name: str) -> dict[int, Any]:
    with tifffile.TiffFile(name) as file:
        return {tag.code: tag.value for tag in file.pages[0].tags if tag.code > 30000}


def test_a_map(run: Run) -> None:
    tifffile.imwrite("map.tif", SCAN[..., 0], extratags=map_tags())
    tifffile.imwrite("seeds.tif", SEEDS[::-1, :, 0], extratags=map_tags(4e6 - 30 * len(SEEDS), -30))
    tags = tags_of("map.tif")
    run("restore map.tif -o out.tif")
    assert tags_of("out.tif") == tags
    del tags[42113]  # In a result of another kind, that value does not stand for missing data.
    for line in "stereo map.tif map.tif --disparities 2", "segment map.tif --seeds seeds.tif":
        assert "energy" in run(line + " -o out.tif") and tags_of("out.tif") == tags
    assert np.array_equal(tifffile.imread("out.tif") > 0, OBJECT[..., 0])
    tifffile.imwrite("seeds.tif", SEEDS[..., 0], extratags=map_tags(system=32634))
    assert "EPSG:32634" in run("segment map.tif --seeds seeds.tif -o out.tif")
    tifffile.imwrite("seeds.tif", SEEDS[..., 0], extratags=map_tags(4e6 + 60))
    for line in ("segment map.tif --contour-region", "segment map.tif --corridor",
                 "stereo map.tif map.tif --left-mask", "stereo map.tif map.tif --truth"):
        assert "2 pixels apart" in run(line + " seeds.tif -o out.tif")


@pytest.mark.parametrize("dialect", ["imagej", "ome"])
def test_the_mask_of_a_hyperstack(run: Run, dialect: str) -> None:
    tifffile.imwrite("cells.tif", np.stack([SCAN.T, 255 - SCAN.T], 1), **{dialect: True},
                     metadata={"axes": "ZCYX", "spacing": 2, "unit": "um", "PhysicalSizeZ": 2})
    np.save("seeds.npy", SEEDS.T)
    run("segment cells.tif --seeds seeds.npy -o mask.tif --cut-out cut.tif --overlay look.tif")
    with tifffile.TiffFile("mask.tif") as file:
        assert file.series[0].axes == "ZYX" and np.array_equal(file.asarray() > 0, OBJECT.T)
        assert ("spacing=2\nunit=um" if dialect == "imagej" else 'SizeZ="2"') in file.pages[0].description
    assert np.array_equal(tifffile.imread("cut.tif")[..., 2] > 0, OBJECT.T)
    assert tifffile.imread("look.tif").shape == (*OBJECT.T.shape, 3)


def test_clipping_is_noted_or_refused(run: Run) -> None:
    np.save("noisy.npy", np.array([[-0.05, 0.5], [0.2, 1.05]], "f4"))
    assert "clipped in out.png: 2" in str(run("restore noisy.npy --weight 0 -o out.png"))
    np.save("signed.npy", np.array([[-3, 5], [20, 100]], "i2"))
    assert "the pixel at 0,0 is -3" in run("restore signed.npy --weight 0 -o signed.png")


@pytest.mark.parametrize("dtype, extension", [("f8", "npy"), ("f8", "tif"), ("i8", "npy"), ("u4", "tif")])
def test_restore_keeps_the_digits_of_wide_numbers(run: Run, dtype: str, extension: str) -> None:
    write, read = (np.save, np.load) if extension == "npy" else (tifffile.imwrite, tifffile.imread)
    clean = 3e9 + 40 * (np.indices((30, 30))[0] > 14)
    noisy = (clean + np.random.default_rng(0).normal(0, 4, clean.shape)).astype(dtype)
    write(f"a.{extension}", noisy)
    run(f"restore a.{extension} --weight 0 -o b.{extension}")
    np.testing.assert_array_equal(read(f"b.{extension}"), noisy)
    write(f"low.{extension}", noisy - np.array(3e9 - 100, dtype))
    for name in "a", "low":
        run(f"restore {name}.{extension} --weight 6 -o {name}-restored.{extension}")
    high, low = read(f"a-restored.{extension}"), read(f"low-restored.{extension}")
    assert high.dtype == dtype and np.std(high - clean) < 2
    np.testing.assert_allclose(high - (3e9 - 100), low, atol=0.01)
