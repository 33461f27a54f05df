"""Segmentation of what labs bring: scans with air and gaps, other tools' seeds, and a network's scores."""
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import pytest
import tifffile

import mrfcut
from conftest import Programs

Y, X = np.indices((60, 90))
RADIUS = np.hypot(X - 30, Y - 30)
DISC = RADIUS < 16
BOX = 8, 8, 52, 52


def noise(shape: tuple[int, ...], sigma: float, seed: int = 0) -> Any:
    return np.random.default_rng(seed).normal(0, sigma, shape)


def overlap(found: Any, truth: Any) -> float:
    return float((found & truth).sum() / (found | truth).sum())


def blurred(values: Any, passes: int, axes: range) -> Any:
    for axis in list(axes) * passes:
        values = (np.roll(values, 1, axis) + 2 * values + np.roll(values, -1, axis)) / 4
    return values


IMAGE = 100 + 60 * DISC + noise(DISC.shape, 10)
SEEDS = (RADIUS < 4) + 2 * (abs(Y - 5) < 2)


@pytest.mark.parametrize("model", ["mixture", "histogram"])
@pytest.mark.parametrize("extreme", [-1000, 30000])
def test_air_and_metal_set_no_scale(extreme: float, model: str) -> None:
    scan = np.where(X > 55, extreme + noise(X.shape, 10, 1), IMAGE)
    assert overlap(mrfcut.segment(scan, SEEDS, model=model), DISC) > 0.95
    assert overlap(mrfcut.segment(scan, box=BOX, model=model), DISC) > 0.95


@pytest.mark.parametrize("form", [np.nan, -np.inf, -9999, np.finfo("f4").min, "named", "masked", "alpha"])
def test_pixels_without_data_are_left_out(form: Any) -> None:
    gap = (abs(X - 38) < 2) | (X > 70)
    keywords: dict[str, Any] = {"no_data": 160} if form == "named" else {}
    image = np.where(gap, 160 if isinstance(form, str) else form, IMAGE)
    if form == "masked":
        image = np.ma.array(image, mask=gap)  # type: ignore
    if form == "alpha":
        image = np.dstack([image, 255 * ~gap]).astype(np.uint8)
    live = mrfcut.Segmenter(image, **keywords)
    live.paint((30, 30), radius=4)
    for mask in (mrfcut.segment(image, SEEDS, **keywords), mrfcut.segment(image, box=BOX, **keywords),
                 live.paint([(0, 5), (60, 5)], 2)):
        assert not mask[gap].any() and overlap(mask, DISC & ~gap) > 0.95


def test_a_saturated_object_is_no_marker() -> None:
    image = np.where(DISC, 4095, IMAGE).astype(np.uint16)
    assert np.array_equal(mrfcut.segment(image, SEEDS), DISC)
    assert np.array_equal(mrfcut.segment(image, box=BOX), DISC)


def test_seeds_need_data() -> None:
    with pytest.raises(mrfcut.InvalidInput, match="the object where the image has data"):
        mrfcut.segment(np.where(DISC, np.nan, IMAGE), SEEDS)
    with pytest.raises(mrfcut.InvalidInput, match="no pixel of the image has data"):
        mrfcut.segment(IMAGE + np.nan, box=BOX)


def test_thin_structures_stay_unless_the_user_smooths_them() -> None:
    truth = DISC | (abs(Y - 30 - 8 * np.sin(X / 9)) < 1.6)
    image = 100 + 60 * truth + noise(X.shape, 15)
    assert mrfcut.segment(image, SEEDS)[truth & ~DISC].mean() > 0.85
    assert mrfcut.segment(image, SEEDS, smoothness=50)[truth & ~DISC].mean() < 0.3


def test_a_thin_class_stays() -> None:
    truth = 1 + (RADIUS > 16) + (RADIUS > 20)
    seeds = np.where((abs(Y - 30) < 3) & np.isin(X, [29, 30, 47, 48, 70, 71]), truth, 0)
    assert overlap(mrfcut.segment(30 * truth + noise(X.shape, 9), seeds) == 2, truth == 2) > 0.8


