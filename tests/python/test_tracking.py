"""VideoSegmenter.track, with masks as users have them."""
import io
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import mrfcut
from conftest import ROOT


def disc(x: int, y: int = 20) -> Any:
    rows, columns = np.indices((40, 70))
    return np.hypot(columns - x, rows - y) < 9


def frame(*places: int) -> Any:
    return sum(120.0 * disc(x) for x in places) + np.random.default_rng(sum(places)).normal(60, 4, (40, 70))


def through_jpeg(mask: Any) -> Any:
    file = io.BytesIO()
    Image.fromarray(mask).save(file, "JPEG")
    return np.asarray(Image.open(file))


FIRST = disc(15)
BYTES = FIRST * np.uint8(255)
MASKS = {
    "bool": FIRST,
    "0 and 1": FIRST.astype(np.int64),
    "0 and 255": BYTES,
    "16 bits": FIRST * np.uint16(65535),
    "float": FIRST.astype(float),
    "probabilities": 0.1 + 0.8 * FIRST,
    "soft edge": (0.6 * BYTES + 0.4 * ndimage.gaussian_filter(BYTES, 2)).astype(np.uint8),
    "jpeg": through_jpeg(BYTES),
    "palette": FIRST[..., None] * np.array([128, 0, 0], np.uint8),
    "black on a clear ground": FIRST[..., None] * np.array([0, 0, 0, 255], np.uint8),
    "cut-out": np.dstack([*[frame(15).astype(np.uint8)] * 3, BYTES]),
}


@pytest.mark.parametrize("kind", MASKS)
def test_each_kind_of_mask(kind: str) -> None:
    video = mrfcut.VideoSegmenter()
    assert np.array_equal(video.track(frame(15), MASKS[kind]), FIRST)
    assert np.array_equal(video.next(frame(21, 55)), disc(21))
    assert video.report is not None and video.report.summary.optimal


@pytest.mark.parametrize("left, right", [(1, 2), (200, 7), (1000, 300)])
def test_several_objects_keep_their_values(left: int, right: int) -> None:
    video = mrfcut.VideoSegmenter()
    video.track(frame(15, 50), left * disc(15) + right * disc(50))
    assert np.array_equal(video.next(frame(19, 47)), left * disc(19) + right * disc(47))
    video.track(frame(15, 50), right * disc(50))
    assert np.array_equal(video.next(frame(19, 47)), right * disc(47))
    seeds = np.zeros((40, 70), int)
    seeds[20, 20], seeds[20, 46] = left, 9
    assert np.array_equal(video.next(frame(20, 46), seeds), left * disc(20))


def test_the_object_can_be_named() -> None:
    cases: list[Any] = [(3 * disc(15) + 4 * disc(50), 3), (255 - BYTES, "black")]
    for mask, colour in cases:
        video = mrfcut.VideoSegmenter(object_colour=colour)
        video.track(frame(15, 50), mask)
        assert np.array_equal(video.next(frame(19, 47)), disc(19))


def test_a_seed_brings_back_a_lost_object() -> None:
    video = mrfcut.VideoSegmenter()
    video.track(frame(15), BYTES)
    seeds = np.zeros((40, 70), np.uint8)
    seeds[20, 50] = 1
    assert not video.next(frame()).any()
    assert np.array_equal(video.next(frame(50), seeds), disc(50))
    assert np.array_equal(video.next(frame(53)), disc(53))


def test_black_strokes_mark_only_the_background() -> None:
    video = mrfcut.VideoSegmenter()
    video.track(frame(15, 50), BYTES)
    seeds = np.zeros((40, 70, 4), np.uint8)
    seeds[18:23, 48:53], seeds[18:23, 13:18] = (255, 0, 0, 255), (0, 0, 0, 255)
    assert np.array_equal(video.next(frame(15, 50), seeds), disc(50))


@pytest.mark.parametrize("mask, message", [
    (0 * BYTES, "the mask is empty"), (BYTES | 255, "no background"), (BYTES[1:], "mask must have"),
    (np.where(FIRST, np.nan, 0), "the mask"), (2 * FIRST - 1, "holds -1")])
