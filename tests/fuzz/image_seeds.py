"""Small images with each kind of metadata, for the fuzzer to start from."""
import io
from typing import Any

import nibabel
import numpy as np
import tifffile
from PIL import Image

STACK = np.arange(24, dtype=np.uint8).reshape(2, 2, 2, 3)
GEO_TAGS = [(33550, "d", 3, (30, 30, 0), True), (33922, "d", 6, (0, 0, 0, 5e5, 4e6, 0), True),
            (34735, "H", 8, (1, 1, 0, 1, 3072, 0, 1, 32633), True), (42113, "s", 0, "-9999", True)]
OME_IN_TWO_FILES = (
    "<OME UUID='a'><!-- c --><Image><Pixels DimensionOrder='XYZCT' SizeZ='2' SizeC='2' SizeT='1'>"
    "<TiffData IFD='1'><UUID>a</UUID></TiffData><TiffData IFD='0' FirstZ='1'/>"
    "<TiffData FirstC='1' PlaneCount='2'><UUID>b</UUID></TiffData></Pixels></Image></OME>")


def tiff(array: Any, photometric: str = "minisblack", **options: Any) -> bytes:
    file = io.BytesIO()
    tifffile.imwrite(file, array, photometric=photometric, **options)
    return file.getvalue()


def with_resolution(kind: str) -> bytes:
    file = io.BytesIO()
    Image.fromarray(STACK[0]).save(file, kind, dpi=(300, 150))
    return file.getvalue()


def series() -> bytes:
    image = nibabel.Nifti1Image(STACK.reshape(2, 1, 2, 3, 2) / 3, np.eye(4))
    image.header.set_xyzt_units("mm", "msec")
    return bytes(image.to_bytes())


def image_seeds() -> list[bytes]:
    return [
        tiff(STACK, imagej=True, resolution=(2, 4),
             metadata={"axes": "ZCYX", "unit": "um", "zunit": "nm", "spacing": 3, "finterval": 2}),
        tiff(STACK[0], imagej=True, truncate=True, metadata={"axes": "ZYX"}),
        tiff(STACK, ome=True, metadata={"axes": "TCYX", "PhysicalSizeX": 2, "PhysicalSizeXUnit": "nm",
                                        "PhysicalSizeY": 1, "TimeIncrement": 5, "UUID": "urn:uuid:0"}),
        tiff(STACK[0], description=OME_IN_TWO_FILES, metadata=None),
        tiff(STACK, metadata={"axes": "TZYX", "note": ["a", {"b": 1}]}),
        tiff(STACK, truncate=True),
        tiff(STACK[0], planarconfig="separate"),
        tiff(STACK[0, 0].astype(np.int32) << 24, "miniswhite", extratags=GEO_TAGS),
        with_resolution("PNG"), with_resolution("JPEG"), series(),
        b"P5 2 1 255 # c\r\n\n\1\2\n"]
