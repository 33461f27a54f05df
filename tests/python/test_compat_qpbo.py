"""mrfcut.compat.thinqpbo, as clients call it."""
from __future__ import annotations

import itertools
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import mrfcut
from mrfcut.compat.thinqpbo import QPBODouble, QPBOFloat, QPBOInt

each_class = pytest.mark.parametrize("kind", [QPBOInt, QPBOFloat, QPBODouble])


@each_class
def test_labels_agree_with_brute_force(kind: Any) -> None:
    random = np.random.default_rng(1)
    graph = kind()
    nodes = np.arange(6)
    labellings = np.array(list(itertools.product((0, 1), repeat=6)))
    for _ in range(40):
        graph.reset()
        assert graph.add_node(6) == 0
        energies = np.zeros(len(labellings))
        for i, costs in zip(nodes, random.integers(-3, 4, (6, 2))):
            graph.add_unary_term(i, *costs)
            energies += costs[labellings[:, i]]
        for table in random.integers(-5, 6, (9, 4)).astype(np.float32):
            i, j = random.permutation(nodes)[:2]
            graph.add_pairwise_term(i, j, *table)
            energies += table[2 * labellings[:, i] + labellings[:, j]]
        graph.merge_parallel_edges()
        graph.solve()
        graph.compute_weak_persistencies()
        labels = np.array([graph.get_label(i) for i in nodes])
        assert energies[((labellings == labels) | (labels < 0)).all(axis=1)].min() == energies.min()
        assert graph.compute_twice_lower_bound() <= 2 * energies.min()
        graph.stitch()
        stitched = graph.compute_twice_energy()
        assert graph.improve() == (graph.compute_twice_energy(1) < 2 * energies[0])
        assert graph.compute_twice_energy() <= stitched


@each_class
def test_keywords_tuples_and_files(kind: Any, tmp_path: Path) -> None:
    graph = kind(node_num_max=2, edge_num_max=1)
    graph.add_node(num=2)
    graph.add_unary_term(0, E1=5, E0=1)
    edge = graph.add_pairwise_term(i=0, j=1, E00=1, E01=2, E10=3, E11=4)
    graph.modify_pairwise_term(e=edge, i=0, j=1, E00=1, E01=0, E10=0, E11=0)
    graph.set_label(i=0, label=np.True_)
    assert graph.compute_twice_energy(option=1) == 16
    assert graph.get_label(i=0) == -1
    assert graph.save(filename=str(tmp_path / "énergie"))

    loaded = kind()
    assert not loaded.load(bytes(tmp_path / "missing"))
    assert "No such file" in loaded.get_file_error()
    assert loaded.load(filename=tmp_path / "énergie")
    assert loaded.get_node_num() == 2
    assert loaded.get_twice_unary_term(i=0) == (2, 10)
    assert loaded.get_twice_pairwise_term(e=edge) == (0, 1, 4, 4, 6, 8)
    assert type(loaded.compute_twice_energy()) is (int if kind is QPBOInt else float)


def test_floats_have_32_bits_and_subclasses_work() -> None:
    class Mine(QPBOFloat):
        pass

    graph = Mine()
    graph.add_unary_term(graph.add_node(), 0.1, np.inf)
    assert graph.get_twice_unary_term(0) == (2 * float(np.float32(0.1)), np.inf)
    with pytest.raises(mrfcut.Overflow, match="QPBODouble"):
        graph.add_unary_term(0, 0, 1e39)
    with pytest.raises(ValueError, match="node 0 is nan"):
        graph.add_unary_term(0, 0, np.nan)


def test_errors_name_their_cause() -> None:
    graph: Any = QPBOInt()
    graph.add_node(1)
    with pytest.raises(mrfcut.InvalidInput, match="no node 1"):
        graph.get_label(1)
    with pytest.raises(ValueError, match="not 256"):
        graph.set_label(0, 256)
    with pytest.raises(OverflowError, match="32-bit"):
        graph.add_unary_term(0, 0, 2**31)
    with pytest.raises(TypeError, match="whole number, not 0.5"):
        graph.add_unary_term(0, 0, 0.5)
    for arguments in [(0, 1), (0, 1, "2"), (0, 1, None)]:
        with pytest.raises(TypeError):
            graph.add_unary_term(*arguments)
    assert graph.get_twice_unary_term(0) == (0, 0)
