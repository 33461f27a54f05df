"""`solve --out-of-core` against `solve` in memory."""
import gzip
import os
import re
import resource
import signal
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image

SHAPE = (7, 19, 21)
GRID = "neighbours: 6\npairwise: potts\n"
AFFINE = np.array([[0.5, 0, 0, 3], [0, 0.75, 0, -4], [0, 0, 2, 5], [0, 0, 0, 1]])
IN_REGIONS = ("--out-of-core", "state", "--threads", "2")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


def numbers(shape: tuple[int, ...], dtype: Any = "i2", high: int = 100) -> Any:
    return np.random.default_rng(len(shape) + high).integers(0, high, shape).astype(dtype)


def save_nifti(name: str, values: Any, affine: Any = AFFINE, kind: Any = nibabel.Nifti1Image) -> None:
    """`values` are z, y, x and then any labels."""
    kind(values.swapaxes(0, 2), affine, dtype=values.dtype).to_filename(name)


def load(name: str) -> Any:
    if ".nii" in name:
        image: Any = nibabel.load(name)
        return np.asarray(image.dataobj).T
    return tifffile.imread(name) if name.endswith(".tif") else np.load(name)


def compare(programs: Any, model: str, extension: str = ".npy", block: str = "8") -> Any:
    Path("model.yaml").write_text(model)
    whole = programs.report("solve", "model.yaml", "-o", "whole" + extension)
    parts = programs.report("solve", "model.yaml", "-o", "parts" + extension, *IN_REGIONS, "--block", block)
    assert parts["counters"]["blocks"] > 1
    assert parts["energy"] == pytest.approx(whole["energy"], rel=1e-6, abs=0)
    assert isinstance(parts["energy"], type(whole["energy"]))
    assert (parts["sites"], parts["labels"]) == (whole["sites"], whole["labels"])
    labels = load("parts" + extension)
    np.testing.assert_array_equal(labels, load("whole" + extension), strict=True)
    assert len(np.unique(labels)) > 1
    assert not list(Path().glob(".mrfcut*"))
    return labels


def refusal(programs: Any, model: str, *options: str, status: int = 1, **process: Any) -> str:
    Path("model.yaml").write_text(model)
    result = programs.run("solve", "model.yaml", "-o", "labels.npy", *IN_REGIONS, *options, **process)
    assert result.returncode == status, result.stderr
    assert not list(Path().glob(".mrfcut*"))
    return str(result.stderr)


@pytest.mark.parametrize("dtype", "u1 i1 <u2 >i2 >u4 i4 u8 >i8 f2 >f4 f8 g".split())
@pytest.mark.parametrize("order", "CF")
def test_npy(programs: Any, dtype: str, order: Any) -> None:
    np.save("u.npy", np.asarray(numbers((*SHAPE, 2), dtype), order=order))
    np.save("w.npy", np.asarray(numbers((3, *SHAPE), dtype, 20), order=order))
    compare(programs, GRID + "unary: u.npy\nweights: w.npy")


def scaled_nifti(name: str, values: Any) -> None:
    header = nibabel.Nifti1Header(endianness=">")
    image = nibabel.Nifti1Image(values.swapaxes(0, 2), AFFINE, header, dtype="i2")
    image.header.set_slope_inter(0.5, -3)
    image.to_filename(name)


def hyperstack(**options: Any) -> Callable[[str, Any], Any]:
    return lambda name, values: tifffile.imwrite(
        name, np.moveaxis(values, 3, 1), photometric="minisblack", metadata={"axes": "ZCYX"}, **options)


WRITERS: dict[str, Callable[[str, Any], Any]] = {
    "one.nii": save_nifti,
    "two.nii": lambda name, values: save_nifti(name, values, kind=nibabel.Nifti2Image),
    "scaled.nii": scaled_nifti,
    "small.nii.gz": save_nifti,
    "imagej.tif": hyperstack(imagej=True, resolution=(2, 4)),
    "one_directory.tif": hyperstack(imagej=True, truncate=True, byteorder=">"),
    "series.ome.tif": hyperstack(ome=True),
    "strips.tif": hyperstack(rowsperstrip=3, byteorder=">"),
    "tiles.tif": hyperstack(tile=(16, 16), bigtiff=True),
    "small_deflated.tif": hyperstack(compression="zlib"),
    "unnamed.tif": lambda name, values: tifffile.imwrite(name, values, photometric="minisblack"),
    "samples.tif": lambda name, values: tifffile.imwrite(
        name, values, photometric="minisblack", planarconfig="contig", tile=(16, 16),
        metadata={"axes": "ZYXS"}),
    "planes.tif": lambda name, values: tifffile.imwrite(
        name, np.moveaxis(values, 3, 1), photometric="minisblack", planarconfig="separate", rowsperstrip=4,
        metadata={"axes": "ZSYX"}),
    "x_before_y.tif": lambda name, values: tifffile.imwrite(
        name, values.transpose(3, 0, 2, 1), photometric="minisblack", metadata={"axes": "CZXY"}),
}


