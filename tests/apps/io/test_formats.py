"""Our readers and writers against Pillow, PyPNG, tifffile, NiBabel and NumPy."""
import gzip
import lzma
import struct
import zlib
from itertools import product
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import numpy.typing as npt
import png
import pytest
import tifffile
from PIL import Image, ImageOps

from conftest import Programs

Array = npt.NDArray[Any]


def random(shape: tuple[int, ...], dtype: npt.DTypeLike = np.uint8) -> Array:
    highest = 60000 if np.dtype(dtype) == np.uint16 else 120
    return np.random.default_rng(1).integers(0, highest, shape).astype(dtype)


def ours(programs: Programs, path: Path, folder: Path) -> Array:
    assert programs.copy("image", [(path, folder / "ours.npy")]) == ["ok"]
    return np.asarray(np.load(folder / "ours.npy"))


def read_png(path: Path) -> Array:
    reader = png.Reader(bytes=path.read_bytes())
    reader.preamble()
    reader.sbit = None  # Keep the samples as stored, whatever number of their bits is said to matter.
    width, height, rows, info = reader.asDirect()
    return np.array(list(rows)).reshape(height, width, info["planes"])


def read_tiff(path: Path) -> Array:
    with tifffile.TiffFile(path) as file:
        if file.pages[0].compression == 5:  # tifffile needs a further package for LZW.
            return np.asarray(Image.open(path))
        planar = file.pages[0].planarconfig == 2 and file.pages[0].samplesperpixel > 1
        return np.stack([np.moveaxis(page.asarray(), 0, -1) if planar else page.asarray()
                         for page in file.pages])


def read_pfm(path: Path) -> Array:
    _, size, scale, data = path.read_bytes().split(b"\n", 3)
    width, height = map(int, size.split())
    return np.frombuffer(data, "<f4" if float(scale) < 0 else ">f4").reshape(height, width, -1)[::-1]


def read_nifti(path: Path) -> Array:
    return np.swapaxes(nibabel.load(path).get_fdata(), 0, 2)


def theirs(path: Path) -> Array:
    readers = {".png": read_png, ".tif": read_tiff, ".pfm": read_pfm, ".nii": read_nifti, ".gz": read_nifti}
    if path.suffix in readers:
        return readers[path.suffix](path)
    return np.asarray(ImageOps.exif_transpose(Image.open(path)))


def assert_same(found: Array, expected: Array, name: object) -> None:
    np.testing.assert_allclose(np.squeeze(found), np.squeeze(expected), rtol=1e-6, err_msg=str(name))


@pytest.mark.parametrize("kind", ["png", "jpeg", "tiff", "pnm", "nifti"])
def test_published_files(programs: Programs, shared_data: Path, tmp_path: Path, kind: str) -> None:
    paths = [path for path in sorted((shared_data / "formats" / kind).iterdir()) if path.suffix != ".txt"]
    assert len(paths) >= 3
    for path in paths:
        found, expected = ours(programs, path, tmp_path), theirs(path)
        if kind == "png" and found.ndim == 2:  # A palette of greys gives one channel.
            found = np.broadcast_to(found[..., None], expected.shape)
        assert_same(found, expected, path)


def test_npy_in_every_type_and_order(programs: Programs, tmp_path: Path) -> None:
    arrays = []
    for code, byte_order, order, shape in product("?bBhHiIlLefdg", "<>", "CF", [(), (0, 3), (5,), (2, 3, 4)]):
        dtype = np.dtype(code).newbyteorder("<" if byte_order == "<" else ">")
        values = np.array(random(shape) % 7, dtype, order="C" if order == "C" else "F")
        if dtype.kind in "iu" and values.size > 1:
            values.flat[:2] = np.iinfo(dtype).min, np.iinfo(dtype).max
        elif dtype.kind == "f" and values.size > 1:
            values.flat[:4] = -0.375, np.inf, np.nan, 2.0 ** -20
        arrays.append(values)
    pairs = [(tmp_path / f"{i}.npy", tmp_path / f"{i}-copy.npy") for i in range(len(arrays))]
    for i, values in enumerate(arrays):
        with open(pairs[i][0], "wb") as file:
            np.lib.format.write_array(file, values, version=(1 + i % 3, 0))  # type: ignore[no-untyped-call]
    assert programs.copy("array", pairs) == ["ok"] * len(arrays)
    for values, (_, copy) in zip(arrays, pairs):
        assert np.load(copy).shape == values.shape
        np.testing.assert_array_equal(np.load(copy), values, err_msg=str(values.dtype))


@pytest.mark.parametrize("values, cause", [
    (np.zeros(2, complex), "complex"), (np.array(["a"]), "not a type of number"),
    (np.array([None]), "not a type of number"), (np.zeros(2, [("x", int)]), "records")])
def test_other_npy_is_refused(programs: Programs, tmp_path: Path, values: Array, cause: str) -> None:
    np.save(tmp_path / "a.npy", values)
    assert cause in programs.copy("array", [(tmp_path / "a.npy", tmp_path / "b.npy")])[0]


@pytest.mark.parametrize("shape, dtype, extensions", [
    ((5, 7), np.uint8, "png pgm tif pfm"), ((5, 7), np.uint16, "png pgm tif"),
    ((5, 7, 3), np.uint8, "png ppm tif pfm"), ((5, 7, 4), np.uint16, "png tif"),
    ((5, 7), np.float32, "pfm tif"), ((3, 5, 7), np.int16, "nii nii.gz tif")])
