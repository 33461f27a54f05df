"""mrfcut.compat.maxflow, against a plain model of its calls and against brute force."""
import itertools
import threading
from typing import Any

import numpy as np
import pytest

import mrfcut
from mrfcut import _core
from mrfcut.compat import maxflow
from mrfcut.compat.maxflow import fastmin
from test_docs import examples


class Model:
    """The same calls, one edge at a time."""

    def __init__(self, nodes: int) -> None:
        self.source, self.sink = np.zeros(nodes), np.zeros(nodes)
        self.edges: list[tuple[int, int, float, float]] = []

    def add_edge(self, i: int, j: int, forward: float, backward: float) -> None:
        if i != j and -1 not in (i, j):
            self.edges.append((i, j, forward, backward))

    def add_grid_tedges(self, ids: Any, source: Any, sink: Any) -> None:
        ids = np.asarray(ids)
        for total, more in ((self.source, source), (self.sink, sink)):
            np.add.at(total, ids[ids >= 0], np.broadcast_to(more, ids.shape)[ids >= 0])

    def add_grid_edges(self, ids: Any, weights: Any, structure: Any, symmetric: bool, periodic: Any) -> None:
        weights, wraps = np.broadcast_to(weights, ids.shape), np.broadcast_to(periodic, ids.ndim)
        structure = structure.reshape((1,) * (ids.ndim - structure.ndim) + structure.shape)
        here = np.argwhere(np.ones(ids.shape))
        for entry in np.argwhere(structure):
            offset = entry - np.array(structure.shape) // 2
            there = np.where(wraps, (here + offset) % ids.shape, here + offset)
            inside = np.all((there >= 0) & (there < ids.shape), axis=1) & offset.any()
            p, q = tuple(here[inside].T), tuple(there[inside].T)
            for i, j, capacity in zip(ids[p], ids[q], weights[p] * float(structure[tuple(entry)])):
                self.add_edge(i, j, capacity, capacity if symmetric else 0)

    def solve(self) -> tuple[float, Any]:
        edges = np.array(self.edges).reshape(-1, 4)
        common = np.minimum(self.source, self.sink)
        cut = mrfcut.maxflow(edges[:, :2], self.source - common, self.sink - common, capacities=edges[:, 2],
                             backward=edges[:, 3], extreme="largest", solver="dinic")
        return cut.flow + common.sum(), ~cut.source_side


def random_call(random: Any, ids: Any, unit: float, plain: bool) -> tuple[str, tuple[Any, ...]]:
    """With `plain`, one that leaves a grid a grid."""
    def values(shape: Any, lowest: int) -> Any:
        array = random.integers(lowest, 4, shape[random.integers(len(shape) + 1) * random.integers(2):])
        if random.random() < 0.2:
            return array * unit * random.choice([20000, 2**33])
        return np.array(array * unit, order=random.choice(["C", "F"]))

    kind = random.integers(3 if plain else 6)
    if kind == 3:
        return "add_edge", (*random.integers(-1, ids.size, 2), 3 * unit, unit)
    if kind == 4:
        ids = np.where(random.random(ids.shape) < 0.1, -1, ids).T
    if kind == 0:
        chosen = ids[random.random(ids.shape) < 0.01] if random.integers(2) else ids
        return "add_grid_tedges", (chosen, values(chosen.shape, -3), values(chosen.shape, -3))
    sides = random.choice([1, 3, 3, 5], random.integers(1, ids.ndim + 1))
    structure = random.integers(1, 3, sides) * (random.random(sides) < 3 / sides.prod())
    periodic = random.random(ids.ndim) < 0.5 if kind == 5 else False
    return "add_grid_edges", (ids, values(ids.shape, 0), structure, bool(random.integers(2)), periodic)


