"""The accuracy and time of `segment` beside its peers, and the gain from reuse in `video`."""
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from time import process_time
from typing import Any

import nibabel
import numpy as np
import segmentation_peers as peers
import segmentation_scenes as scenes
from harness import Bench, Command, print_table, run_once, shared
from scipy import ndimage
from segmentation_scenes import CLIPS, PHOTOS, SCORE_NOISES, Array, Scene

PROMPTS = ("dense", "sparse", "box")
SEED_MARGIN = 12
CLICKS = 5


def with_means(rows: Iterable[Sequence[Any]]) -> Iterator[Sequence[object]]:
    """Each row is a name and numbers."""
    numbers = []
    for row in rows:
        numbers.append(row[1:])
        yield row
    yield ["mean", *(statistics.fmean(column) for column in zip(*numbers))]


def overlap(bench: Bench, scene: Scene, box: Sequence[int] | None = None, **arrays: Array) -> float:
    return scene.overlap(segment(bench, scene, box, **arrays))


def segment(bench: Bench, scene: Scene, box: Sequence[int] | None = None, **arrays: Array) -> Array:
    """Each array goes to the option of its name. The result has the labels of the scene's truth."""
    np.save(bench.models / "image.npy", scene.image)
    words: list[object] = [] if box is None else ["--box", ",".join(map(str, box))]
    for name, array in arrays.items():
        np.save(bench.models / f"{name}.npy", array)
        words += ["--" + name.replace("_", "-"), bench.models / f"{name}.npy"]
    run_once(bench.mrfcut("segment", bench.models / "image.npy", "-o", bench.models / "mask.npy", *words))
    labels = np.load(bench.models / "mask.npy")
    return np.asarray(labels // 255 if scene.truth.max() == 1 else labels % scene.seed_value(0))


def given_box(name: str) -> list[int]:
    return [int(side) for side in shared(f"data/segmentation/{name}/box.txt").read_text().split()]


def photo_row(bench: Bench, name: str) -> Sequence[object]:
    folder, scene = shared(f"data/segmentation/{name}"), scenes.photo(name)
    masks = {prompt: bench.models / f"mask-{prompt}.npy" for prompt in PROMPTS}
    runs = bench.compare({
        prompt: bench.mrfcut("segment", folder / "image.jpg", "-o", mask,
                             *(["--box", ",".join(map(str, given_box(name)))] if prompt == "box"
                               else ["--seeds", str(folder / f"scribbles-{prompt}.png")]))
        for prompt, mask in masks.items()})
    return [name, *(scene.overlap(np.load(mask) // 255) for mask in masks.values()),
            *(1000 * runs[prompt].seconds for prompt in PROMPTS)]


def peer_rows() -> Iterator[Sequence[object]]:
    def measure(run: Callable[[str, Scene], Array]) -> list[float]:
        overlaps, seconds = [], []
        for name in PHOTOS:
            scene, start = scenes.photo(name), process_time()
            overlaps.append(scene.overlap(run(name, scene)))
            seconds.append(process_time() - start)
        return [statistics.fmean(overlaps), 1000 * statistics.fmean(seconds)]

    for kind in PROMPTS[:2]:
        yield ["GrabCut", kind,
               *measure(lambda name, scene: peers.grabcut(scene.image, scenes.scribbles(name, kind)))]
        yield ["Random walker", kind,
               *measure(lambda name, scene: peers.random_walker(scene.image, scenes.scribbles(name, kind)))]
    yield ["GrabCut", "box", *measure(lambda name, scene: peers.grabcut(scene.image, box=given_box(name)))]


def scans(rng: np.random.Generator) -> dict[str, Scene]:
    return {"Brain tissues, 2D": scenes.tissues(np.s_[:, 110], 8, rng),
            "Brain tissues, 3D": scenes.tissues(np.s_[100:156, 60:116, 90:122], 8, rng),
            "Neuron, 2D": scenes.neuron((200, 200), 15, rng),
            "Neuron, 3D": scenes.neuron((56, 56, 56), 15, rng),
            "Lesion in CT, 3D": scenes.lesion(18, rng)}


def scan_rows(bench: Bench) -> Iterator[Sequence[object]]:
    rng = np.random.default_rng(11)
    for name, scene in scans(rng).items():
        seeds = scenes.dots(scene, 8, rng)
        yield [name, overlap(bench, scene, seeds=seeds),
               scene.overlap(peers.random_walker(scene.image, seeds) % scene.seed_value(0))]


def score_rows(bench: Bench) -> Iterator[Sequence[object]]:
    rng = np.random.default_rng(12)
    photos = {name: scenes.photo(name).halved() for name in ("flower", "teddy", *CLIPS)}
    cases = photos | scans(rng) | {"Faint blobs, 3D": scenes.blobs((48, 48, 48), 60, rng)}
    for name, scene in cases.items():
        all_chances = (scenes.probabilities(scene, noise, rng) for noise in SCORE_NOISES)
        yield [name, *(f"{overlap(bench, scene, probabilities=chances):.3f} / "
                       f"{peers.best_smoothed_overlap(scene, chances):.3f}" for chances in all_chances)]


def hint_row(bench: Bench, name: str) -> Sequence[object]:
    scene, rng = scenes.photo(name), np.random.default_rng(13)
    seeds = scenes.scribbles(name, "dense") if name in PHOTOS else scenes.dots(scene, 40, rng)
    box, rough = scenes.box_around(scene, 0.8), scenes.displaced((scene.truth > 0).astype(np.uint8), 8, rng)
    clicks = np.zeros(scene.truth.shape, np.uint8)
    mask = first = segment(bench, scene, box)
    for _ in range(CLICKS):
        scenes.add_click(scene, mask, clicks)
        mask = segment(bench, scene, box, seeds=clicks)
    return [name, overlap(bench, scene, seeds=seeds), overlap(bench, scene, box, seeds=seeds),
            scene.overlap(first), scene.overlap(mask), scene.overlap(rough),
            overlap(bench, scene, soft_seeds=rough)]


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
                    ["Photo", *PROMPTS, *(f"{prompt}: ms" for prompt in PROMPTS)],
                    with_means(photo_row(bench, name) for name in names))
    if bench.chosen(["peers"]):
        print_table("Peers on the photos", ["Peer", "Prompt", "Mean overlap", "Processor ms"], peer_rows())
    if bench.chosen(["hints"]):
        print_table("More hints, and rough ones",
                    ["Photo", "Seeds", "Seeds and loose box", "Loose box", f"Loose box and {CLICKS} clicks",
                     "Rough mask", "As soft seeds"],
                    with_means(hint_row(bench, name) for name in PHOTOS + CLIPS))
    if bench.chosen(["scans"]):
        print_table("Scans, from dots", ["Scene", "mrfcut", "Random walker"], scan_rows(bench))
    if bench.chosen(["scores"]):
        print_table("Class scores: mrfcut / smoothed", ["Scene", *SCORE_NOISES], score_rows(bench))
    if bench.chosen(["head"]):
        print_table("The brain in a head scan", ["Neighbours", "Dice", "s", "Bytes a voxel"],
                    head_rows(bench))
    if bench.chosen(["video"]):
        print_table("Video, 30 frames",
                    ["Solver", "Flows, no reuse: ms", "Flows, reuse: ms", "Gain",
                     "All, no reuse: ms", "All, reuse: ms", "Same masks"], video_rows(bench))
