"""What only a whole process shows: signals, limits, terminals and standard streams."""
import json
import lzma
import os
import pty
import resource
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from conftest import Programs


def write_model(folder: Path, side: int, labels: int) -> Path:
    unary = np.random.default_rng(1).integers(0, 100, (side, side, labels), np.int32)
    np.save(folder / "unary.npy", unary)
    (folder / "model.yaml").write_text("unary: unary.npy\nneighbours: 4\nweights: 20\npairwise: potts\n")
    return folder / "model.yaml"


def potts_energy(folder: Path) -> int:
    unary, labels = np.load(folder / "unary.npy"), np.load(folder / "labels.npy")
    cuts = sum(np.count_nonzero(np.diff(labels, axis=axis)) for axis in (0, 1))
    return int(np.take_along_axis(unary, labels[..., None], 2).sum() + 20 * cuts)


def test_every_instruction_set_gives_the_same_energy(programs: Programs, tmp_path: Path) -> None:
    command = ("solve", write_model(tmp_path, 24, 5), "-o", tmp_path / "labels.npy")
    energy = programs.report(*command)["energy"]
    assert energy == potts_energy(tmp_path)
    assert programs.report(*command, "--instruction-set", "portable", "--threads", 1)["energy"] == energy


def test_ctrl_c_writes_the_best_labelling_so_far(programs: Programs, tmp_path: Path) -> None:
    model = write_model(tmp_path, 100, 60)
    with subprocess.Popen([programs.mrfcut, "solve", model, "-o", tmp_path / "labels.npy", "--json",
                           "--moves", "swap", "--dump-moves", tmp_path / "moves"],
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        # The first dump shows that the run, of thousands of moves, has begun.
        while not any(tmp_path.glob("moves/*.max")) and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=120)
    assert process.returncode == 0 and "interrupted" in errors
    assert json.loads(output)["stop"] == "cancelled"
    assert json.loads(output)["energy"] == potts_energy(tmp_path)


def test_a_terminal_shows_progress_and_is_left_clean(programs: Programs, tmp_path: Path) -> None:
    model = write_model(tmp_path, 150, 200)
    screen, terminal = pty.openpty()
    with subprocess.Popen([programs.mrfcut, "solve", model, "--moves", "swap", "--no-warm-start", "--solver",
                           "dinic"], stdout=subprocess.DEVNULL, stderr=terminal) as process:
        os.close(terminal)
        shown = os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert b"] round " in shown and b"\r\x1b[Kmrfcut: interrupted" in shown


def test_a_full_disk_is_an_error_and_spares_the_older_file(programs: Programs, tmp_path: Path) -> None:
    model = write_model(tmp_path, 40, 2)
    (tmp_path / "labels.npy").write_text("older")
    result = programs.run("solve", model, "-o", tmp_path / "labels.npy",
                          preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)))
    assert result.returncode == 1 and "labels.npy: cannot write" in result.stderr
    assert (tmp_path / "labels.npy").read_text() == "older"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["labels.npy", "model.yaml", "unary.npy"]


def test_a_full_standard_output_is_an_error(programs: Programs) -> None:
    with open("/dev/full", "w") as full:
        assert subprocess.call([programs.mrfcut, "solvers"], stdout=full) == 1


def test_a_model_beyond_the_memory_is_refused(programs: Programs, tmp_path: Path) -> None:
    if programs.sanitized:
        pytest.skip("the sanitizers need a vast address space")
    (tmp_path / "big.yaml").write_text("shape: [40000, 40000]\nlabels: 2\nneighbours: 4\npairwise: potts\n")
    result = programs.run("solve", tmp_path / "big.yaml",
                          preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)))
    assert result.returncode == 1 and "big.yaml" in result.stderr and "memory" in result.stderr


def test_a_model_comes_from_standard_input(programs: Programs) -> None:
    assert programs.report("solve", "-", input="unary: [[3, 1], [2, 5]]")["energy"] == 3


def test_uai_optima_have_their_energies(programs: Programs, shared_data: Path, tmp_path: Path) -> None:
    optima = {"Segmentation_11.uai": 56.036789, "Segmentation_11_K21.uai": 312.759665,
              "Grids_11.uai": -387.894789, "ObjectDetection_11.uai": 241.359037,
              "GeomSurf-7-gm256.uai.xz": 1078.429931}
    for name, optimum in optima.items():
        path = shared_data / "uai" / name
        best = path.with_name(name.split(".")[0] + ".map.txt")
        report = programs.report("solve", path, "--start", best, "--rounds", 0, "--no-warm-start",
                                 "-o", tmp_path / "best.mpe")
        assert report["energy"] == pytest.approx(optimum, abs=1e-5)
        network = lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()
        assert (tmp_path / "best.mpe").read_bytes().split()[:2] == [b"MPE", network.split()[1]]