@pytest.mark.parametrize("kind, unit", [(int, 1), (float, 1.0), (float, 0.375)])
@pytest.mark.parametrize("shape", [(3, 4), (2, 1, 3), (1100,), (33, 35), (11, 10, 12), (40, 1, 30)])
def test_random_calls(kind: type, unit: float, shape: tuple[int, ...]) -> None:
    random = np.random.default_rng(len(shape))
    graph = maxflow.Graph[kind]()
    for plain in (True, False, True, False):
        graph.reset()
        ids = graph.add_grid_nodes(shape)
        model = Model(ids.size)
        first = ("add_grid_tedges", (ids, random.integers(-9, 9, shape), 0))
        for name, arguments in [first, *(random_call(random, ids, unit, plain) for _ in range(6))]:
            getattr(graph, name)(*arguments)
            getattr(model, name)(*arguments)
            graph = graph.copy() if random.random() < 0.2 else graph
            flow, sides = model.solve()
            assert graph.maxflow() == flow
            assert np.array_equal(graph.get_grid_segments(ids).ravel(), sides)
            assert graph.get_edge_count() == 2 * len(model.edges)
        assert not plain or graph._is_grid() == (ids.size > 1000)


def chain(kind: type, nodes: int) -> tuple[Any, Any]:
    graph = maxflow.Graph[kind]()
    ids = graph.add_nodes(nodes)
    graph.add_grid_edges(ids, 2, symmetric=True)
    return graph, ids


@pytest.mark.parametrize("nodes", [5, 2000])
@pytest.mark.parametrize("kind, huge", [(float, np.inf), (float, 1e20), (float, 1.7e308), (int, 2**55),
                                        (int, 2**63 - 1)])
def test_huge_capacities_do_not_drown_the_others(nodes: int, kind: type, huge: float) -> None:
    graph = maxflow.Graph[kind]()
    ids = graph.add_nodes(nodes)
    weights: Any = np.full(nodes, 3.1, kind)
    weights[1], weights[2] = huge, 2.1
    graph.add_grid_edges(ids, weights, symmetric=True)
    graph.add_grid_tedges(ids[[0, -1]], [huge, 0], [0, huge])
    assert graph.maxflow() == pytest.approx(kind(2.1), rel=1e-14)
    assert np.array_equal(graph.get_grid_segments(ids), ids > 2)


@pytest.mark.parametrize("nodes", [5, 2000])
def test_a_cut_is_exact_in_double(nodes: int) -> None:
    graph = maxflow.GraphFloat()
    ids = graph.add_nodes(nodes)
    graph.add_grid_edges(ids, np.where(ids == 1, 1 - 1e-12, 1), symmetric=True)
    graph.add_grid_tedges(ids[[0, -1]], [5, 0], [0, 5])
    assert graph.maxflow() == 1 - 1e-12 and graph.get_segment(2) == 1 and graph.get_segment(1) == 0
    graph.add_tedge(3, np.inf, np.inf)
    assert graph.maxflow() == np.inf


def test_a_grid_becomes_a_list_when_it_must() -> None:
    graph, ids = chain(int, 2000)
    graph.add_tedge(1999, 0, 1000)
    assert graph.maxflow() == 0
    for step in range(8):
        graph.add_tedge(step, 1, 0)
        graph.mark_node(step)
        assert graph.maxflow(reuse_trees=True) == min(step + 1, 2)
        assert graph._is_grid() == (step < 4)

    graph, ids = chain(float, 2000)
    graph.add_grid_tedges(ids, 0, 1)
    graph.maxflow()
    (extra,) = graph.add_nodes(1)
    assert [graph.get_segment(node) for node in (7, extra)] == [1, 0]

    # The grid takes the first weights, and refuses the one that rounding left below 0.
    graph, ids = chain(float, 2000)
    graph.add_grid_edges(ids, np.where(ids == 1500, -1e-17, 1), [1, 0, 0])
    graph.add_grid_tedges([1000, 0, 1999, 1600], [9, 0, 9, 0], [0, 9, 0, 9])
    assert graph.maxflow() == 3 + 2 + 3 and graph.get_edge_count() == 4 * 1999


