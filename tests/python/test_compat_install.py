"""The original names of the drop-ins, and the recorded answers of the originals."""
import os
import subprocess
import sys
from pathlib import Path

import pytest

from conftest import ROOT


def run(*arguments: object, folder: Path | None = None) -> str:
    """In a new process, so that this one keeps its modules."""
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    result = subprocess.run([sys.executable, "-B", *map(str, arguments)], capture_output=True, text=True,
                            cwd=folder, timeout=120, env={**os.environ, "PYTHONPATH": path})
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture
def originals(tmp_path: Path) -> Path:
    (tmp_path / "maxflow").mkdir()
    for name in ("__init__", "fastmin", "other"):
        (tmp_path / "maxflow" / f"{name}.py").write_text("is_original = True\n")
    return tmp_path


def test_importing_shadows_nobody(originals: Path) -> None:
    run("-c", """if True:
        import sys
        from mrfcut.compat import gco, maxflow, pygco, thinqpbo
        assert not {"gco", "maxflow", "pygco", "thinqpbo"} & set(sys.modules)
        import maxflow
        assert maxflow.is_original""", folder=originals)


def test_install_gives_the_same_modules(originals: Path) -> None:
    run("-W", "error", "-c", """if True:
        import importlib, mrfcut
        mrfcut.compat.install()
        mrfcut.compat.install()
        for name in "maxflow", "maxflow.fastmin", "gco", "gco.pygco", "pygco", "thinqpbo":
            assert importlib.import_module(name) is importlib.import_module("mrfcut.compat." + name), name
        from maxflow import fastmin
        from maxflow.fastmin import aexpansion_grid
        assert aexpansion_grid is fastmin.aexpansion_grid""", folder=originals)


def test_install_replaces_an_imported_original_and_warns(originals: Path) -> None:
    run("-c", """if True:
        import sys, warnings
        import maxflow.fastmin, maxflow.other, mrfcut
        with warnings.catch_warnings(record=True) as caught:
            mrfcut.compat.install("maxflow")
        assert len(caught) == 1 and "maxflow was imported before" in str(caught[0].message)
        assert maxflow.is_original and "maxflow.other" not in sys.modules and "gco" not in sys.modules
        import maxflow.fastmin
        assert maxflow.fastmin is mrfcut.compat.maxflow.fastmin""", folder=originals)


def test_the_recorded_cases() -> None:
    folder = ROOT.parent / "shared" / "compat"
    if not folder.exists():
        pytest.skip("../shared/compat is not there")
    run(folder / "replay.py", folder / "recorded.json", "mrfcut.compat.")
