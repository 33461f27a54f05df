"""Axes, units and value ranges, on their way through the library's readers and writers."""
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image

from conftest import Programs

SIDES = {"T": 3, "Z": 4, "C": 2, "Y": 6, "X": 7, "S": 3}


def stack(axes: str, dtype: Any = np.uint8) -> Any:
    return np.random.default_rng(1).integers(0, 120, [SIDES[axis] for axis in axes]).astype(dtype)


def as_held(array: Any, axes: str) -> Any:
    """Slices x rows x columns x channels, without axes of length 1."""
    slices = "Z" if "Z" in axes else "T"
    order = [axis for axis in dict.fromkeys(slices + "YXCTS") if axis in axes]
    ordered = array.transpose([axes.index(axis) for axis in order])
    return ordered.reshape(*ordered.shape[:order.index("X") + 1], -1).squeeze()


class Files:
    def __init__(self, programs: Programs, folder: Path) -> None:
        self.programs, self.folder = programs, folder

    def __truediv__(self, name: str) -> Path:
        return self.folder / name

    def attempt(self, source: str, target: str = "out.npy") -> str:
        return self.programs.copy("image", [(self / source, self / target)])[0]

    def copy(self, source: str, target: str) -> Path:
        assert self.attempt(source, target) == "ok"
        return self / target

    def read(self, source: str) -> Any:
        return np.load(self.copy(source, "out.npy")).squeeze()

    def nifti(self, source: str) -> Any:
        return nibabel.load(self.copy(source, "out.nii"))


@pytest.fixture
def files(programs: Programs, tmp_path: Path) -> Files:
    return Files(programs, tmp_path)


@pytest.mark.parametrize("dialect, axes", [
    *(("imagej", axes) for axes in "CYX TYX ZYX ZCYX TCYX TZYX TZCYX ZYXS TZYXS".split()),
    *(("ome", axes) for axes in "CYX TYX CZYX ZCYX ZTYX CTZYX TCZYX YXS ZYXS TZSYX".split()),
    *(("shaped", axes) for axes in "CYX TYX TZYX CZYX YXC ZYXC XYZ SYX TZYXS".split())])
def test_a_stack_is_read_by_its_axes_and_keeps_them(files: Files, dialect: str, axes: str) -> None:
    array = stack(axes)
    tifffile.imwrite(files / "a.tif", array, photometric="rgb" if "S" in axes else "minisblack",
                     planarconfig="separate" if axes.endswith("SYX") else None, metadata={"axes": axes},
                     imagej=dialect == "imagej", ome=dialect == "ome")
    np.testing.assert_array_equal(files.read("a.tif"), as_held(array, axes))
    with tifffile.TiffFile(files.copy("a.tif", "b.tif")) as copy:
        assert [(series.kind, series.axes) for series in copy.series] == [(dialect, axes)]
        np.testing.assert_array_equal(copy.asarray(), array)


@pytest.mark.parametrize("shape, held", [((2, 5, 6, 7), (5, 6, 7, 2)), ((5, 2, 6, 7), (5, 6, 7, 2)),
                                         ((5, 6, 7, 2), (5, 6, 7, 2)), ((1, 5, 6, 7, 1), (5, 6, 7))])
def test_axes_without_names(files: Files, shape: tuple[int, ...], held: tuple[int, ...]) -> None:
    array = np.arange(np.prod(shape), dtype=np.uint16).reshape(shape)
    tifffile.imwrite(files / "a.tif", array, photometric="minisblack")
    assert files.read("a.tif").shape == held
    np.testing.assert_array_equal(tifffile.imread(files.copy("a.tif", "b.tif")), array)


def test_named_axes_prevail_over_pages_that_look_like_rgb(files: Files) -> None:
    for axes in "TYX", "ZYX":
        tifffile.imwrite(files / "a.tif", stack(axes), photometric="rgb", planarconfig="separate",
                         metadata={"axes": axes})
        np.testing.assert_array_equal(files.read("a.tif"), stack(axes))