def test_a_click_mends_its_region() -> None:
    twin = np.hypot(X - 59, Y - 30) < 16
    image = 100 + 60 * (DISC | twin) + noise(X.shape, 6)
    click, box = 2 * (np.hypot(X - 62, Y - 30) < 3), (8, 8, 82, 52)
    live = mrfcut.Segmenter(image)
    live.paint((30, 30), radius=4)
    before = live.paint([(0, 5), (89, 5)], 2)
    assert before[twin].mean() > 0.9 and mrfcut.segment(image, box=box)[twin].mean() > 0.9
    for mask in (live.paint((62, 30), 2), mrfcut.segment(image, SEEDS + click),
                 mrfcut.segment(image, click, box=box),
                 mrfcut.segment(image, click, probabilities=0.1 + 0.8 * (DISC | twin))):
        assert mask[twin].mean() < 0.35 and mask[DISC].mean() > 0.9
    assert np.array_equal(live.paint((62, 30), 0), before)


def test_a_loose_box_does_not_spoil_good_seeds() -> None:
    table = (abs(X - 45) < 38) & (abs(Y - 30) < 24)
    image = 60 + 70 * table + 60 * DISC + noise(X.shape, 5)
    seeds, box = (RADIUS < 8) + 2 * ((abs(X - 65) < 2) | (Y < 2)), (4, 3, 86, 57)
    assert overlap(mrfcut.segment(image, box=box), DISC) < 0.5
    assert overlap(mrfcut.segment(image, seeds, box=box), DISC) > 0.95


@pytest.mark.parametrize("rough", [np.roll(DISC, 5, 1), 255 * (RADIUS < 21), RADIUS < 11,
                                   np.clip((20 - RADIUS) / 2, 0, 1),
                                   np.select([RADIUS < 19, RADIUS < 23], [255, 128])])
def test_soft_seeds_do_not_bind(rough: Any) -> None:
    assert overlap(mrfcut.segment(IMAGE, soft_seeds=rough), DISC) > 0.95
    assert not mrfcut.segment(IMAGE, 2 * (RADIUS < 1), soft_seeds=rough)[30, 30]


def test_rough_labels_keep_their_values() -> None:
    truth = 3 * DISC + 7 * (X > 60)
    image, rough = 15 * truth + noise(X.shape, 8), np.roll(truth, 3, 0)
    with pytest.warns(UserWarning, match="0 is taken to mark nothing"):
        mrfcut.segment(image, soft_seeds=rough)
    found = mrfcut.segment(image, 7 * (X == 80), soft_seeds=rough, seed_format="mask")
    assert np.mean(found == truth) > 0.99


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seeds, keywords", [
    (np.select([RADIUS < 8, RADIUS < 24], [255, 128]), {}),
    (np.select([RADIUS < 8, RADIUS < 24], [1, 0.5]), {}),
    (np.select([RADIUS < 8, RADIUS < 24], [2, 1]), {"seed_format": "trimap"}),
    (np.select([RADIUS < 3, RADIUS < 13, RADIUS < 24], [1, 3, 2]), {"seed_format": "grabcut"}),
    (3 * (RADIUS < 22), {"seed_format": "grabcut"}),
    (np.choose(SEEDS, [255, 1, 0]), {"unmarked": 255}),
    (np.ma.array(np.where(SEEDS, SEEDS, 9), mask=SEEDS == 0), {})])  # type: ignore
def test_seeds_of_other_tools(seeds: Any, keywords: dict[str, Any]) -> None:
    assert overlap(mrfcut.segment(IMAGE, seeds, **keywords), DISC) > 0.95


@pytest.mark.parametrize("value", [-1, 255])
def test_values_that_mean_leave_out(value: int) -> None:
    seeds = np.where(X > 40, value, SEEDS)
    with pytest.warns(UserWarning, match=f"leave_out={value}"):
        assert mrfcut.segment(IMAGE, seeds)[30, 50] == value
    assert overlap(mrfcut.segment(IMAGE, seeds, leave_out=value), DISC & (X <= 40)) > 0.95


def test_doubtful_seeds_get_a_message() -> None:
    with pytest.warns(UserWarning, match="grabcut"):
        mrfcut.segment(IMAGE, np.select([RADIUS < 3, RADIUS < 24], [1, 3]))
    with pytest.warns(UserWarning, match="Every pixel"):
        mrfcut.segment(IMAGE, 2 - DISC)
    with pytest.raises(mrfcut.InvalidInput, match="soft_seeds"):
        mrfcut.segment(IMAGE, 255 * DISC)
    for count in (255, 900):
        with pytest.raises(mrfcut.InvalidInput, match="254"):
            mrfcut.segment(IMAGE, np.where(X + 90 * Y < count, X + 90 * Y + 1, 0))


