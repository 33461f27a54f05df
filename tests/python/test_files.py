"""Model files: read as the command line reads them, and written so that it reads the same energy."""
import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from test_pickle import SITES, energy_of, terms_on

import mrfcut
from conftest import Programs
from mrfcut import Energy, Grid, Pairwise, Sites, Unary


def assert_equal_energies(twin: Energy, energy: Energy, counts: Any = 3) -> None:
    values = []
    for labels in np.random.default_rng(1).integers(0, counts, (30, energy.site_count)):
        values.append(energy.evaluate(labels))
        assert twin.evaluate(labels) == pytest.approx(values[-1])
    assert min(values) < np.inf


@pytest.mark.parametrize("scale", [1, 0.25])
@pytest.mark.parametrize("kind", SITES)
def test_every_term_goes_through_a_file(programs: Programs, tmp_path: Path, kind: str, scale: float) -> None:
    sites, random = SITES[kind], np.random.default_rng(2)
    energy = energy_of(sites, terms_on(sites))
    edges = (len(sites.edges),) if isinstance(sites, Sites) else (len(sites.offsets), *sites.shape)
    energy.add(Unary(scale * random.integers(0, 9, (*sites.shape, 3))))
    energy.add(Pairwise(random.integers(0, 9, (*edges, 3, 3))))
    energy.add(mrfcut.Cliques([[0, 1], [5, 3]], 1 - np.eye(3, dtype=int)))
    energy.fix(2, 0)
    energy.fix(2, 1)
    energy.forbid(3, 0)
    path = tmp_path / "a model.yaml"
    mrfcut.write_model(path, energy)
    twin = mrfcut.read_model(path)
    assert (twin.dtype, repr(twin.sites)) == (energy.dtype, repr(sites))
    assert_equal_energies(twin, energy)

    report = programs.report("solve", path, "-o", tmp_path / "labels.npy")
    labels = np.load(tmp_path / "labels.npy")
    assert energy.evaluate(labels[labels >= 0]) == report["energy"]
    mrfcut.write_model(path, twin)
    again = pickle.loads(pickle.dumps(mrfcut.read_model(path)))
    assert_equal_energies(again, energy)
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("domain", [
    "neighbours: 4", "neighbours: 4\nperiodic: true", "edges: [[0, 1], [1, 2], [5, 3]]"])
@pytest.mark.parametrize("labels", ["3", "[[3, 2, 3], [1, 3, 2]]"])
@pytest.mark.parametrize("mask", ["", "mask: [[1, 1, 0], [1, 1, 1]]"])
def test_masks_and_label_counts(programs: Programs, tmp_path: Path, domain: str, labels: str,
                                mask: str) -> None:
    np.save(tmp_path / "u.npy", np.random.default_rng(3).random((2, 3, 3), np.float32))
    (tmp_path / "m.yaml").write_text(f"unary: u.npy\n{domain}\n{mask}\nlabels: {labels}\npairwise: linear\n"
                                     "weights: 0.125\ncliques: {sites: [4, 0], table: [[0, 1, 2], [2, 0, 1], "
                                     "[1, 1, 0]]}\nforbidden: {sites: [4], labels: 0}\n")
    report = programs.report("solve", tmp_path / "m.yaml", "-o", tmp_path / "labels.npy")
    mrfcut.write_model(tmp_path / "copy.yaml", mrfcut.read_model(tmp_path / "m.yaml"))
    for name in ("m.yaml", "copy.yaml"):
        energy = mrfcut.read_model(tmp_path / name)
        result = mrfcut.minimize(energy)
        found = energy.sites.spread(result.labels) if isinstance(energy.sites, Sites) else result.labels
        assert np.array_equal(found, np.load(tmp_path / "labels.npy"))
        assert result.energy == pytest.approx(report["energy"])


def test_an_energy_from_a_file_takes_more_terms(tmp_path: Path) -> None:
    (tmp_path / "m.yaml").write_text("unary: [[0, 9], [2, .inf]]\n")
    energy = mrfcut.read_model(tmp_path / "m.yaml")
    energy.add(Pairwise("potts", 0.5))
    assert (energy.evaluate([1, 0]), energy.evaluate([1, 1])) == (11.5, np.inf)


def test_uai(tmp_path: Path) -> None:
    (tmp_path / "n.uai").write_text("MARKOV 2 2 3 2 1 0 2 0 1 2 0.25 0.75 6 1 2 3 4 0 6")
    (tmp_path / "n.evid").write_text("1 1 1")
    energy = mrfcut.read_model(tmp_path / "n.uai")
    assert mrfcut.minimize(energy).energy == pytest.approx(-np.log(0.75 * 6))
    observed = mrfcut.read_model(tmp_path / "n.uai", tmp_path / "n.evid")
    assert mrfcut.minimize(observed).labels.tolist() == [0, 1]
    for name in ("copy.uai.gz", "copy.yaml"):
        mrfcut.write_model(tmp_path / name, energy)
        assert_equal_energies(mrfcut.read_model(tmp_path / name), energy, [2, 3])


def test_errors_name_the_file_and_leave_nothing(tmp_path: Path) -> None:
    (tmp_path / "m.yaml").write_text("unary: [[0, 9]]\nweigths: 2\n")
    with pytest.raises(mrfcut.InvalidInput, match="m.yaml.*weights"):
        mrfcut.read_model(tmp_path / "m.yaml")
    energy = energy_of(Grid((5, 7)), terms_on(Grid((5, 7))))
    with pytest.raises(mrfcut.InvalidInput, match="absent"):
        mrfcut.write_model(tmp_path / "absent" / "m.yaml", energy)
    with pytest.raises(mrfcut.Unsupported, match="label costs"):
        mrfcut.write_model(tmp_path / "m.uai", energy)
    assert [path.name for path in tmp_path.iterdir()] == ["m.yaml"]