@pytest.mark.parametrize("options", [{"imagej": True}, {"imagej": True, "byteorder": ">"}, {}])
def test_a_stack_with_one_directory(files: Files, options: dict[str, Any]) -> None:
    array = stack("ZCYX", np.uint16)
    tifffile.imwrite(files / "a.tif", array, truncate=True, metadata={"axes": "ZCYX"}, **options)
    np.testing.assert_array_equal(files.read("a.tif"), as_held(array, "ZCYX"))
    (files / "a.tif").write_bytes((files / "a.tif").read_bytes()[:-100])
    assert "cut off" in files.attempt("a.tif")


@pytest.mark.parametrize("options", [{"imagej": True}, {"truncate": True}, {"ome": True}])
@pytest.mark.parametrize("compression", ["raw", "tiff_lzw"])
def test_a_page_that_kept_the_description_of_its_stack(files: Files, options: dict[str, Any],
                                                       compression: str) -> None:
    tifffile.imwrite(files / "a.tif", stack("ZCYX"), metadata={"axes": "ZCYX"}, **options)
    with Image.open(files / "a.tif") as page:
        page.save(files / "b.tif", description=page.tag_v2[270], compression=compression)
    np.testing.assert_array_equal(files.read("b.tif"), stack("ZCYX")[0, 0])


@pytest.mark.parametrize("ome", [False, True])
@pytest.mark.parametrize("axes, names", [("ZYX", None), ("YX", "ab")])
def test_several_series_are_refused(files: Files, ome: bool, axes: str, names: str | None) -> None:
    with tifffile.TiffWriter(files / "a.tif", ome=ome) as file:
        for number in range(2):
            file.write(stack(axes), photometric="minisblack",
                       metadata={"Name" if ome else "name": names[number]} if names else {})
    assert "several series" in files.attempt("a.tif")


@pytest.mark.parametrize("axes", ["ZYX", "ZYXS"])
def test_a_stack_that_was_written_slice_by_slice(files: Files, axes: str) -> None:
    for name in "a.tif", "a.ome.tif":
        with tifffile.TiffWriter(files / name) as file:
            for page in stack(axes):
                file.write(page)
    for number, page in enumerate(stack(axes)):
        tifffile.imwrite(files / "b.tif", page, append=True, metadata={"slice": number})
    for name in "a.tif", "a.ome.tif", "b.tif":
        np.testing.assert_array_equal(files.read(name), stack(axes))
        np.testing.assert_array_equal(tifffile.imread(files.copy(name, "c.tif")), stack(axes))
    tifffile.imwrite(files / "b.tif", stack(axes)[:2], append=True)
    assert "several series" in files.attempt("b.tif")


def test_an_ome_thumbnail_is_passed_over(files: Files) -> None:
    with tifffile.TiffWriter(files / "a.ome.tif") as file:
        file.write(stack("ZCYX"), metadata={"axes": "ZCYX"})
        file.write(stack("YX")[::2, ::2], subfiletype=1)
    np.testing.assert_array_equal(files.read("a.ome.tif"), as_held(stack("ZCYX"), "ZCYX"))


def ome_file(files: Files, sizes: str, runs: str) -> None:
    text = (f"<?xml version='1.0'?>\n<!-- <Pixels> -->\n<ome:OME UUID='own'><ome:Image Name='a > b'>\n"
            f"<ome:Pixels\n DimensionOrder = 'XYZCT' {sizes}>{runs}</ome:Pixels></ome:Image></ome:OME>")
    tifffile.imwrite(files / "a.tif", stack("ZYX"), photometric="minisblack", description=text, metadata=None)