@pytest.mark.parametrize("patch", [0, 6])
@pytest.mark.parametrize("shape", [(60, 90), (20, 30, 30)])
def test_scores_beat_smoothing(shape: tuple[int, ...], patch: int) -> None:
    truth = np.digitize(blurred(noise(shape, 1), 16, range(len(shape))) * 8 ** (len(shape) - 1), [-1, 1])
    space = range(1, len(shape) + 1)
    errors = blurred(noise((3, *shape), 1, 1), patch, space)
    logits = 2 * np.stack([truth == own for own in range(3)]) + errors / errors.std()
    found = mrfcut.segment(40 * truth + noise(shape, 15, 2), probabilities=logits)
    peer = min(np.mean(blurred(logits, passes, space).argmax(0) != truth) for passes in range(8))
    assert np.mean(found != truth) < 0.8 * peer


LOGITS = np.stack([3 * ((DISC + 2 * (X > 60)) == own) for own in range(3)]) + noise((3, *X.shape), 1, 3)
CHANCES = np.exp(LOGITS) / np.exp(LOGITS).sum(0)


@pytest.mark.parametrize("scores", [LOGITS, 50 * LOGITS, np.log(CHANCES), CHANCES, CHANCES[None],
                                    np.moveaxis(CHANCES, 0, -1), np.round(255 * CHANCES).astype(np.uint8),
                                    np.where(Y == 20, np.nan, CHANCES), CHANCES.astype(np.float16)])
def test_forms_of_scores(scores: Any) -> None:
    assert np.mean(mrfcut.segment(IMAGE, probabilities=scores) == DISC + 2 * (X > 60)) > 0.99


@pytest.mark.parametrize("scores", [CHANCES[1], LOGITS[1] - 1.5, np.round(255 * CHANCES[1]).astype(np.uint8),
                                    np.stack([1 - CHANCES[1], CHANCES[1]], -1), DISC])
def test_scores_of_one_object(scores: Any) -> None:
    assert overlap(mrfcut.segment(IMAGE, probabilities=scores), DISC) > 0.97
    assert not mrfcut.segment(IMAGE, probabilities=scores, box=(0, 0, 30, 60))[:, 30:].any()


def test_clean_scores_keep_what_is_small_or_thin() -> None:
    truth = DISC + 2 * ((abs(Y - 54.5) < 1) & (X > 10))
    found = mrfcut.segment(np.zeros(X.shape), probabilities=0.01 + 0.97 * np.eye(3)[truth])
    assert overlap(found == 2, truth == 2) > 0.9
    sure_of_the_background = np.clip(9 - RADIUS, -15, 3) + noise(X.shape, 1)
    found = mrfcut.segment(noise(X.shape, 1, 1), probabilities=sure_of_the_background)
    assert overlap(found, RADIUS < 9) > 0.85


def test_scores_obey_seeds_and_smoothness() -> None:
    assert np.array_equal(mrfcut.segment(IMAGE, probabilities=LOGITS, smoothness=0), LOGITS.argmax(0))
    seeds = np.zeros(X.shape, int)
    seeds[30, 30], seeds[5, 5] = 3, 2
    found = mrfcut.segment(IMAGE, seeds, probabilities=LOGITS)
    assert (found[30, 30], found[5, 5]) == (0, 2)


@pytest.mark.parametrize("scores, message", [(LOGITS[:, 1:], "do not fit"), (3 * DISC, "soft seeds"),
                                             (LOGITS + np.nan, "NaN"), (np.zeros((300, 60, 90)), "254")])
def test_bad_scores(scores: Any, message: str) -> None:
    with pytest.raises(mrfcut.InvalidInput, match=message):
        mrfcut.segment(IMAGE, probabilities=scores)


