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


def test_other_units_are_named_as_the_cause(run: Run) -> None:
    for name, array, unit in ("scan.nii", SCAN, "mm"), ("seeds.nii", SEEDS, "micron"):
        image = nibabel.Nifti1Image(array, AFFINE)
        image.header.set_xyzt_units(unit)
        nibabel.save(image, name)
    assert "its units are um and the image's are mm" in run("segment scan.nii --seeds seeds.nii -o out.nii")


def test_weights_must_lie_on_the_grid(run: Run) -> None:
    costs, weights = SCAN[:, :, None, :3] % 9, SCAN[..., :2] % 5
    save("costs.nii", costs)
    np.save("weights.npy", weights.T)
    model = "unary: costs.nii\nneighbours: 4\npairwise: potts\nweights: weights."
    Path("plain.yaml").write_text(model + "npy")
    Path("model.yaml").write_text(model + "nii")
    save("weights.nii", weights)
    assert run("solve model.yaml")["energy"] == run("solve plain.yaml")["energy"]
    save("weights.nii", weights, [[0, -1], [1, 1], [2, 1]])
    assert "weights are stored in another orientation" in run("solve model.yaml")
    save("weights.nii", weights, affine=AFFINE + np.outer([0, 0, 1, 0], [0, 0, 0, 1]))
    assert "0.5 pixels apart" in run("solve model.yaml")


def test_the_labels_of_listed_sites_are_never_turned(run: Run) -> None:
    save("costs.nii", np.stack([X, Y], -1).astype("u1"))
    np.save("sites.npy", np.arange(X.size).reshape(X.T.shape))
    Path("model.yaml").write_text("unary: costs.nii\nfixed: {sites: sites.npy, labels: pins.nii}\n")
    save("pins.nii", OBJECT.astype("u1"))
    assert run("solve model.yaml")["energy"] == np.where(OBJECT, Y, X).sum()
    save("pins.nii", OBJECT.astype("u1"), [[0, -1], [1, 1], [2, 1]])
    assert "another orientation" in run("solve model.yaml")


@pytest.mark.filterwarnings("ignore:.*stored as RGB")
@pytest.mark.parametrize("shape", [(6, 7, 8, 5), (6, 7, 8, 2), (6, 7, 8, 3), (6, 7, 8, 4), (3, 7, 8, 5),
                                   (6, 3, 8, 5), (7, 8, 3), (3, 8, 5), (4, 8, 5)])
def test_tiff_arrays_without_axes_keep_their_shape(run: Run, shape: tuple[int, ...]) -> None:
    random = np.random.default_rng(0)
    arrays = {"unary": random.integers(0, 30, shape).astype("f4"),
              "weights": random.integers(0, 9, (len(shape) - 1, *shape[:-1])).astype("u1"),
              "mask": (random.random(shape[:-1]) < 0.9).astype("u1")}
    for extension, write in ("npy", np.save), ("tif", tifffile.imwrite):
        for key, array in arrays.items():
            write(f"{key}.{extension}", array)
        Path("model.yaml").write_text(f"neighbours: {2 * len(shape) - 2}\npairwise: potts\n"
                                      + "".join(f"{key}: {key}.{extension}\n" for key in arrays))
        run(f"solve model.yaml -o {extension}.npy")
    assert np.array_equal(np.load("tif.npy"), np.load("npy.npy"))


@pytest.mark.parametrize("axes", ["TYX", "TCYX", "TYXS"])
def test_the_results_of_a_time_series_are_its_companions(run: Run, axes: str) -> None:
    channel_axis = {"TCYX": 1, "TYXS": 3}.get(axes)
    frames = np.stack([SCAN.T, SCAN.T // 2, 255 - SCAN.T], channel_axis) if channel_axis else SCAN.T
    tifffile.imwrite("film.tif", frames, imagej=True, metadata={"axes": axes})
    np.save("seeds.npy", SEEDS.T)
    run("segment film.tif --seeds seeds.npy -o mask.nii")
    assert run("restore film.tif --holes mask.nii --weight 0 -o out.tif")["filled"] == OBJECT.sum()
    assert np.array_equal((tifffile.imread("out.tif") != frames).any(channel_axis or ()), OBJECT.T)
    run("segment film.tif --soft-seeds mask.nii -o mask.npy")
    assert np.array_equal(np.load("mask.npy") > 0, OBJECT.T)
    run("restore film.tif --weight 0 -o film.nii")
    for image, truth in permutations(["film.tif", "film.nii"]):
        assert run(f"restore {image} --truth {truth} --weight 0 -o out.npy")["psnr"] is None  # Infinite.
    if "C" in axes:
        Path("model.yaml").write_text("unary: film.tif\n")
        energy = run("solve model.yaml -o labels.nii")["energy"]
        assert run("solve model.yaml --start labels.nii --rounds 0")["energy"] == energy


def test_a_frame_number_in_a_configuration_file(run: Run) -> None:
    Path("a=b").mkdir()
    save("a=b/seeds.nii", SEEDS)
    save("later.nii", SCAN)
    Path("a=b/video.yaml").write_text("seeds: [seeds.nii, 1=seeds.nii]\n")
    assert run("video scan.nii later.nii --config a=b/video.yaml -o masks")["frames"] == 2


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


@pytest.mark.parametrize("line, output", [
    ("restore map.tif -o out.tif", "out.tif"), ("segment map.tif --seeds seeds.npy -o out.tif", "out.tif"),
    ("video map.tif --seeds seeds.npy -o masks", "masks/map.tif"),
    ("stereo map.tif map.tif --disparities 2 -o out.tif", "out.tif")])
def test_the_no_data_tag_is_the_default(run: Run, line: str, output: str) -> None:
    np.save("seeds.npy", SEEDS[..., 0])
    results = []
    for tags, option in (map_tags(), ""), ([], " --no-data 0"), (map_tags(), " --no-data inf"), ([], ""):
        tifffile.imwrite("map.tif", np.where(Y > 7, 0, SCAN)[..., 0], extratags=tags)
        report = run(line + option)
        results.append((report["energy"], tifffile.imread(output).tolist()))
    assert results[0] == results[1] != results[2] == results[3]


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