def test_ome_says_which_page_holds_which_plane(files: Files) -> None:
    backwards = "".join(f"<TiffData IFD='{3 - z}' FirstZ='{z}' FirstC='1'><UUID>own</UUID></TiffData>"
                        for z in range(4))
    elsewhere = "<TiffData PlaneCount='4'><UUID>other</UUID></TiffData>"
    ome_file(files, "SizeZ='4' SizeC='2'", elsewhere + backwards)
    np.testing.assert_array_equal(files.read("a.tif"), stack("ZYX")[::-1])


@pytest.mark.parametrize("sizes, runs, cause", [
    ("SizeZ='4' SizeC='2'", "", "of 8 pages, but the file has 4"),
    ("SizeZ='2'", "<TiffData/>", "of 2 pages, but the file has 4"),
    ("SizeZ='many'", "", "'SizeZ' must be a count"),
    ("SizeZ='4'", "<TiffData/><TiffData IFD='1'/>", "page 2 twice"),
    ("SizeZ='4' PhysicalSizeX='1' PhysicalSizeZ='1' PhysicalSizeZUnit='ell'", "", "not a known unit")])
def test_ome_that_contradicts_itself(files: Files, sizes: str, runs: str, cause: str) -> None:
    ome_file(files, sizes, runs)
    assert cause in files.attempt("a.tif")


@pytest.mark.parametrize("options", [
    {"ome": True, "metadata": {
        "axes": "TZYX", "PhysicalSizeX": 250, "PhysicalSizeXUnit": "nm", "PhysicalSizeY": 0.5,
        "PhysicalSizeZ": 0.002, "PhysicalSizeZUnit": "mm", "TimeIncrement": 2, "TimeIncrementUnit": "min"}},
    {"imagej": True, "resolution": (4, 2), "metadata": {
        "axes": "TZYX", "unit": "\\u00B5m", "spacing": 2000, "zunit": "nm", "finterval": 2, "tunit": "min"}}])
def test_units_are_converted_for_each_axis(files: Files, options: dict[str, Any]) -> None:
    tifffile.imwrite(files / "a.tif", stack("TZYX"), photometric="minisblack", **options)
    for name in "a.tif", files.copy("a.tif", "b.tif").name:
        image = files.nifti(name)
        np.testing.assert_array_equal(image.get_fdata().T, stack("TZYX"))
        assert image.header.get_zooms() == pytest.approx((0.25, 0.5, 2, 120))
        assert image.header.get_xyzt_units() == ("micron", "sec")


@pytest.mark.parametrize("depth", ["", "PhysicalSizeZ='3' PhysicalSizeZUnit='pixel'",
                                   "PhysicalSizeZ='3' PhysicalSizeZUnit='reference frame'"])
def test_an_axis_without_a_size(files: Files, depth: str) -> None:
    sizes = " ".join(f"PhysicalSize{axis}='500' PhysicalSize{axis}Unit='nm'" for axis in "XY")
    ome_file(files, f"SizeZ='4' {sizes} {depth}", "")
    tifffile.imwrite(files / "b.tif", stack("ZYX"), imagej=True, resolution=(0.002, 0.002),
                     metadata={"axes": "ZYX", "unit": "nm"})
    for name in "a.tif", "b.tif":
        for source in name, files.copy(name, "c.tif").name:
            assert files.nifti(source).header.get_zooms() == pytest.approx((0.5, 0.5, 1))


@pytest.mark.parametrize("dtype", ["u2", "f4"])
@pytest.mark.parametrize("axes", ["YXS", "ZYXS", "TZYXS", "CTZYXS"])
def test_deep_colours_in_nifti(files: Files, dtype: str, axes: str) -> None:
    array = stack(axes, dtype)
    tifffile.imwrite(files / "a.tif", array, photometric="rgb", metadata={"axes": axes})
    image = files.nifti("a.tif")
    whole = array.reshape([SIDES[axis] if axis in axes else 1 for axis in "CTZYXS"])
    assert image.header["intent_code"] == 2003 and image.shape[4] == 3
    np.testing.assert_array_equal(image.get_fdata().squeeze(), whole.transpose(4, 3, 2, 1, 5, 0).squeeze())
    np.testing.assert_array_equal(files.read("out.nii"), files.read("a.tif"))
    assert files.copy("out.nii", "again.nii").read_bytes() == (files / "out.nii").read_bytes()
    if axes == "YXS":
        assert files.copy("out.nii", "b.png").read_bytes() == files.copy("a.tif", "a.png").read_bytes()