@pytest.mark.parametrize("name", ["last.nii.gz", "first.npy", "first.tif", "slices.tif", "last.tif"])
def test_files_of_scores(programs: Programs, tmp_path: Path, name: str) -> None:
    truth = np.stack([np.roll(DISC, z, 1) + 2 * (X > 60) for z in range(5)])
    logits = np.stack([3 * (truth == own) + noise(truth.shape, 1, own) for own in range(3)]).astype("f4")
    affine = np.array([[0, 0.5, 0, 3], [-0.5, 0, 0, 7], [0, 0, 2, 1], [0, 0, 0, 1]])
    nibabel.save(nibabel.Nifti1Image((40 * truth + noise(truth.shape, 15)).T, affine), tmp_path / "scan.nii")
    if name.endswith(".gz"):
        nibabel.save(nibabel.Nifti1Image(logits.T, affine), tmp_path / name)
    elif name.endswith(".npy"):
        np.save(tmp_path / name, logits)
    else:
        axis = {"first.tif": 0, "slices.tif": 1, "last.tif": 3}[name]
        tifffile.imwrite(tmp_path / name, np.moveaxis(logits, 0, axis), photometric="minisblack")
    report = programs.report("segment", "scan.nii", "--probabilities", name, "-o", "out.nii", cwd=tmp_path)
    assert report["scores"].startswith("logits of 3 classes")
    labels: Any = nibabel.load(tmp_path / "out.nii")
    assert np.allclose(labels.affine, affine) and np.mean(labels.get_fdata().T == truth) > 0.99


@pytest.mark.parametrize("value, radius", [(60000, 16), (0, 16), (60000, 3.5)])
def test_an_object_of_one_far_value_is_no_marker(value: int, radius: float) -> None:
    truth = RADIUS < radius
    image = np.where(truth, value, 3000 + noise(X.shape, 20)).astype(np.uint16)
    assert np.array_equal(mrfcut.segment(image, box=BOX), truth)
    assert np.array_equal(mrfcut.segment(image, probabilities=0.02 + 0.96 * truth), truth)


def test_seeds_on_a_grey_copy_of_the_image() -> None:
    image = np.clip(20 + 2 * X + 110 * DISC + noise(X.shape, 12), 0, 255).astype(np.uint16) * 257
    image = (image * 0.8 + noise(X.shape, 20, 1) + 5000).astype(np.uint16)
    painted = np.choose(SEEDS, [image, 64000, 300]).astype(np.uint16)
    assert overlap(mrfcut.segment(image, painted), DISC) > 0.8


def test_the_named_colour_holds_for_soft_seeds_too() -> None:
    strokes = np.array([[0, 0, 0], [0, 0, 255], [255, 0, 0]], np.uint8)[SEEDS]
    assert overlap(mrfcut.segment(IMAGE, strokes, soft_seeds=strokes, object_colour="blue"), DISC) > 0.95


def test_a_matte_as_a_trimap() -> None:
    radius = np.kron(RADIUS, np.ones((5, 5)))
    matte = np.clip(0.05 + 0.9 / (1 + np.exp(radius - 16)) + noise(radius.shape, 0.01), 0, 1)
    found = mrfcut.segment(100.0 * (radius < 16) + noise(radius.shape, 5, 1), matte, seed_format="trimap")
    assert overlap(found, radius < 16) > 0.95


def test_log_probabilities_of_the_object() -> None:
    reports: list[mrfcut.Report] = []
    found = mrfcut.segment(IMAGE, probabilities=np.log(0.02 + 0.96 * DISC), report=reports.append)
    assert overlap(found, DISC) > 0.95
    assert "log-probabilities" in " ".join(reports[0].summary.notes)


def test_seeds_of_many_scored_classes() -> None:
    scores = 0.001 + np.eye(70)[5 * DISC + 3]
    seeds = np.zeros(X.shape, np.uint8)
    seeds[2, 80] = 70
    assert mrfcut.segment(IMAGE, seeds, probabilities=scores)[2, 80] == 0
    with pytest.raises(mrfcut.InvalidInput, match="71"):
        mrfcut.segment(IMAGE, seeds + (seeds > 0), probabilities=scores)


def test_options_for_seeds_need_seeds() -> None:
    with pytest.raises(mrfcut.InvalidInput, match="needs seeds"):
        mrfcut.segment(IMAGE, box=BOX, leave_out=255)


@pytest.mark.parametrize("seed", range(3))
def test_noisy_scores_of_a_small_lesion_among_air(seed: int) -> None:
    z, y, x = np.indices((24, 56, 56))
    lesion = np.hypot(np.hypot(z - 12, y - 28), x - 24) < 8
    scan = np.select([lesion, np.hypot(y - 28, x - 28) < 24], [100, 45], -1000) + noise(z.shape, 35, seed)
    flipped = np.random.default_rng(seed).random(z.shape) < 0.15
    assert overlap(mrfcut.segment(scan, probabilities=0.05 + 0.9 * (lesion != flipped)), lesion) > 0.9
