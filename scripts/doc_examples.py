#!/usr/bin/python3
"""Writes each C++ block of some Markdown pages as a program in a copy of examples/, whose build takes it."""
import argparse
import re
from pathlib import Path

BLOCK = re.compile(r"^ *```(?:cpp|c\+\+)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("pages", type=Path, nargs="+")
    options = parser.parse_args()
    for page in options.pages:
        text = page.read_text(encoding="utf-8")
        for block in BLOCK.finditer(text):
            line = text.count("\n", 0, block.start(1)) + 1
            program = options.folder / f"doc_{page.stem}_{line}.cpp"
            program.write_text(f'#line {line} "{page}"\n{block[1]}', encoding="utf-8")


if __name__ == "__main__":
    main()