def test_the_notes_of_a_description_are_kept(files: Files) -> None:
    notes: dict[str, Any] = {"axes": "CYX", "stain": 'a "b", {c}', "gains": [1, {"d": 2}]}
    tifffile.imwrite(files / "a.tif", stack("CYX"), metadata=notes)
    with tifffile.TiffFile(files.copy("a.tif", "b.tif")) as copy:
        assert copy.shaped_metadata[0] == {"shape": [2, 6, 7], **notes}
    tifffile.imwrite(files / "a.tif", stack("CYX"), ome=True,
                     metadata={"axes": "CYX", "Channel": {"Name": ["DAPI", "GFP"]}})
    with tifffile.TiffFile(files.copy("a.tif", "b.tif")) as copy:
        channels = tifffile.xml2dict(copy.ome_metadata)["OME"]["Image"]["Pixels"]["Channel"]
        assert [channel["Name"] for channel in channels] == ["DAPI", "GFP"]


@pytest.mark.parametrize("shape", [(7, 6), (7, 6, 1), (7, 6, 4, 1), (7, 6, 4, 3), (7, 6, 1, 3),
                                   (7, 6, 4, 1, 3), (7, 6, 4, 3, 2)])
def test_a_nifti_series_keeps_its_axes_and_times(files: Files, shape: tuple[int, ...]) -> None:
    array = np.random.default_rng(1).integers(0, 200, shape).astype(np.uint8)
    image = nibabel.Nifti1Image(array, np.diag([2, 2, 3, 1]))
    image.header.set_xyzt_units("mm", "msec")
    image.header["pixdim"][4], image.header["toffset"], image.header["descrip"] = 2500, 40, b"rest"
    image.header.set_intent("t test", (12,))
    nibabel.save(image, files / "a.nii")
    copy = files.nifti("a.nii")
    np.testing.assert_array_equal(np.asarray(copy.dataobj), array)
    for field in "dim", "pixdim", "xyzt_units", "toffset", "descrip", "intent_code", "intent_p1":
        np.testing.assert_array_equal(copy.header[field], image.header[field], err_msg=field)


def test_a_nifti_series_becomes_a_hyperstack_and_no_picture(files: Files) -> None:
    image = nibabel.Nifti1Image(stack("CTZYX").T, np.diag([2, 2, 3, 1]))
    image.header.set_xyzt_units("mm", "msec")
    image.header["pixdim"][4] = 2500
    nibabel.save(image, files / "a.nii")
    with tifffile.TiffFile(files.copy("a.nii", "b.tif")) as copy:
        np.testing.assert_array_equal(copy.asarray(), stack("CTZYX").transpose(1, 2, 0, 3, 4))
        assert [copy.imagej_metadata[key] for key in ("finterval", "unit", "spacing")] == [2.5, "mm", 3]
    nibabel.save(nibabel.Nifti1Image(stack("TYX").T[:, :, None], np.eye(4)), files / "a.nii")
    assert "cannot hold a series" in files.attempt("a.nii", "b.png")


def test_a_nifti_offset_that_forgets_the_flags(files: Files) -> None:
    data = bytearray(nibabel.Nifti1Image(stack("ZYX").T, np.eye(4)).to_bytes())
    data[108:112] = np.float32(348).tobytes()
    for variant in data, data[:348] + data[352:]:
        (files / "a.nii").write_bytes(variant)
        np.testing.assert_array_equal(files.read("a.nii"), stack("ZYX"))