@pytest.mark.parametrize("name", WRITERS)
def test_images_and_their_geometry(programs: Any, name: str) -> None:
    WRITERS[name](name, numbers((*SHAPE, 2)))
    model = GRID + f"unary: {name}\nweights: 9"
    compare(programs, model, ".nii")
    assert Path("parts.nii").read_bytes() == Path("whole.nii").read_bytes()
    compare(programs, model, ".tif")
    with tifffile.TiffFile("parts.tif") as parts, tifffile.TiffFile("whole.tif") as whole:
        first, wanted = parts.pages.first, whole.pages.first
        assert (first.description, first.resolution) == (wanted.description, wanted.resolution)
        assert parts.series[0].dataoffset is not None  # ImageJ needs pages without gaps.


@pytest.mark.parametrize("keys", [
    "neighbours: 26\npairwise: potts\nweights: 2",
    "offsets: [[0, -1, 1], [1, 0, 0]]\npairwise: {kind: linear, cap: 2}\nweights: [7, 11]",
    "neighbours: 6\npairwise: [{kind: quadratic, weights: w.npy}, {kind: table, values: [[0, 3], [5, 1]]}]",
    GRID + "weights: 2.5",
    GRID + "weights: w.npy\nmask: mask.npy",
    "neighbours: 26\npairwise: potts\nweights: 3\nmask: mask.npy",
    GRID + "weights: [9, 2, 20]\nmask: mask.npy\nfixed: fixed.npy",
    GRID + "weights: 9\nfixed: {sites: [0, 5, 2000, 5], labels: [1, 0, 1, 0]}\n"
           "forbidden: {sites: some.npy, labels: 1}",
    "shape: [7, 19, 21]\nlabels: 2\nperiodic: false",
])
def test_keys(programs: Any, keys: str) -> None:
    np.save("u.npy", numbers((*SHAPE, 2)))
    np.save("w.npy", numbers((3, *SHAPE), "u1", 20))
    np.save("mask.npy", numbers(SHAPE, bool, 5))
    np.save("fixed.npy", np.maximum(numbers(SHAPE, "i1", 12) - 10, -1))
    np.save("some.npy", np.arange(7, 1900, 3))
    compare(programs, "unary: u.npy\n" + keys)


def test_inline_arrays_and_fewer_axes(programs: Any) -> None:
    compare(programs, "unary: [[0, 9], [2, 1], [.inf, 0], [4, 3]]\nneighbours: 2\npairwise: potts", block="2")
    Image.fromarray(numbers((19, 21), "u1", 4)).save("mask.png")
    np.save("u.npy", numbers((19, 21, 2)))
    labels = compare(programs, "unary: u.npy\nneighbours: 8\npairwise: potts\nweights: 7\nmask: mask.png",
                     ".nii.gz", block="21,3")
    assert labels.min() == -1
    compare(programs, "shape: [9, 9]\nlabels: 2\nneighbours: 4\npairwise: potts\n"
                      "fixed: {sites: [0, 79, 80], labels: [1, 0, 0]}", block="4")


def test_only_wide_maxima_are_infinite(programs: Any) -> None:
    for dtype, label in ("i2", 0), ("u2", 0), ("i4", 1):
        costs = np.zeros((2, 9, 2), dtype)
        costs[0, 0, 0] = np.iinfo(dtype).max
        np.save("u.npy", costs)
        labels = compare(programs, "unary: u.npy\nneighbours: 4\npairwise: potts\nweights: 3000000000\n"
                                   "fixed: {sites: [1, 9, 17], labels: [0, 0, 1]}")
        assert labels[0, 0] == label


def test_many_labels(programs: Any) -> None:
    truth = np.indices(SHAPE)[2] // 6
    np.save("u.npy", numbers((*SHAPE, 4), high=8) + 50 * (truth[..., None] != np.arange(4)))
    np.testing.assert_array_equal(compare(programs, GRID + "unary: u.npy\nweights: 3", ".tif"), truth)