@pytest.mark.parametrize("kind", [int, float])
@pytest.mark.parametrize("dtype", ["?", "u1", "i1", "u2", "u4", "u8", "f2", "f4", ">f8", ">i4", "g", "O"])
def test_any_numbers_will_do(kind: type, dtype: str) -> None:
    graph = maxflow.Graph[kind](np.int32(4), 1e3)  # type: ignore[arg-type]
    ids = graph.add_grid_nodes(np.array([2, 2], np.uint8))
    ones = np.ones((2, 4), dtype)[::-1, ::2]
    ones.flags.writeable = False
    one = ones[0, 0]
    graph.add_grid_edges(ids.astype(np.uint16), ones, np.array([0, 0, 1], dtype))
    graph.add_edges([[0], [2]], (1, 3), ones[0], [0, 0])
    graph.add_edge(np.uint8(0), ids[0, 1], rcapacity=one, capacity=one)
    graph.add_grid_tedges(ids.tolist(), [9, 0], np.array([0, 9], np.uint8))
    graph.add_tedge(i=np.float64(3), cap_sink=one, cap_source=one)
    flow = graph.maxflow()
    assert flow == 6 and type(flow) is kind
    assert graph.get_grid_segments(ids.T.astype(np.int32)).tolist() == [[False, False], [True, True]]
    assert graph.get_grid_segments([]).shape == (0,) and graph.get_grid_segments(1)


def test_integers_are_truncated_towards_zero() -> None:
    graph = maxflow.GraphInt()
    graph.add_nodes(2)
    graph.add_tedge(0, -2.9, np.float32(0.5))
    graph.add_grid_tedges([1], 3.9, 7)
    assert graph.maxflow() == 1


@pytest.mark.parametrize("nodes", [5, 2000])
def test_errors(nodes: int) -> None:
    graph, ids = chain(int, nodes)
    calls: list[tuple[type[Exception], str, tuple[Any, ...]]] = [
        (RuntimeError, "maxflow", (True,)), (RuntimeError, "add_edge", (0, -2, 1, 1)),
        (RuntimeError, "add_grid_tedges", (ids + 1, 1, 1)), (RuntimeError, "add_grid_edges", (ids + 2**32,)),
        (RuntimeError, "get_segment", (-1,)), (RuntimeError, "get_grid_segments", ([nodes],)),
        (RuntimeError, "mark_node", (nodes,)), (RuntimeError, "mark_grid_nodes", ([nodes],)),
        (RuntimeError, "add_grid_edges", (ids, 1, np.ones((3, 3)))),
        (ValueError, "add_grid_edges", (ids, 1, None, False, [True, False])),
        (ValueError, "add_grid_tedges", (ids, np.nan, 0)), (ValueError, "add_nodes", (-1,)),
        (OverflowError, "add_grid_tedges", (ids, np.inf, 0)), (OverflowError, "add_tedge", (0, 2**63, 0)),
        (OverflowError, "add_grid_edges", (ids, 2**62, [0, 0, 4])), (MemoryError, "add_nodes", (2**31,)),
        (TypeError, "add_tedge", (0, "1", 0)), (TypeError, "add_tedge", (0, 1)),
        (TypeError, "add_grid_edges", (ids, 1j)), (ValueError, "add_edge", (0, 1, -1, 0))]
    for error, name, arguments in calls:
        with pytest.raises(error):
            getattr(graph, name)(*arguments)
    with pytest.raises(TypeError):
        maxflow.GraphFloat(copy_rhs=graph)
    assert graph.maxflow() == 0 and graph.get_edge_count() == 2 * (nodes - 1)
    graph.add_tedge(0, 2**62, 2**62)
    with pytest.raises(OverflowError):
        graph.add_tedge(1, 2**62, 2**62)
        graph.maxflow()


def test_a_subclass_needs_no_call_of_init() -> None:
    class Named(maxflow.GraphFloat):
        def __init__(self, name: str) -> None:
            self.name = name

    graph = Named("cut")
    graph.add_tedge(graph.add_nodes(1)[0], 2, 3)
    assert graph.maxflow() == 2 and isinstance(graph, maxflow.Graph[float])


def test_other_threads_run_but_cannot_touch_the_graph() -> None:
    graph = maxflow.GraphFloat()
    ids = graph.add_grid_nodes((500, 500))
    graph.add_grid_edges(ids, 1.5)
    graph.add_grid_tedges(ids, np.random.default_rng(0).normal(size=ids.shape), 0)
    solver = threading.Thread(target=graph.maxflow)
    solver.start()
    with pytest.raises(RuntimeError, match="while its maxflow"):
        while solver.is_alive():
            graph.get_segment(0)
    solver.join()
    assert graph.get_grid_segments(ids).any()


