"""Fixtures that run the built programs."""
import json
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pytest

ROOT = Path(__file__).resolve().parent.parent


class Programs:
    def __init__(self, build: Path) -> None:
        self.mrfcut = build / "bin" / "mrfcut"
        self.copy_file = build / "tests" / "copy_file"
        self.sanitized = "MRFCUT_SANITIZE:STRING=\n" not in (build / "CMakeCache.txt").read_text()

    def run(self, *arguments: object, **options: Any) -> "subprocess.CompletedProcess[str]":
        return subprocess.run([self.mrfcut, *map(str, arguments)], capture_output=True, text=True,
                              timeout=120, **options)

    def report(self, *arguments: object, **options: Any) -> Any:
        result = self.run(*arguments, "--json", **options)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)

    def copy(self, kind: str, pairs: Sequence[tuple[Path, Path]]) -> list[str]:
        """Reads and writes each pair of files as an "image" or an "array". Returns "ok" or the error."""
        paths = [path for pair in pairs for path in pair]
        return subprocess.check_output([self.copy_file, kind, *paths], text=True, timeout=120).splitlines()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--build", type=Path, default=ROOT / "build", help="the build folder")


@pytest.fixture(scope="session")
def programs(request: pytest.FixtureRequest) -> Programs:
    return Programs(request.config.getoption("--build").resolve())


@pytest.fixture
def shared_data() -> Path:
    folder = ROOT.parent / "shared" / "data"
    if not folder.exists():
        pytest.skip("../shared/data is not there")
    return folder