def test_others_read_what_we_write(programs: Programs, tmp_path: Path, shape: tuple[int, ...],
                                   dtype: npt.DTypeLike, extensions: str) -> None:
    np.save(tmp_path / "in.npy", random(shape, dtype))
    for extension in extensions.split():
        path = tmp_path / f"out.{extension}"
        assert programs.copy("image", [(tmp_path / "in.npy", path)]) == ["ok"]
        assert_same(theirs(path), random(shape, dtype), path)
        assert_same(ours(programs, path, tmp_path), random(shape, dtype), path)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_turns_a_jpeg_upright(programs: Programs, tmp_path: Path, orientation: int) -> None:
    exif = Image.Exif()
    exif[0x112] = orientation
    image = Image.fromarray(random((9, 14, 3)))
    image.save(tmp_path / "a.JPG", "JPEG", exif=exif, progressive=orientation > 4)
    assert_same(ours(programs, tmp_path / "a.JPG", tmp_path), theirs(tmp_path / "a.JPG"), orientation)


@pytest.mark.parametrize("options", [{"tile": (16, 16)}, {"compression": "zlib", "rowsperstrip": 3},
                                     {"bigtiff": True, "byteorder": ">"}, {"imagej": True}])
def test_tiff_stacks(programs: Programs, tmp_path: Path, options: dict[str, Any]) -> None:
    volume = random((5, 20, 35), np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", volume, metadata={"axes": "ZYX"}, **options)
    assert_same(ours(programs, tmp_path / "a.tif", tmp_path), volume, options)


def test_nifti_keeps_its_geometry(programs: Programs, tmp_path: Path) -> None:
    affine = np.array([[0, -2, 0, 10], [1.5, 0, 0, -20], [0, 0, 3, 5], [0, 0, 0, 1]])
    nibabel.save(nibabel.Nifti1Image(random((7, 6, 5), np.int16), affine), tmp_path / "a.nii.gz")
    assert programs.copy("image", [(tmp_path / "a.nii.gz", tmp_path / "b.nii")]) == ["ok"]
    copy = nibabel.load(tmp_path / "b.nii")
    assert_same(copy.affine, affine, "affine")
    assert copy.header.get_zooms() == (1.5, 2, 3)


def test_pnm_as_people_type_it(programs: Programs, tmp_path: Path) -> None:
    text = "P2\n# a comment\n3 2\n9\n0 1 2\n7 8 9\n"
    variants = [text.replace("\n", "\r\n").encode(), text.replace("\n", "\r").encode(),
                text.encode("utf-8-sig"), text.encode("utf-16"),
                text.replace(" ", "\t").encode(), text.replace("\n", " \n\n").encode(),
                text.strip().encode(), gzip.compress(text.encode()), lzma.compress(text.encode()),
                b"P5\r\n3 2\r\n9\r\n\0\1\2\7\10\11"]
    path = tmp_path / "größe 画像.PGM"
    for variant in variants:
        path.write_bytes(variant)
        assert_same(ours(programs, path, tmp_path), np.array([[0, 1, 2], [7, 8, 9]]), variant)


@pytest.mark.parametrize("extension", ["png", "jpg", "tif", "pgm", "pfm", "npy", "nii", "nii.gz"])
def test_a_file_cut_off_anywhere_is_refused(programs: Programs, tmp_path: Path, extension: str) -> None:
    np.save(tmp_path / "in.npy", random((12, 11)))
    whole = tmp_path / f"whole.{extension}"
    assert programs.copy("image", [(tmp_path / "in.npy", whole)]) == ["ok"]
    data = whole.read_bytes()
    # The last bytes of a TIFF are the link to its next page, and those of a JPEG an end marker.
    needed = len(data) - {"tif": 4, "jpg": 2}.get(extension, 0)
    paths = [tmp_path / f"{size}.{extension}" for size in range(needed)]
    for size, path in enumerate(paths):
        path.write_bytes(data[:size])
    messages = programs.copy("image", [(path, tmp_path / "out.npy") for path in paths])
    assert [message.split(": ")[0] for message in messages] == list(map(str, paths))
    assert "empty" in messages[0] and not (tmp_path / "out.npy").exists()


def png_chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def test_a_header_that_claims_too_much_is_refused(programs: Programs, tmp_path: Path) -> None:
    npy = b"{'descr': '<f8', 'fortran_order': False, 'shape': (40000, 40000), }\n"
    nifti = nibabel.Nifti1Header()
    nifti.set_data_shape((30000, 30000, 30000))
    files = {
        "a.npy": b"\x93NUMPY\1\0" + struct.pack("<H", len(npy)) + npy + bytes(64),
        "a.pgm": b"P5 40000 40000 255\n" + bytes(64),
        "b.pgm": b"P2 2000000000 2000000000 255\n1 2 3",
        "a.pfm": b"PF 40000 40000 -1\n" + bytes(64),
        "a.nii": nifti.binaryblock + bytes(64),
        "a.nii.gz": gzip.compress(nifti.binaryblock + bytes(64)),
        "a.png": b"\x89PNG\r\n\x1a\n" + png_chunk(b"IHDR", struct.pack(">II5B", 40000, 40000, 16, 6, 0, 0, 0))
        + png_chunk(b"IDAT", zlib.compress(bytes(64))) + png_chunk(b"IEND", b"")}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    messages = programs.copy("image", [(tmp_path / name, tmp_path / "out.npy") for name in files])
    assert len(messages) == len(files)
    for name, message in zip(files, messages):
        assert name in message and "its header promises" in message