@pytest.mark.parametrize("source", ["png", "jpg", "tif"])
def test_a_resolution_passes_between_formats(files: Files, source: str) -> None:
    Image.fromarray(stack("YX")).save(files / f"a.{source}", dpi=(300, 150))
    for target in "png", "jpg", "tif":
        with Image.open(files.copy(f"a.{source}", f"b.{target}")) as copy:
            assert [float(dpi) for dpi in copy.info["dpi"]] == pytest.approx([300, 150], abs=0.02)


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i4", "f4", "f8"])
def test_white_is_zero(files: Files, dtype: str) -> None:
    array = stack("YX", dtype) / np.array(128, dtype) if dtype[0] == "f" else stack("YX", dtype)
    tifffile.imwrite(files / "a.tif", array, photometric="miniswhite")
    files.programs.report("restore", "a.tif", "--weight", 0, "-o", "b.npy", cwd=files.folder)
    np.testing.assert_array_equal(np.load(files / "b.npy"), 1 - array if dtype[0] == "f" else ~array)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("stated", [None, 8])
def test_floats_with_white_as_zero(files: Files, dtype: str, stated: int | None) -> None:
    array = np.resize(np.array([0, 0.5], dtype), (2, 6, 7))
    array[1, 0, :2] = 3, np.inf
    tags = [(341, "d", 1, stated, True)] if stated else []
    tifffile.imwrite(files / "a.tif", array, photometric="miniswhite",
                     extratags=[*tags, (42113, "s", 0, "0.5", True)])
    with tifffile.TiffFile(files.copy("a.tif", "b.tif")) as copy:
        np.testing.assert_array_equal(copy.asarray(), (stated or 3) - array)
        assert float(copy.pages[0].tags[42113].value) == (stated or 3) - 0.5


@pytest.mark.parametrize("maximum", [15, 255, 1023])
def test_a_pnm_keeps_its_maximum(files: Files, maximum: int) -> None:
    data = b"P5\n3 1\n%d\n" % maximum + np.array([0, 7, maximum], ">u2" if maximum > 255 else "u1").tobytes()
    (files / "a.pgm").write_bytes(data)
    assert files.copy("a.pgm", "b.pgm").read_bytes() == data


@pytest.mark.parametrize("end", [b"\n", b" ", b"\t", b"\r"])
def test_a_raw_pnm_is_read_by_the_standard(files: Files, end: bytes) -> None:
    for pixels in b"\1\2\3\0", b"\n\5\5\7", b" \n#\4", b"#\n\n\n":
        for tail in b"", b"\n", b"\0", b"\r\n", b"\0\0", b"\r\n\n\n":
            if end + pixels[:1] == b"\r\n":
                continue
            (files / "a.pgm").write_bytes(b"P5 4 1 255" + end + pixels + tail)
            assert files.read("a.pgm").tobytes() == pixels, tail


@pytest.mark.parametrize("end", [b"\r\n", b" \r\n", b"   \n", b" # c\n", b"# c\r\n", b"\n# c\n"])
def test_other_ends_of_a_raw_pnm_header(files: Files, end: bytes) -> None:
    for pixels in b"\1\2\3\0", b"\n #\4":
        for tail in b"", b"\n", b"\r\n\n\n":
            (files / "a.pgm").write_bytes(b"P5 4 1 255" + end + pixels + tail)
            assert files.read("a.pgm").tobytes() == pixels, tail


@pytest.mark.parametrize("value, dtype", [(-1, "i2"), (-0.6, "f4"), (3, "f4"), (np.nan, "f4")])
def test_a_picture_refuses_what_it_would_clip(files: Files, value: float, dtype: str) -> None:
    np.save(files / "a.npy", np.array([[0, 1], [1, value]], dtype))
    for target in "b.png", "b.jpg", "b.pgm":
        assert "the pixel at 1,1" in files.attempt("a.npy", target) and not (files / target).exists()
