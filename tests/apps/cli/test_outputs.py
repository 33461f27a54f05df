"""No output replaces an input or another output, meets the report, or is left half written."""
import json
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from conftest import Programs

FLOWS = "s 3\nf 1 2 3\nf 2 3 3\n"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    Path("sub").mkdir()
    np.save("u.npy", np.arange(18).reshape(3, 3, 2))
    np.save("l.npy", np.ones((3, 3), int))
    for name in "a.png", "b.png", "sub/a.png", "a.tif":
        Image.fromarray(np.arange(64, dtype=np.uint8).reshape(8, 8)).save(name)
    Image.fromarray(np.pad(np.full((2, 2), 255, np.uint8), 3)).save("mask.png")
    for name, text in {"m.yaml": "unary: u.npy\n", "sub/m.yaml": "unary: ../u.npy\nmask: ../l.npy\n",
                       "sub/c.yaml": "start: ../l.npy\nwrite-uai: ../l.npy\n", "c.txt": "quiet: true\n",
                       "n.uai": "MARKOV 1 2 1 1 0 2 1 3", "e.txt": "0", "sub/move-000007.max": "0",
                       "n.max": "p max 3 2\nn 1 s\nn 3 t\na 1 2 5\na 2 3 3\n"}.items():
        Path(name).write_text(text)
    os.symlink("u.npy", "soft.npy")
    os.link("u.npy", "hard.npy")
    os.symlink("new.txt", "dangling.txt")
    os.symlink(".", "here")
    os.symlink("/dev/stdout", "stdout.txt")


def contents() -> dict[Path, bytes]:
    paths = [*Path().iterdir(), *Path("sub").iterdir()]
    return {path: path.read_bytes() if path.is_file() and not path.is_symlink() else b"" for path in paths}


@pytest.mark.parametrize("line", [
    "solve m.yaml -o u.npy", "solve m.yaml -o soft.npy", "solve m.yaml -o hard.npy",
    "solve m.yaml -o here/sub/../u.npy", "solve sub/m.yaml -o l.npy --start l.npy",
    "solve m.yaml --write-uai ./m.yaml", "solve m.yaml --config sub/c.yaml",
    "solve m.yaml --config c.txt -o c.txt", "solve n.uai --evidence e.txt -o e.txt",
    "solve n.uai --evidence sub/move-000007.max --dump-moves sub", "maxflow n.max --flows n.max",
    "maxflow - --cut n.max", "match a.png b.png -o b.png", "match a.png b.png --pairs a.png",
    "segment a.png --seeds b.png -o a.png", "segment a.png --seeds b.png -o x.png --overlay b.png",
    "segment a.png --corridor b.png -o x.png --cut-out b.png", "restore a.png --mask b.png -o b.png",
    "restore a.png --truth a.png -o a.png", "restore a.png b.png -o new/..", "stereo a.png b.png -o b.png",
    "stereo a.png b.png -o x.pfm --confidence a.png", "video a.png --track sub/a.png -o sub",
    "video a.tif --seeds 0=sub/a.png -o new --overlays sub"])
def test_no_output_replaces_an_input(programs: Programs, line: str) -> None:
    before = contents()
    with open("n.max") as network:
        result = programs.run(*line.split(), stdin=network)
    assert result.returncode == 2 and "would replace" in result.stderr
    assert contents() == before


@pytest.mark.parametrize("line", [
    "solve m.yaml -o x.txt --write-uai here/x.txt", "maxflow n.max --cut new.txt --flows dangling.txt",
    "match a.png b.png -o x.csv --pairs ./x.csv", "segment a.png --box 1,1,5,5 -o x.png --cut-out x.png",
    "stereo a.png b.png -o x.png --kitti sub/../x.png", "restore a.png sub/a.png -o new",
    "video a.png --seeds b.png -o new --overlays here/new/",
    "video a.png a.tif --seeds b.png -o new --overlays look"])
def test_no_output_replaces_another(programs: Programs, line: str) -> None:
    before = contents()
    result = programs.run(*line.split())
    assert result.returncode == 2 and "would both be" in result.stderr
    assert contents() == before


@pytest.mark.parametrize("line", [
    "solve m.yaml --start l.npy -o l.npy", "solve n.uai --write-uai n.uai", "restore a.png -o a.png",
    "segment a.png --box 1,1,5,5 --start b.png -o b.png", "segment a.png --soft-seeds mask.png -o mask.png",
    "segment a.png --contour-region mask.png -o mask.png",
    "segment a.png --box 1,1,5,5 -o x.png --cut-out a.png",
    "video a.png --track mask.png --start sub/a.png -o sub",
    "restore a.png ./a.png -o new", "maxflow n.max --cut /dev/null --flows /dev/null"])
def test_an_input_of_the_same_kind_may_be_replaced(programs: Programs, line: str) -> None:
    assert programs.report(*line.split())["outputs"]


@pytest.mark.parametrize("name", ["-", "/dev/stdout", "/dev/fd/1", "stdout.txt", "out.txt"])
def test_the_report_gives_way_to_an_output(programs: Programs, name: str) -> None:
    command = [str(programs.mrfcut), "maxflow", "n.max", "--json", "--flows", name]
    with open("out.txt", "w") as out:
        result = subprocess.run(command, stdout=out, stderr=subprocess.PIPE, check=True)
    assert Path("out.txt").read_text() == FLOWS and json.loads(result.stderr)["flow"] == 3
    with open("out.txt", "w") as out:
        subprocess.run(command, stdout=out, stderr=out, check=True)
    assert Path("out.txt").read_text() == FLOWS


def test_outputs_share_a_pipe_in_turn(programs: Programs) -> None:
    assert programs.run("maxflow", "n.max", "--cut", "-", "--flows", "/dev/stdout").stdout == "1\n2\n" + FLOWS


def start_a_long_write(programs: Programs, ignored: int | None = None) -> "subprocess.Popen[bytes]":
    def set_signals() -> None:
        for number in signal.SIGHUP, signal.SIGINT:
            signal.signal(number, signal.SIG_IGN if number == ignored else signal.SIG_DFL)

    Path("big.yaml").write_text("shape: [300, 300]\nlabels: 40\nneighbours: 4\npairwise: linear\n")
    process = subprocess.Popen([programs.mrfcut, "solve", "big.yaml", "--write-uai", "n.uai"],
                               preexec_fn=set_signals)
    while process.poll() is None and not is_writing():
        time.sleep(0.005)
    return process


def is_writing() -> bool:
    try:
        return any(path.stat().st_size for path in Path().glob(".mrfcut-*"))
    except FileNotFoundError:  # The trial before the run.
        return False


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP, signal.SIGINT])
def test_a_signal_leaves_no_temporary_file(programs: Programs, number: int) -> None:
    older = Path("n.uai").read_text()
    process = start_a_long_write(programs)
    process.send_signal(number)
    assert process.wait(60) == -number
    assert not list(Path().glob(".mrfcut-*")) and Path("n.uai").read_text() == older


def test_nohup_still_holds(programs: Programs) -> None:
    process = start_a_long_write(programs, ignored=signal.SIGHUP)
    process.send_signal(signal.SIGHUP)
    process.send_signal(signal.SIGTERM)
    assert process.wait(60) == -signal.SIGTERM