def test_a_mask_in_another_orientation_is_turned(programs: Any) -> None:
    save_nifti("u.nii", numbers((*SHAPE, 2)))
    mask = numbers(SHAPE, "u1", 3)
    image: Any = nibabel.Nifti1Image(mask.T, AFFINE)
    image.as_reoriented([[2, -1], [0, 1], [1, -1]]).to_filename("mask.nii")
    model = GRID + "unary: u.nii\nweights: 9\nmask: mask.nii"
    np.testing.assert_array_equal(compare(programs, model, ".nii") < 0, mask == 0)
    save_nifti("mask.nii", mask, AFFINE + np.eye(4, k=3))
    assert "pixels apart" in refusal(programs, model)


def test_block_counts_from_x(programs: Any) -> None:
    np.save("u.npy", numbers((*SHAPE, 2)))
    Path("model.yaml").write_text(GRID + "unary: u.npy")
    os.mkdir("sub")
    Path("sub/options.yaml").write_text("out_of_core: state\nblock: [7, 19, 7]\nmemory: 100M")
    assert programs.report("solve", "model.yaml", "--config", "sub/options.yaml")["counters"]["blocks"] == 3
    assert "sweeps" in programs.run("solve", "model.yaml", *IN_REGIONS).stdout
    assert "--block needs" in programs.run("solve", "model.yaml", "--block", "4").stderr


@pytest.mark.parametrize("keys, message", [
    ("edges: [[0, 1]]\npairwise: potts", "edges: a cut in regions"),
    (GRID + "periodic: true", "periodic: a cut in regions"),
    ("cliques: {sites: [0, 1], table: [0, 1, 1, 0]}", "cliques: a cut in regions"),
    ("robust_potts: {sites: [0, 1], slope: 1, cap: 1}", "robust_potts: a cut in regions"),
    ("label_costs: 3", "label_costs: a cut in regions"),
    ("sparse_unary: {sites: [0], labels: [0], costs: [1]}", "sparse_unary: a cut in regions"),
    ("labels: twos.npy", "labels: a cut in regions"),
    ("offsets: [[0, 0, 2]]\npairwise: potts", "offsets: a cut in regions"),
    (GRID + "weights: twos.npy", "the shape must be (3, 7, 19, 21)"),
    (GRID + "weights: negative.npy", "model.yaml: "),
    ("fixed: twos.npy", "label 2 is out of range"),
    ("mask: halves.npy", "the number 0.5 at [0, 0, 0] does not fit"),
    ("fixed: {sites: [3, 3], labels: [0, 1]}", "entry 1 fixes a site"),
    ("forbidden: {sites: [5000000000], labels: 0}", "site 5000000000 is out of range"),
    ("mask: zeros.npy\nforbidden: {sites: [4], labels: 0}", "site 4 is outside the mask"),
])
def test_refused_models(programs: Any, keys: str, message: str) -> None:
    np.save("u.npy", numbers((*SHAPE, 2)))
    for name, value in ("twos", 2), ("halves", 0.5), ("zeros", 0):
        np.save(name, np.full(SHAPE, value))
    np.save("negative.npy", np.full((3, *SHAPE), -1))
    assert message in refusal(programs, "unary: u.npy\n" + keys)
    assert not Path("labels.npy").exists()


@pytest.mark.parametrize("option", [
    "--start u.npy", "--bound", "--gap 1", "--solver bk", "--solver all", "--moves swap", "--dump-moves to",
    "--write-uai a.uai", "--evidence a.evid", "--non-submodular qpbo", "--block 1,2,3", "--block 0"])
def test_refused_options(programs: Any, option: str) -> None:
    assert option.split()[0] in refusal(programs, "unary: [[0, 1]]", *option.split(), status=2)


def test_refused_files(programs: Any) -> None:
    assert "no UAI network" in refusal(programs, "MARKOV 1 2 0")
    assert "writes only files of .npy" in refusal(programs, "unary: [[0, 1]]", "-o", "labels.txt")
    costs = np.zeros((20, 60, 60, 2), "i2")
    np.save("u.npy", costs)
    Path("u.npy.gz").write_bytes(gzip.compress(Path("u.npy").read_bytes()))
    save_nifti("u.nii.gz", costs)
    hyperstack(compression="zlib")("u.tif", costs)
    Image.fromarray(np.zeros((400, 400), "u1")).save("u.png")
    remedies = {"u.npy.gz": "gunzip", "u.nii.gz": "gunzip", "u.tif": "tiffcp", "u.png": "convert"}
    for name, remedy in remedies.items():
        message = refusal(programs, "unary: " + name, "--memory", "2M")
        assert name in message and remedy in message