@pytest.mark.parametrize("nodes", [3, 2000])
def test_networkx_gets_the_residuals(nodes: int) -> None:
    pytest.importorskip("networkx")
    graph, _ = chain(int, nodes)
    graph.add_grid_edges(np.arange(nodes), 1, [0, 0, 1])
    graph.add_grid_tedges([0, 1], [5, 0], [0, 9])
    assert graph.copy().get_nx_graph()[0][1] == {"weight": 3}
    graph.maxflow()
    residual = graph.get_nx_graph()
    assert [residual[p][q]["weight"] for p, q in [("s", 0), (1, 0), (1, "t")]] == [2, 5, 6]
    assert not residual.has_edge(0, 1) and len(residual) == nodes + 2
    assert [residual.nodes[node]["segment"] for node in (0, 1)] == [0, 1] and graph.maxflow() == 3


def test_the_directed_moore_structure() -> None:
    assert maxflow.moore_structure(directed=True).tolist() == [[0, 0, 0], [0, 0, 1], [1, 1, 1]]


def outcomes(unary: Any, binary: Any, zero: Any, one: Any) -> list[tuple[Any, int, Any]]:
    """Each result of a move, the best first, and of those the one that takes fewest labels from `one`."""
    choices = [np.reshape(bits, zero.shape) for bits in itertools.product((0, 1), repeat=zero.size)]
    results = [(fastmin.energy_of_grid_labeling(unary, binary, np.where(bits, one, zero)), bits.sum(),
                np.where(bits, one, zero)) for bits in choices]
    return sorted(results, key=lambda result: result[:2])


@pytest.mark.parametrize("dtype", [np.int64, np.float64])
@pytest.mark.parametrize("shape", [(5,), (2, 3), (2, 1, 2)])
def test_single_moves_against_brute_force(dtype: type, shape: tuple[int, ...]) -> None:
    random = np.random.default_rng(5)
    distances = abs(np.subtract.outer(range(4), range(4)))
    for _ in range(10):
        unary: Any = random.integers(-3, 4, (*shape, 4)).astype(dtype)
        labels = random.integers(4, size=shape)
        alpha, beta = random.permutation(4)[:2]
        energy, _, best = outcomes(unary, distances, labels, alpha)[0]
        value, graph = fastmin.aexpansion_grid_step(alpha, unary, distances, labels)
        assert value == energy == graph.maxflow() and np.array_equal(labels, best)

        moving = np.isin(labels, (alpha, beta))
        zero, one = np.where(moving, beta, labels), np.where(moving, alpha, labels)
        best = outcomes(unary, distances**2, zero, one)[0][2]
        fastmin.abswap_grid_step(alpha, beta, unary, distances**2, labels)
        assert np.array_equal(labels, best)

        before = fastmin.energy_of_grid_labeling(unary, distances**2, labels)
        value, _ = fastmin.aexpansion_grid_step(1, unary, distances**2, labels)
        assert before >= value == fastmin.energy_of_grid_labeling(unary, distances**2, labels)


@pytest.mark.parametrize("shape", [(30,), (9, 8), (4, 5, 3), (3, 2, 3, 2)])
def test_whole_runs(shape: tuple[int, ...]) -> None:
    random = np.random.default_rng(6)
    unary, binary = 9 * random.random((*shape, 5)), 1.1 * abs(np.subtract.outer(range(5), range(5)))
    stepped = unary.argmin(-1)
    for cycles in (1, 2):
        for alpha in range(5):
            fastmin.aexpansion_grid_step(alpha, unary, binary, stepped)
        assert np.array_equal(maxflow.aexpansion_grid(unary, binary, cycles), stepped)

    labels = np.zeros(shape, np.int16, order="F")
    assert maxflow.abswap_grid(unary, binary, labels=labels) is labels
    final = labels.copy()
    for alpha, beta in itertools.combinations(range(5), 2):
        fastmin.abswap_grid_step(alpha, beta, unary, binary, labels)
    assert np.array_equal(labels, final)


