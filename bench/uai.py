"""The UAI networks of the optional data, and toulbar2 as their peer."""
import lzma
import re
import shutil
import subprocess
from pathlib import Path
from time import perf_counter

from harness import Bench, Skip, shared

TOULBAR2_SECONDS = 60


def networks(bench: Bench) -> dict[str, Path]:
    """The chosen networks by name, as plain files."""
    files = {path.name.partition(".")[0]: path for path in sorted(shared("data/uai").glob("*.uai*"))}
    plain = {name: bench.models / f"{name}.uai" for name in bench.chosen(files)}
    for name, path in plain.items():
        data = files[name].read_bytes()
        path.write_bytes(lzma.decompress(data) if files[name].suffix == ".xz" else data)
    return plain


def toulbar2(path: Path) -> tuple[float | None, float]:
    """The optimum, unless time ran out, and the seconds of the whole process."""
    if shutil.which("toulbar2") is None:
        raise Skip("toulbar2 is not installed")
    start = perf_counter()
    text = subprocess.run(["toulbar2", path, f"-timer={TOULBAR2_SECONDS}"], capture_output=True, text=True,
                          cwd=path.parent).stdout
    optimum = re.search(r"^Optimum: \S+ energy: (\S+)", text, re.MULTILINE)
    return float(optimum[1]) if optimum else None, perf_counter() - start
