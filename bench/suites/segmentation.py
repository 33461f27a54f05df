"""The accuracy and time of `segment` on photos and a head scan, and the gain from reuse in `video`."""
import statistics
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import numpy.typing as npt
from harness import Bench, Command, print_table, shared
from PIL import Image
from scipy import ndimage

PHOTOS = ("flower", "stone2", "llama", "banana1", "bush", "teddy")
PROMPTS = ("dense", "sparse", "box")
SEED_MARGIN = 12


def intersection_over_union(mask: npt.NDArray[Any], truth: npt.NDArray[Any]) -> float:
    """Pixels of mixed truth, 128, are not scored."""
    found, real = (mask > 0) & (truth != 128), truth == 255
    return float((found & real).sum() / (found | real).sum())


def prompt_words(folder: Path, prompt: str) -> list[object]:
    if prompt == "box":
        return ["--box", ",".join((folder / "box.txt").read_text().split())]
    return ["--seeds", folder / f"scribbles-{prompt}.png"]


def photo_rows(bench: Bench, names: Sequence[str]) -> Iterator[Sequence[object]]:
    rows = []
    for name in names:
        folder = shared(f"data/segmentation/{name}")
        truth = np.asarray(Image.open(folder / "gt.png").convert("L"))
        masks = {prompt: bench.models / f"mask-{prompt}.npy" for prompt in PROMPTS}
        runs = bench.compare({
            prompt: bench.mrfcut("segment", folder / "image.jpg", "-o", mask, *prompt_words(folder, prompt))
            for prompt, mask in masks.items()})
        rows.append([intersection_over_union(np.load(mask), truth) for mask in masks.values()]
                    + [1000 * runs[prompt].seconds for prompt in PROMPTS])
        yield [name, *rows[-1]]
    yield ["mean", *(statistics.fmean(column) for column in zip(*rows))]


def head_rows(bench: Bench) -> Iterator[Sequence[object]]:
    scan = shared("data/segmentation/volume/ch2.nii.gz")
    reference: Any = nibabel.load(shared("data/segmentation/volume/ch2bet.nii.gz"))
    brain = np.asarray(reference.dataobj) > 0
    seeds, mask = bench.models / "head-seeds.nii", bench.models / "head-mask.nii"
    if not seeds.exists():
        inside, outside = (ndimage.distance_transform_edt(side) > SEED_MARGIN for side in (brain, ~brain))
        nibabel.save(nibabel.Nifti1Image((inside + 2 * outside).astype(np.uint8), reference.affine), seeds)
    for neighbours in (6, 26):
        command = bench.mrfcut("segment", scan, "--seeds", seeds, "-o", mask, "--neighbours", neighbours)
        run = bench.compare({"head": command})["head"]
        result: Any = nibabel.load(mask)
        found = np.asarray(result.dataobj) > 0
        dice = 2 * (found & brain).sum() / (found.sum() + brain.sum())
        yield [neighbours, float(dice), run.seconds, run.peak_bytes / brain.size]


def video_rows(bench: Bench) -> Iterator[Sequence[object]]:
    frames = sorted(shared("data/video/vtest").glob("*.png"))

    def command(solver: str, folder: str, *more: str) -> Command:
        return bench.mrfcut("video", *frames, "--seeds", shared("data/video/seeds.png"),
                            "-o", bench.models / folder, "--solver", solver, *more)

    for solver in ("bk", "auto"):
        commands = {"fresh": command(solver, "fresh", "--no-reuse"), "reuse": command(solver, "reuse")}
        rounds = [bench.compare(commands, repeats=1) for _ in range(bench.repeats)]
        fresh, reuse = (statistics.median(1000 * runs[name].output["flow_seconds"] for runs in rounds)
                        for name in commands)
        whole = (statistics.median(1000 * runs[name].seconds for runs in rounds) for name in commands)
        same = all((bench.models / "fresh" / frame.name).read_bytes()
                   == (bench.models / "reuse" / frame.name).read_bytes() for frame in frames)
        yield [solver, fresh, reuse, fresh / reuse, *whole, "yes" if same else "NO"]


def run(bench: Bench) -> None:
    if names := bench.chosen(PHOTOS):
        print_table("Photos: intersection over union, and time",
                    ["Photo", *PROMPTS, *(f"{prompt}: ms" for prompt in PROMPTS)], photo_rows(bench, names))
    if bench.chosen(["head"]):
        print_table("The brain in a head scan", ["Neighbours", "Dice", "s", "Bytes a voxel"],
                    head_rows(bench))
    if bench.chosen(["video"]):
        print_table("Video, 30 frames",
                    ["Solver", "Flows, no reuse: ms", "Flows, reuse: ms", "Gain",
                     "All, no reuse: ms", "All, reuse: ms", "Same masks"], video_rows(bench))