@pytest.mark.parametrize("name", ["u.npy", "one.nii", "one_directory.tif", "tiles.tif"])
def test_a_file_that_is_cut_off_is_refused(programs: Any, name: str) -> None:
    WRITERS.get(name, np.save)(name, numbers((*SHAPE, 2)))
    os.truncate(name, os.path.getsize(name) * 3 // 4)
    message = refusal(programs, "unary: " + name)
    assert name in message and ("cut off" in message or "bad TIFF data" in message)
    assert not Path("state").exists()


def test_a_full_disk_spoils_nothing(programs: Any) -> None:
    np.save("u.npy", numbers((*SHAPE, 2)))
    Path("labels.npy").write_text("older")
    message = refusal(programs, GRID + "unary: u.npy",
                      preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)))
    assert "labels.npy: cannot write" in message
    assert Path("labels.npy").read_text() == "older"


def test_the_output_of_a_killed_run_is_taken_over(programs: Any) -> None:
    np.save("u.npy", numbers((*SHAPE, 2)))
    Path(".mrfcut-parts.npy.part").write_bytes(b"x" * 100_000)
    compare(programs, GRID + "unary: u.npy")
    assert Path("parts.npy").read_bytes() == Path("whole.npy").read_bytes()


def test_a_killed_run_resumes_and_a_long_one_prints_its_progress(programs: Any) -> None:
    side = 120
    weights = np.zeros((2, side, side), np.int32)  # A corridor that winds through all rows.
    weights[0] = weights[1, 0::2, -1] = weights[1, 1::2, 0] = 9
    weights[0, 110, 30] = 7
    np.save("w.npy", weights)
    Path("model.yaml").write_text(
        f"{{shape: [{side}, {side}], labels: 2, neighbours: 4, weights: w.npy, pairwise: potts,"
        f" fixed: {{sites: [0, {side * (side - 1)}], labels: [0, 1]}}}}")
    job = ["solve", "model.yaml", "--out-of-core", "state", "--block", "8", "-o", "labels.npy"]
    with subprocess.Popen([programs.mrfcut, *job], stderr=subprocess.PIPE, text=True) as process:
        while not Path("state/rank-0.pages").exists():
            assert process.poll() is None
        process.send_signal(signal.SIGSTOP)  # The clock runs on, so a save and a line fall due.
        time.sleep(3)
        process.send_signal(signal.SIGCONT)
        assert process.stderr is not None
        assert re.match(r"sweep \d+, flow \d+|checking the weights", process.stderr.readline())
        while not Path("state/rank-0.state").exists():
            assert process.poll() is None
        process.kill()
    assert not Path("labels.npy").exists()
    report = programs.report(*job)
    assert "resumed" in report["notes"][0]
    assert (report["energy"], np.load("labels.npy").sum()) == (7, 9 * side + 89)


def test_a_stopped_run_resumes_however_its_files_are_named(programs: Any) -> None:
    np.save("u.npy", numbers((*SHAPE, 3)))
    Path("model.yaml").write_text(GRID + "unary: u.npy\nweights: 20")
    assert programs.report("solve", "model.yaml", *IN_REGIONS, "--rounds", "1")["stop"] == "round-limit"
    dates = os.stat("u.npy")
    os.utime("u.npy", (1, 1))
    assert "state: this folder" in programs.run("solve", "model.yaml", *IN_REGIONS).stderr
    os.utime("u.npy", ns=(dates.st_atime_ns, dates.st_mtime_ns))
    assert "resumed" in programs.report("solve", Path("model.yaml").resolve(), *IN_REGIONS)["notes"][0]


def test_a_job_beyond_memory_points_to_the_option(programs: Any) -> None:
    if programs.sanitized:
        pytest.skip("a sanitizer needs more address space")
    sparse_file: Any = np.lib.format.open_memmap
    sparse_file("u.npy", "w+", "u1", (500, 500, 500, 2))
    sparse_file("scan.npy", "w+", "u1", (500, 500, 500))
    Path("model.yaml").write_text(GRID + "unary: u.npy")
    Path("wide.yaml").write_text(GRID + "shape: [2048, 2048, 2048]\nlabels: 2")
    for command, cause in (("solve model.yaml", "minimising this model needs"), ("solve wide.yaml", "limit"),
                           ("segment scan.npy --seeds scan.npy -o mask.npy", "segmenting this image needs")):
        result = programs.run(*command.split(), "--threads", "1",
                              preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30)))
        assert result.returncode == 1 and cause in result.stderr and "--out-of-core" in result.stderr
