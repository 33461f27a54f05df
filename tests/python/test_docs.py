"""Runs the examples of the README, the manual and the docstrings."""
import doctest
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import mrfcut
from conftest import ROOT


def examples(page: str) -> list[str]:
    return re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def beside_the_samples(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    (tmp_path / "samples").symlink_to(ROOT / "samples")
    monkeypatch.chdir(tmp_path)


def test_the_readme_cuts_out_the_coins() -> None:
    (example,) = examples("README.md")
    assert len(example.splitlines()) <= 10
    exec(example, {})
    mask = np.asarray(Image.open("mask.png"))
    assert ndimage.label(mask)[1] == 24 and mask[186, 347] and not mask[5, 5]


@pytest.mark.parametrize("page, index", [(page.name, index) for page in sorted(ROOT.glob("docs/python*.md"))
                                         for index in range(len(examples(f"docs/{page.name}")))])
def test_the_manual(page: str, index: int) -> None:
    exec(examples(f"docs/{page}")[index], {})


def test_the_page_on_stereo() -> None:
    (example,) = examples("docs/stereo.md")
    exec(example, {})
    assert Path("cloud.ply").read_bytes().startswith(b"ply")


@pytest.mark.parametrize("name", mrfcut.__all__)
def test_docstrings(name: str) -> None:
    text = getattr(mrfcut, name).__doc__
    assert text
    test = doctest.DocTestParser().get_doctest(text, dict(vars(mrfcut)), name, None, None)
    assert doctest.DocTestRunner().run(test).failed == 0
