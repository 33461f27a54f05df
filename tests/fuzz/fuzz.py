#!/usr/bin/python3
"""Fuzzes each parser from a few valid files, with a fixed seed. Inputs that fail are kept in BUILD/fuzz/."""
import argparse
import gzip
import io
import lzma
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
from PIL import Image

from image_seeds import image_seeds

GREY = np.arange(24, dtype=np.uint8).reshape(4, 6)

MODELS = [
    b"unary: unary.npy\noffsets: [[0, 1], [1, 0]]\nweights: [2, 3]\npairwise: {kind: linear, cap: 2}\n",
    b"unary: unary.npy\nneighbours: 8\nperiodic: true\nmask: [[1, 0], [1, 1]]\npairwise: [potts, quadratic]\n"
    b"fixed: [[0, -1], [-1, 1]]\nrobust_potts: {segments: [[0, 0], [1, -1]], slope: 1, cap: 2.5}\n",
    b"shape: 3\nlabels: [2, 2, 1]\nedges: [[0, 1], [1, 2]]\n"
    b"pairwise: {kind: table, values: &t [[0, 1], [.inf, 0]]}\n"
    b"cliques:\n- {sites: [[0, 1]], table: *t}\nlabel_costs: [{labels: [0], cost: 1}]\n"
    b"sparse_unary: {sites: [0], labels: [1], costs: [2]}\nforbidden: {sites: [1], labels: 0}\n",
    b"prior: &p {kind: linear, cap: 0b11}\nunary: [[0x1f, -0o7], [1_000, .inf]]\nedges: [[0, 1]]\n"
    b"pairwise: [{<<: *p, weights: 3}, {<<: [{cap: 1}, *p]}]\n"]

OPENGM = [
    b"2 0 3 4 3 16000 2 16006 1 16007 1 1\n2 2 3\n0 0 1 0  1 0 2 1 2  0 1 2 0 1  0 2 3 0 1 2\n"
    b"16000\n1 2 2 2 3\n0.5 1 1 2 3 4 5 6\n16006\n2 2\n0 2\n16007\n3 2 2 3\n1 4\n",
    b"2 0 3 4 4 16001 1 16003 1 16008 1 16011 1 3\n2 2 2\n0 0 2 0 1  0 1 2 1 2  0 2 0  0 3 3 0 1 2\n"
    b"16001\n2 2 2 1 3\n0 7\n16003\n2 2\n1 4\n16008\n0\n5\n16011\n3 2 2 2\n1 2 3 4 5\n"]


def npy(array: Any) -> bytes:
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def picture(mode: str, kind: str, **options: Any) -> bytes:
    exif = Image.Exif()
    exif[0x112] = 6
    file = io.BytesIO()
    if kind != "TIFF":
        options["exif"] = exif
    Image.fromarray(GREY).convert(mode).save(file, kind, **options)
    return file.getvalue()


def seeds() -> dict[str, list[bytes]]:
    arrays = [npy(GREY), npy(np.asfortranarray(GREY, ">f2")), gzip.compress(npy(GREY > 3), mtime=0),
              lzma.compress(npy(GREY.astype(np.longdouble)), preset=0)]
    pictures = [picture(mode, kind) for mode in ("1", "L", "RGB") for kind in ("PNG", "JPEG", "TIFF", "PPM")]
    return {
        "image": [*pictures, picture("P", "PNG"), picture("CMYK", "TIFF"),
                  picture("P", "TIFF", compression="tiff_lzw"),
                  b"P2\n# c\n2 1\n300\n1 2\n", b"P1 2 1 01", b"Pf\n1 1\n-1.0\n\0\0\0\0", arrays[0],
                  nibabel.Nifti1Image(GREY.reshape(2, 2, 3, 2), np.eye(4)).to_bytes(),
                  nibabel.Nifti2Image(GREY.astype(np.float32), np.eye(4)).to_bytes(), *image_seeds()],
        "npy": arrays,
        "model": MODELS,
        "config": [b"solver: bk\ntime_limit: 1.5\nmemory: 2 GiB\ngap: 1%\nbound: yes\n",
                   b"start: a\nseed: [1]", b"base: &b {rounds: 0x10, bound: no}\n<<: *b\nbound: yes\n"],
        "uai": [b"MARKOV\n2\n2 3\n3\n1 0\n2 0 1\n0\n2\n0.5 1e-400\n6\n1 2 3 0 5 6\n1\n2\n"],
        "uai-lg": [b"MARKOV\n2\n2 2\n2\n1 0\n2 0 1\n2\n-0.5 1e-3\n4\n0 -inf 3 -7\n"],
        "opengm": OPENGM,
        "evidence": [b"2 0 1 3 2\n", b"1\n1 0 1\n"],
        "labels": [b"0,1\r\n2,3\r\n", b"MPE\n1\n2 0 1\n", b"MAP\n2 0 0\n-BEGIN-\n2 1 0\n"],
        "qpbo": [b"nodes=2\nedges=1\nlabels=2\ntype=%s\n\nn 0 1 -2 # c\r\ne 0 1 0 3 4 0\n" % kind
                 for kind in (b"int", b"float")],
        "dimacs": [b"c x\np max 4 3\nn 1 s\nn 4 t\na 1 2 5\na 2 3 inf\na 3 4 2.5e1\n"]}


def fuzz(options: argparse.Namespace, parser: str, files: list[bytes]) -> bool:
    build = options.build.resolve()
    (build / "fuzz").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "unary.npy").write_bytes(npy(GREY.reshape(2, 2, 6)))
        (folder / "corpus").mkdir()
        for number, data in enumerate(files):
            (folder / "corpus" / str(number)).write_bytes(data)
        result = subprocess.run(
            [build / "tests/fuzz/fuzz_parsers", "corpus", f"-seed={options.seed}", f"-runs={options.runs}",
             "-max_len=2048", "-timeout=30", "-rss_limit_mb=4096",
             f"-artifact_prefix={build}/fuzz/{parser}-"],
            cwd=folder, env={**os.environ, "MRFCUT_PARSER": parser}, stdin=subprocess.DEVNULL,
            capture_output=True, text=True, errors="replace")
    lines = result.stderr.splitlines()
    print(f"{parser}:", "\n".join(lines[-70:] if result.returncode else lines[-1:]), flush=True)
    return result.returncode == 0


def main() -> None:
    files = seeds()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a build with -DMRFCUT_FUZZ=ON")
    parser.add_argument("--only", action="append", choices=files)
    parser.add_argument("--runs", type=int, default=10000, help="for each parser")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    with ThreadPoolExecutor(options.jobs) as pool:
        passed = list(pool.map(lambda name: fuzz(options, name, files[name]), options.only or files))
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
