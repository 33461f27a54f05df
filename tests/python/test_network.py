"""Network, against SciPy's maximum flow of what its edits should have left."""
import copy
import gzip
import io
import pickle
import re
import threading
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from scipy import sparse

import mrfcut
from conftest import Programs
from mrfcut import Grid, Network


def true_flow(terminals: dict[int, Any], edges: dict[int, Any]) -> int:
    source = max(terminals, default=0) + 1
    matrix = np.zeros((source + 2, source + 2), np.int32)
    for node, (supply, demand) in terminals.items():
        matrix[source, node], matrix[node, source + 1] = supply, demand
    for p, q, forward, backward in edges.values():
        matrix[p, q] += forward
        matrix[q, p] += backward
    np.fill_diagonal(matrix, 0)
    return int(sparse.csgraph.maximum_flow(sparse.csr_matrix(matrix), source, source + 1).flow_value)


@pytest.mark.parametrize("dtype", [int, float])
@pytest.mark.parametrize("solver", ["auto", "bk", "dinic"])
def test_any_edits_between_solves(solver: str, dtype: type) -> None:
    random = np.random.default_rng(1)
    network = Network(0, dtype)
    terminals: dict[int, Any] = {}
    edges: dict[int, Any] = {}
    for turn in range(40):
        terminals.update({node: (0, 0) for node in network.add_nodes(3).tolist()})
        ends, capacities = random.choice(list(terminals), (9, 2)), random.integers(0, 9, (9, 2))
        edges.update(zip(network.add_edges(ends, *capacities.T).tolist(), np.c_[ends, capacities].tolist()))
        nodes, capacities = random.choice(list(terminals), 3, False), random.integers(0, 30, (3, 2))
        (network.add_terminals if turn % 2 else network.set_terminals)(nodes, *capacities.T)
        for node, more in zip(nodes, capacities):
            terminals[node] = more + np.multiply(terminals[node], turn % 2)
        changed, gone = random.choice(list(edges), 2, False)
        network.set_edges(changed, 7, 1)
        edges[changed][2:] = 7, 1
        network.remove_edges([gone, gone])
        del edges[gone]
        if turn % 3 == 2:
            network.remove_nodes(nodes[0])
            del terminals[nodes[0]]
            edges = {edge: entry for edge, entry in edges.items() if nodes[0] not in entry[:2]}
        if turn % 7 == 6:
            network = pickle.loads(pickle.dumps(network))
        assert network.solve(solver=solver).flow == true_flow(terminals, edges)
        network.verify()
    assert np.column_stack(network.edges(list(edges))).tolist() == list(edges.values())
    assert np.array_equal(np.column_stack(network.terminals(list(terminals))), list(terminals.values()))


def noisy_grid(side: int = 12) -> Network:
    random = np.random.default_rng(2)
    network = Network(Grid((side, side + 1), 8))
    network.set_terminals(..., *random.integers(0, 40, (2, *network.shape)))
    network.set_edges(..., *random.integers(0, 6, (2, *network.edge_shape)))
    return network


def test_a_grid_takes_numpy_indices() -> None:
    network = noisy_grid()
    before = network.solve().source_side
    source, sink = network.terminals()
    ends, forward, backward = network.edges()
    assert ends[1, 2, 3].tolist() == [2 * 13 + 3, 3 * 13 + 2] and ends[0, 0, 12].tolist() == [-1, -1]
    indices: list[Any] = [np.s_[2:5, ::3], (4, 7), ([1, 2], [3, 4]), source > 35]
    for index in indices:
        network.set_terminals(index, 90, 1)
        source[index], sink[index] = 90, 1
    network.set_edges(np.s_[0, :, 5:], 2)
    forward[0, :, 5:], backward[0, :, 5:] = 2, 0
    result = network.solve(flows=True)
    inside = ends[..., 0] >= 0
    listed = np.column_stack([ends[inside], forward[inside], backward[inside]])
    assert result.flow == true_flow(dict(enumerate(zip(source.flat, sink.flat))), dict(enumerate(listed)))
    assert np.array_equal(np.sort(network.changed()), np.flatnonzero(result.source_side != before))
    assert np.all((-backward <= result.flows) & (result.flows <= forward))


