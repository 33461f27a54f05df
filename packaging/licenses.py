"""Copies the licences of packages in a conda environment, for a wheel that carries their code."""
import argparse
import json
import shutil
import sys
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("environment", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("packages", nargs="+")
    options = parser.parse_args()
    records = [json.loads(file.read_text()) for file in (options.environment / "conda-meta").glob("*.json")]
    folders = {entry["name"]: Path(entry["extracted_package_dir"], "info", "licenses") for entry in records}
    for package in options.packages:
        if package not in folders or not folders[package].is_dir():
            sys.exit(f"{options.environment} has no licence of {package}")
        shutil.copytree(folders[package], options.output / package)


if __name__ == "__main__":
    main()
