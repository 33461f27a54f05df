"""The interactive and the video segmenter, contours and shape matching, on scenes whose answer is known."""
import itertools
import threading
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from test_images import on_files, sample

import mrfcut
from conftest import Programs

Y, X = np.indices((40, 60))


def disc(x: int, y: int = 20, radius: int = 10) -> Any:
    return np.hypot(X - x, Y - y) < radius


def noisy(scene: Any, seed: int = 0) -> Any:
    return (40 + scene + np.random.default_rng(seed).integers(0, 12, scene.shape)).astype(np.uint8)


def test_strokes_and_undo() -> None:
    image = noisy(90 * disc(15) + 180 * disc(45))
    segmenter = mrfcut.Segmenter(image, smoothness=5)
    assert segmenter.report is None and not segmenter.undo()
    assert np.array_equal(segmenter.paint((15, 20), radius=3), np.hypot(X - 15, Y - 20) <= 3)
    assert np.array_equal(segmenter.paint([(-5, 3), (45, 3), (45, 20)], seed=2), disc(15))
    assert segmenter.report is not None and segmenter.seeds[3, 20] == 2
    assert np.array_equal(segmenter.learn(), mrfcut.segment(image, segmenter.seeds, smoothness=5))
    assert segmenter.paint((45, 20), seed=3)[20, 45] == 3
    assert segmenter.undo() and np.array_equal(segmenter.mask, disc(15))
    with pytest.raises(mrfcut.InvalidInput, match=r"\(points, 2\)"):
        segmenter.paint((1, 2, 3))
    with pytest.raises(TypeError, match="cancel"):
        mrfcut.Segmenter(image, cancel=threading.Event())


def test_strokes_in_a_volume() -> None:
    inside = np.pad(np.ones((6, 8, 10), bool), 4)
    segmenter = mrfcut.Segmenter(noisy(100 * inside), spacing=(1, 1, 2), smoothness=5)
    segmenter.paint([(6, 7, 7), (11, 7, 7)])
    assert np.array_equal(segmenter.paint([(0, 0, 0), (17, 0, 0)], 2), inside)


@pytest.mark.parametrize("hard", [False, True])
def test_a_video_follows_its_object(hard: bool) -> None:
    video = mrfcut.VideoSegmenter(hard_seeds=hard, smoothness=5)
    seeds = disc(12, radius=4) + 2 * (Y < 3)
    for x in range(12, 50, 6):
        mask = video.next(noisy(120 * disc(x), x), seeds if x == 12 else None)
        assert mask[disc(x)].all() and mask[20, 12] == (hard or x < 22)
        assert hard or np.array_equal(mask, disc(x))
    assert video.report is not None and video.report.summary.optimal
    with pytest.raises(mrfcut.InvalidInput, match="the first is"):
        video.next(np.zeros((5, 5)))


def test_a_video_keeps_the_values_of_its_seeds() -> None:
    video, scene = mrfcut.VideoSegmenter(smoothness=5), 90 * disc(15) + 180 * disc(45)
    seeds = 7 * disc(15, radius=4) + 9 * disc(45, radius=4) + 4 * (Y < 3)
    for given in (seeds, None, 9 * disc(45, radius=2)):
        assert np.array_equal(video.next(noisy(scene), given), 4 + 3 * disc(15) + 5 * disc(45))


@pytest.mark.parametrize("start", [{"point": (33, 18)}, {"region": disc(30, radius=3)},
                                   {"outline": disc(32, radius=13), "corridor_width": 7}])
def test_a_contour_finds_the_disc(start: dict[str, Any]) -> None:
    found = mrfcut.contour(noisy(150 * disc(30)), **start)
    assert np.sum(found.mask != disc(30)) < 25 and found.solver == "planar"


def test_a_contour_equals_the_command_line(programs: Programs, tmp_path: Path) -> None:
    image = sample("coins")
    mask, report = on_files(programs, tmp_path, "segment", image, "--contour", "86,46", "--contour-radius", 2,
                            "--length-cost", 0.1, "--contour-blur", 0.5)
    found = mrfcut.contour(image, (86, 46), radius=2, length_cost=0.1, blur=0.5)
    assert found.cost == report["energy"] and np.array_equal(found.mask, mask != 0)


def test_bad_contours() -> None:
    with pytest.raises(TypeError, match="one of"):
        mrfcut.contour(X)
    with pytest.raises(mrfcut.InvalidInput):
        mrfcut.contour(X, (99, 99))
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(mrfcut.Error, match="cancelled"):
        mrfcut.contour(noisy(150 * disc(30)), (30, 20), cancel=cancel)


def test_shapes_match_whatever_their_pose() -> None:
    hook = np.zeros((60, 60), bool)
    hook[5:55, 10:20] = hook[45:55, 10:50] = hook[30:55, 42:50] = hook[5:12, 10:28] = True
    turned, flipped = mrfcut.match_shapes(hook, np.rot90(hook)), mrfcut.match_shapes(hook, hook[:, ::-1])
    assert (turned.mirrored, flipped.mirrored) == (False, True)
    (x, y), moved = turned.outlines[0, turned.pairs[:, 0]].T, turned.outlines[1, turned.pairs[:, 1]]
    assert np.abs(moved - np.c_[y, 59 - x]).max() < 4
    distances = mrfcut.shape_distances(iter([hook, np.rot90(hook), disc(30)]))
    assert np.array_equal(distances, distances.T) and distances[0, 1] == turned.distance < distances[0, 2] / 3
    with pytest.raises(mrfcut.InvalidInput, match="shape 1"):
        mrfcut.match_shapes(hook, np.zeros((9, 9)))


def test_cyclic_matching_finds_the_shift() -> None:
    signal = np.random.default_rng(1).permutation(30)
    cost, pairs = mrfcut.match_cyclic(np.abs(np.subtract.outer(signal, np.roll(signal, 7))) + 1, stretch=3)
    assert cost == 30 * 4 and pairs.tolist() == [[i, j % 30] for i, j in zip(range(30), itertools.count(7))]
    with pytest.raises(mrfcut.InvalidInput, match="whole"):
        mrfcut.match_cyclic([[0.5]])
