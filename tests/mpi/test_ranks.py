"""mrfcut-mpi and the library's call under mpirun, over shared memory and the loopback interface alone."""
import json
import os
import shutil
import subprocess
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import pytest
from conftest import Programs

LOCAL = dict(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1", OMPI_MCA_plm="isolated",
             OMPI_MCA_rmaps_base_oversubscribe="1", OMPI_MCA_mpi_yield_when_idle="1", OMPI_MCA_pml="ob1",
             OMPI_MCA_oob_tcp_if_include="lo", OMPI_MCA_btl_tcp_if_include="lo",
             OMPI_MCA_btl_vader_single_copy_mechanism="none", OMPI_MCA_odls_base_sigkill_timeout="0")
TRANSPORTS = {"shared memory": "self,vader", "loopback": "self,tcp"}


def mpirun(*words: object, transport: str = "shared memory") -> "subprocess.CompletedProcess[str]":
    return subprocess.run(["mpirun", *map(str, words)], capture_output=True, text=True, timeout=120,
                          env=os.environ | LOCAL | {"OMPI_MCA_btl": TRANSPORTS[transport]})


@pytest.fixture
def program(programs: Programs) -> Path:
    return programs.mrfcut.with_name("mrfcut-mpi")


def report_of(result: "subprocess.CompletedProcess[str]") -> Any:
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


@pytest.fixture
def model(tmp_path: Path) -> Path:
    """Seeds at two faces, so that flow crosses every block."""
    random = np.random.default_rng(1)
    unary = random.integers(0, 4, (24, 21, 30, 2), np.int32)
    unary[0, ..., 0] = unary[-1, ..., 1] = 9999
    np.save(tmp_path / "unary.npy", unary)
    np.save(tmp_path / "weights.npy", random.integers(1, 60, (3, 24, 21, 30), np.uint8))
    path = tmp_path / "model.yaml"
    path.write_text("{unary: unary.npy, weights: weights.npy, neighbours: 6, pairwise: potts}")
    return path


@pytest.mark.parametrize("ranks", [1, 2, 3, 4, 5])
def test_the_library_call(programs: Programs, ranks: int) -> None:
    result = mpirun("-n", ranks, programs.copy_file.with_name("test_mpi"), "--abort-after=1",
                    transport=list(TRANSPORTS)[ranks % 2])
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stdout.count("SUCCESS") == ranks


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("ranks", [1, 2, 3, 4, 5])
def test_solve_gives_the_labels_of_memory(programs: Programs, program: Path, model: Path, tmp_path: Path,
                                          ranks: int, transport: str) -> None:
    truth = programs.report("solve", model, "-o", tmp_path / "truth.npy")
    options = ["--out-of-core", tmp_path / "state"] if transport == "loopback" else []
    report = report_of(mpirun("-n", ranks, program, "solve", model, "-o", tmp_path / "labels.npy", "--block",
                              7 + ranks, "--json", *options, transport=transport))
    assert (report["energy"], report["optimal"], report["ranks"]) == (truth["energy"], True, ranks)
    assert (report["counters"]["bytes sent"] > 0) == (ranks > 1)
    assert (tmp_path / "labels.npy").read_bytes() == (tmp_path / "truth.npy").read_bytes()
    assert not (tmp_path / "state").exists()


def test_segment_keeps_the_geometry(programs: Programs, program: Path, tmp_path: Path) -> None:
    distance = np.linalg.norm(np.indices((40, 36, 32)) - 17, axis=0)
    noise = np.random.default_rng(2).normal(0, 12, distance.shape)
    affine = np.array([[0, -1, 0, 9], [1, 0, 0, -4], [0, 0, 2, 3], [0, 0, 0, 1]], float)
    volumes = {"scan": 80 + 60 * (distance < 11) + noise, "seeds": (distance < 4) + 2 * (distance > 20)}
    for name, values in volumes.items():
        nibabel.save(nibabel.Nifti1Image(values.astype(np.uint8), affine), tmp_path / f"{name}.nii")
    job = ["segment", tmp_path / "scan.nii", "--seeds", tmp_path / "seeds.nii", "-o"]
    programs.report(*job, tmp_path / "truth.nii")
    report_of(mpirun("-n", 3, program, *job, tmp_path / "mask.nii", "--block", 15, "--json"))
    mask, truth = (nibabel.load(tmp_path / f"{name}.nii") for name in ("mask", "truth"))
    assert np.array_equal(mask.affine, affine)
    assert np.array_equal(mask.get_fdata(), truth.get_fdata())
    assert np.mean((mask.get_fdata() > 0) != (distance < 11)) < 0.01


def test_an_error_on_one_rank_ends_all_with_its_message(program: Path, model: Path, tmp_path: Path) -> None:
    unary = np.load(tmp_path / "unary.npy").astype(np.float32)
    unary[3, 4, 25, 1] = np.nan
    np.save(tmp_path / "unary.npy", unary)
    (tmp_path / "labels.npy").write_text("older")
    result = mpirun("-n", 4, program, "solve", model, "-o", tmp_path / "labels.npy", "--block", 10)
    assert result.returncode == 1
    assert result.stderr.count("site [3, 4, 25], label 1: the cost is NaN") == 1
    assert "rank 1" in result.stderr
    assert (tmp_path / "labels.npy").read_text() == "older"

    job = [program, "solve", model.name]
    (tmp_path / "empty").mkdir()
    first, last = ["-n", 2, "-wdir", tmp_path, *job], [":", "-n", 1, "-wdir"]
    result = mpirun(*first, *last, tmp_path / "empty", *job)
    assert result.returncode == 1
    assert "rank 2: model.yaml" in result.stderr
    result = mpirun(*first, *last, tmp_path, *job, "--memory", "1G")
    assert result.returncode == 1
    assert "rank 2 was given other arguments" in result.stderr


def test_ranks_resume_from_their_folder(programs: Programs, program: Path, model: Path,
                                        tmp_path: Path) -> None:
    truth = programs.report("solve", model)
    state = tmp_path / "state"
    job = [program, "solve", model, "--out-of-core", state, "--block", 10, "--json"]
    assert report_of(mpirun("-n", 3, *job, "--time-limit", 0))["stop"] == "time-limit"
    result = mpirun("-n", 2, *job)
    assert result.returncode == 1 and "was saved by 3 ranks" in result.stderr

    # As if rank 1 was killed before it renamed its new state.
    older = (state / "rank-1.state").read_bytes()
    report_of(mpirun("-n", 3, *job, "--time-limit", 0))
    shutil.move(state / "rank-1.state", tmp_path / "newer")
    (state / "rank-1.state").write_bytes(older)
    result = mpirun("-n", 3, *job)
    assert result.returncode == 1 and "lacks the state of rank 1" in result.stderr
    shutil.move(tmp_path / "newer", state / "rank-1.new")
    report = report_of(mpirun("-n", 3, *job))
    assert report["energy"] == truth["energy"]
    assert "resumed" in report["notes"][0]
