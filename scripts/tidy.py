#!/usr/bin/python3
"""Runs clang-tidy on every file of a build.

Most of clang-tidy's time goes to the standard headers, so a target's files are checked together, as one
translation unit. Files whose private names clash there are put off to a further unit.
"""
import argparse
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
Flags = tuple[str, ...]


def files_by_flags(build: Path, prefixes: list[Path]) -> dict[Flags, list[Path]]:
    groups: dict[Flags, list[Path]] = defaultdict(list)
    for entry in json.loads((build / "compile_commands.json").read_text()):
        file = Path(entry["file"])
        if any(file.is_relative_to(prefix.resolve()) for prefix in prefixes):
            words = shlex.split(entry["command"])
            flags = [word for word in words[1:words.index("-o")] if not word.startswith(("-O", "-W"))]
            # Vector code is read once, not once for each instruction set.
            groups[(*flags, "-w", "-DHWY_COMPILE_ONLY_STATIC")].append(file)
    return groups


def write_unit(unit: Path, files: list[Path]) -> None:
    unit.write_text("".join(f'#include "{file}"  // NOLINT\n' for file in files))


def clashing(unit: Path, files: list[Path], flags: Flags) -> list[Path]:
    """The files that do not compile after those before them."""
    write_unit(unit, files)
    result = subprocess.run(["clang++", *flags, "-fsyntax-only", "-ferror-limit=0", unit],
                            capture_output=True, text=True)
    if result.returncode == 0:
        return []
    # The compiler names the unit's line whenever its messages move to another file.
    lines = re.findall(rf"^In file included from {re.escape(str(unit))}:(\d+):\n(?:In file .*\n)*.*: error: ",
                       result.stderr, re.MULTILINE)
    return [files[line - 1] for line in sorted(set(map(int, lines))) if line > 1] or files[1:][-1:]


def check(flags: Flags, files: list[Path]) -> str:
    """Returns clang-tidy's complaints."""
    complaints = ""
    with tempfile.TemporaryDirectory() as folder:
        unit = Path(folder) / "unit.cpp"
        while files:
            batch = files
            while len(batch) > 1 and (later := clashing(unit, batch, flags)):
                batch = [file for file in batch if file not in later]
            write_unit(unit, batch)
            result = subprocess.run(
                ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}",
                 f"--header-filter=^{re.escape(str(ROOT))}/", unit, "--", *flags],
                capture_output=True, text=True)
            if result.returncode != 0:
                complaints += result.stdout + result.stderr or f"clang-tidy failed on {batch[0]}\n"
            files = [file for file in files if file not in batch]
    return complaints


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a folder configured for Clang")
    parser.add_argument("paths", type=Path, nargs="*", default=[ROOT], help="check only these")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_intermixed_args()
    groups = sorted(files_by_flags(options.build, options.paths).items(), key=lambda group: -len(group[1]))
    with ThreadPoolExecutor(options.jobs) as pool:
        complaints = "".join(pool.map(lambda group: check(*group), groups))
    print(complaints or f"clang-tidy: {sum(len(files) for _, files in groups)} files are clean")
    sys.exit(1 if complaints or not groups else 0)


if __name__ == "__main__":
    main()