def test_bad_masks(mask: Any, message: str) -> None:
    with pytest.raises(mrfcut.InvalidInput, match=message):
        mrfcut.VideoSegmenter().track(frame(15), mask)


def test_a_frame_without_data_is_refused_and_can_be_skipped() -> None:
    video = mrfcut.VideoSegmenter()
    video.track(frame(15), FIRST)
    with pytest.raises(mrfcut.InvalidInput, match="no pixel"):
        video.next(np.nan * frame(18))
    assert np.array_equal(video.next(frame(21)), disc(21))


@pytest.mark.parametrize("tracking", [False, True])
@pytest.mark.parametrize("form", ["nan", "masked", "named", "marker"])
def test_pixels_without_data(form: str, tracking: bool) -> None:
    gap = np.indices(FIRST.shape)[1] > 55

    def spoilt(x: int) -> Any:
        value = {"nan": np.nan, "masked": 180, "named": 180, "marker": -9999}[form]
        values = np.where(gap, value, frame(x))
        return np.ma.masked_array(values, gap) if form == "masked" else values  # type: ignore

    video = mrfcut.VideoSegmenter(no_data=180 if form == "named" else None)
    if tracking:
        video.track(spoilt(15), FIRST)
    else:
        video.next(spoilt(15), FIRST + 2 * disc(40))
    assert np.array_equal(video.next(spoilt(21)), disc(21))


def test_seeds_of_other_tools_get_a_warning() -> None:
    with pytest.warns(UserWarning, match="GrabCut.*one frame"):
        mrfcut.VideoSegmenter().next(frame(15), np.where(FIRST, 3, 2 * (np.indices(FIRST.shape)[1] < 40)))


def test_objects_in_colour_go_by_their_numbers() -> None:
    video = mrfcut.VideoSegmenter()
    colours = np.array([[0, 0, 0], [0, 128, 0], [128, 0, 0]], np.uint8)
    first = video.track(frame(15, 50), colours[disc(15) + 2 * disc(50)])
    assert np.array_equal(first, disc(15) + 2 * disc(50))
    assert np.array_equal(video.track(frame(15, 50), first), first)
    seeds = np.zeros(FIRST.shape, np.uint8)
    seeds[20, 19] = 1
    assert np.array_equal(video.next(frame(19, 47), seeds), disc(19) + 2 * disc(47))


@pytest.mark.parametrize("paints", [[0, 1, 255], [[0, 0, 0], [128, 0, 0], [0, 128, 0]]])
def test_a_thin_object_is_no_soft_edge(paints: Any) -> None:
    labels = FIRST + 2 * (ndimage.binary_dilation(FIRST) & ~FIRST)
    found = mrfcut.VideoSegmenter().track(frame(15), np.array(paints, np.uint8)[labels])
    assert [np.unique(found[labels == label]).size for label in range(3)] == [1, 1, 1]
    assert np.unique(found).size == 3


def test_seeds_of_one_object_are_1_and_2_whatever_its_value() -> None:
    video = mrfcut.VideoSegmenter()
    video.track(frame(15), 2 * FIRST)
    seeds = np.zeros(FIRST.shape, np.uint8)
    seeds[20, 19], seeds[20, 60] = 1, 2
    assert np.array_equal(video.next(frame(19), seeds), disc(19))


@pytest.mark.parametrize("clip", ["blackswan", "car-shadow", "dog"])
def test_real_clips(clip: str) -> None:
    folder = ROOT.parent / "shared" / "data" / "video" / "davis" / clip
    if not folder.exists():
        pytest.skip("../shared/data/video/davis is absent")

    def read(path: Path) -> Any:
        return np.asarray(Image.open(path))[::2, ::2]

    video = mrfcut.VideoSegmenter()
    video.track(read(folder / "00000.jpg"), read(folder / "00000.png"))
    found = [video.next(read(folder / f"0000{index}.jpg")) for index in range(1, 6)][-1]
    truth = read(folder / "00005.png") > 0
    assert (found & truth).sum() > 0.8 * (found | truth).sum()