def test_a_solve_resumes_from_the_flow() -> None:
    network = noisy_grid(40)
    first = network.solve(solver="dinic")
    assert sum(network.solve(solver="dinic").counters.values()) < sum(first.counters.values()) / 10
    network.clear_flow()
    assert network.solve(solver="dinic").counters == first.counters
    cancel = threading.Event()
    cancel.set()
    network.clear_flow()
    assert network.solve(cancel=cancel).stop == "cancelled" and network.solve().flow == first.flow


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_has_the_flow_and_its_own_capacities(duplicate: Any) -> None:
    network = noisy_grid()
    flow = network.solve().flow
    twin = duplicate(network)
    network.set_terminals(..., 0, 0)
    twin.verify()
    assert (twin.solve().flow, network.solve().flow) == (flow, 0)


def test_infinity() -> None:
    network = Network(2)
    network.set_terminals(..., [np.inf, 0], [0, 2**60 + 1])
    network.add_edges([(0, 1)], np.inf)
    assert network.terminals(0)[0] == np.inf and network.edges(0)[1] == np.inf
    assert network.solve().flow == 2**60 + 1


def test_a_drawing_for_the_planar_solver() -> None:
    network = Network(3)
    network.add_edges([(0, 1), (1, 2), (0, 2)], [5, 3, 1])
    network.set_terminals([0, 2], [np.inf, 0], [0, np.inf])
    network.set_rotation([[0, 2], [0, 1], [1, 2]])
    assert network.solve(solver="planar").flow == 4 == pickle.loads(pickle.dumps(network)).solve(
        solver="planar").flow


@pytest.mark.parametrize("edit, arguments, message", [
    ("set_terminals", ([0, 1], [5, -1], 0), "source[1] is -1"), ("set_terminals", (0, 0.5, 0), "dtype=float"),
    ("set_terminals", ([0, 9], 5, 5), "node 9"), ("set_terminals", ([0, 2], 5, 5), "no node 2"),
    ("set_terminals", ((0, 1), 5, 5), "as a list"), ("set_terminals", (..., [1, 2], 5), "(4,)"),
    ("set_terminals", ([True, False], 5, 5), "(4,)"), ("set_edges", ([0, 1], 9), "edge 1"),
    ("add_terminals", ([0, 0, 0], 2**62, 0), "too large"), ("add_edges", ([(0, 1), (1, 2)], 1), "no node 2"),
    ("add_edges", ([0, 1], 1), "(edges, 2)"), ("remove_nodes", ([0, 2],), "no node 2"),
    ("remove_edges", (-1,), "edge -1"), ("add_nodes", (-1,), "count")])
def test_a_refused_edit_changes_nothing(edit: str, arguments: Any, message: str) -> None:
    network = Network(4)
    network.add_edges([(0, 1)], 3)
    network.remove_nodes(2)
    before = network.terminals(), network.edges()
    with pytest.raises(mrfcut.Error, match=re.escape(message)):
        getattr(network, edit)(*arguments)
    np.testing.assert_equal((network.terminals(), network.edges()), before)


def test_a_grid_keeps_its_edges() -> None:
    with pytest.raises(mrfcut.InvalidInput, match="general network"):
        noisy_grid().add_edges([(0, 1)], 1)
    with pytest.raises(mrfcut.InvalidInput, match="no edge 12"):
        noisy_grid().set_edges((0, 0, 12), 1)


def test_dimacs(programs: Programs, tmp_path: Path) -> None:
    network = noisy_grid()
    path = tmp_path / "grid.max.gz"
    mrfcut.write_dimacs(path, network)
    flow = network.solve().flow
    assert programs.report("maxflow", path)["flow"] == flow == mrfcut.read_dimacs(path).solve().flow
    text = io.StringIO()
    mrfcut.write_dimacs(text, network)
    assert text.getvalue() == gzip.decompress(path.read_bytes()).decode()

    read = mrfcut.read_dimacs(io.StringIO("p max 3 2\nn 1 s\nn 3 t\na 1 2 0.5\na 2 3 4\n"))
    assert read.dtype == float and read.solve().flow == 0.5
    with pytest.raises(mrfcut.InvalidInput, match="2"):
        mrfcut.read_dimacs(io.StringIO("p max 3 2\nwhat\n"))
    with pytest.raises(mrfcut.InvalidInput, match="absent.max"):
        mrfcut.read_dimacs(tmp_path / "absent.max")