def test_tables_are_recognised() -> None:
    def prior_of(table: Any) -> Any:
        return _core.compat_maxflow.named_prior(table, len(table), table.dtype.kind == "f")

    gaps = abs(np.subtract.outer(range(5), range(5)))
    assert prior_of(3 * (gaps > 0)) == (False, 3, 1)
    assert prior_of(7 + np.minimum(2.0 * gaps, 5)) == (False, 2, 2.5)
    assert prior_of(2 * np.minimum(gaps**2, 7)) == (True, 2, 7)
    for table in (np.minimum(2 * gaps, 5), gaps**0.5, np.triu(gaps), np.where(gaps, np.inf, 0), gaps[:1, :1]):
        assert prior_of(table) is None


@pytest.mark.parametrize("count", [2, 4])
@pytest.mark.parametrize("dtype", [np.int64, np.float64])
def test_whole_runs_break_ties_as_single_moves_do(count: int, dtype: type) -> None:
    random = np.random.default_rng(7)
    unary: Any = random.integers(7, size=(40, 40, count)).astype(dtype)
    binary: Any = np.minimum(abs(np.subtract.outer(range(count), range(count))), 2).astype(dtype)
    start = random.integers(count, size=(40, 40))
    stepped = start.copy()
    for alpha in range(count):
        fastmin.aexpansion_grid_step(alpha, unary, binary, stepped)
    assert np.array_equal(maxflow.aexpansion_grid(unary, binary, 1, start.copy()), stepped)
    if count == 2:
        fastmin.abswap_grid_step(0, 1, unary, binary, stepped)
        assert np.array_equal(maxflow.abswap_grid(unary, binary, labels=start), stepped)


@pytest.mark.parametrize("power, cap", [(1, 1), (1, 2.5), (1, 9), (2, 5), (2, 99), (0.5, 9)])
@pytest.mark.parametrize("dtype", [np.int64, np.float64])
def test_swaps_end_in_a_local_minimum_under_any_table(power: float, cap: float, dtype: type) -> None:
    unary: Any = (99 * np.random.default_rng(8).random((64, 64, 4))).astype(dtype)
    binary: Any = (6 * np.minimum(abs(np.subtract.outer(range(4), range(4)))**power, cap)).astype(dtype)
    labels = maxflow.abswap_grid(unary, binary)
    energy = fastmin.energy_of_grid_labeling(unary, binary, labels)
    for alpha, beta in itertools.combinations(range(4), 2):
        swapped = labels.copy()
        fastmin.abswap_grid_step(alpha, beta, unary, binary, swapped)
        assert fastmin.energy_of_grid_labeling(unary, binary, swapped) == pytest.approx(energy, rel=1e-12)


def test_labels_are_checked() -> None:
    unary, binary = np.zeros((2, 200)), 1 - np.eye(200)
    assert maxflow.aexpansion_grid(unary, binary).dtype == np.int64
    assert maxflow.aexpansion_grid(unary[:, :127], binary[:127, :127]).dtype == np.int8
    for labels in (np.array([0, 200]), np.array([-1, 0]), np.zeros(3, int), np.zeros(2), np.zeros(2, "i1")):
        with pytest.raises(ValueError):
            maxflow.abswap_grid(unary, binary, labels=labels)


def test_the_page_and_its_way_on() -> None:
    (example,) = examples("docs/compat-pymaxflow.md")
    exec(example, {})
    source, sink, weights = np.random.default_rng(7).integers(-2, 4, (3, 6, 7))
    graph = maxflow.GraphInt()
    nodes = graph.add_grid_nodes(source.shape)
    graph.add_grid_edges(nodes, abs(weights), symmetric=True)
    graph.add_grid_tedges(nodes, source, sink)
    result = mrfcut.minimize(np.stack([sink, source], -1), "potts", np.stack([abs(weights)] * 2))
    assert graph.maxflow() == result.energy
    assert np.array_equal(graph.get_grid_segments(nodes), result.labels == 1)
