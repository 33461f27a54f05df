"""mrfcut.compat.gco and mrfcut.compat.pygco."""
import itertools
import threading
from typing import Any

import numpy as np
import pytest

from mrfcut.compat import gco, pygco

POTTS = 1 - np.eye(2, dtype=np.int32)


def energy(labels: Any, unary: Any, table: Any, edges: Any, weights: Any) -> Any:
    x = np.ravel(labels)
    data = unary.reshape(x.size, -1)[np.arange(x.size), x].sum()
    return data + weights @ table[x[edges[:, 0]], x[edges[:, 1]]]


def minimum(unary: Any, *terms: Any) -> Any:
    return min(energy(x, unary, *terms) for x in itertools.product((0, 1), repeat=unary.size // 2))


def chain(is_float: bool = False) -> gco.GCO:
    graph = gco.GCO()
    graph.create_general_graph(3, 3, is_float)
    graph.set_all_neighbors([0, 1, 2], [1, 2, 0], [1, 2, 99])
    return graph


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("algorithm", ["expansion", "swap"])
def test_every_cut_finds_the_minimum_of_two_labels(seed: int, algorithm: str) -> None:
    random = np.random.default_rng(seed)
    unary = random.integers(-5, 20, (2, 4, 2), np.int32)
    vertical, horizontal = random.integers(0, 8, (2, 2, 4), np.int32)
    v_from, h_from, v_to, h_to = gco.get_images_edges_vh(2, 4)
    edges = np.stack([np.r_[v_from, h_from], np.r_[v_to, h_to]], 1).astype(np.int32)
    weights = np.r_[vertical[:-1].ravel(), horizontal[:, :-1].ravel()]
    flat = unary.reshape(8, 2)
    reversed_edges = np.ascontiguousarray(np.c_[edges[:, ::-1], weights])
    for labels in (
        gco.cut_general_graph(edges, weights, flat, POTTS, algorithm=algorithm),
        gco.cut_general_graph(edges, weights, np.asfortranarray(flat), algorithm=algorithm),
        gco.cut_general_graph(edges, weights, flat * 1.0, POTTS, -1, algorithm, np.ones(8, int), 2),
        gco.cut_grid_graph(unary, POTTS, vertical[:-1], horizontal[:, :-1], algorithm=algorithm),
        pygco.cut_simple_vh(unary, POTTS, vertical, horizontal, algorithm=algorithm),
        pygco.cut_from_graph(reversed_edges, flat, POTTS, algorithm=algorithm),
    ):
        assert labels.dtype == np.int32
        assert energy(labels, unary, POTTS, edges, weights) == minimum(unary, POTTS, edges, weights)


def test_both_modules_agree_on_a_large_grid() -> None:
    unary = np.random.default_rng(0).integers(0, 30, (40, 50, 5), np.int32)
    table = 4 * np.minimum(abs(np.arange(5)[:, None] - np.arange(5)), 2).astype(np.int32)
    labels = pygco.cut_simple(unary, table, n_iter=-1)
    assert labels.shape == (40, 50) and labels.any()
    assert np.array_equal(gco.pygco.cut_grid_graph_simple(unary, table), labels.ravel())


def test_float_mode_scales_and_truncates() -> None:
    graph = chain(is_float=True)
    graph.init_label_at_site(2, 1)
    assert graph.compute_smooth_energy() == 0.02
    graph.set_pair_smooth_cost(1, 0, 0.339)
    graph.set_site_data_cost(0, 0, -1.000019)
    assert (graph.compute_smooth_energy(), graph.compute_data_energy()) == (0.66, -1.00001)
    graph.set_smooth_cost_function(lambda s1, s2, l1, l2: 0.5 * (s1 > s2 and l1 > l2))
    assert graph.compute_smooth_energy() == 1


def test_a_function_runs_on_the_calling_thread_and_may_raise() -> None:
    threads = set()

    def potts(s1: int, s2: int, l1: int, l2: int) -> int:
        threads.add(threading.get_ident())
        return int(l1 != l2)

    graph = gco.GCO()
    graph.create_general_graph(1000, 3)
    graph.set_data_cost(np.random.default_rng(0).integers(0, 9, (1000, 3)))
    graph.set_all_neighbors(np.arange(999), np.arange(1, 1000), np.ones(999, int))
    graph.set_smooth_cost_function(lambda *_: 1 // 0)
    with pytest.raises(ZeroDivisionError):
        graph.expansion()
    graph.set_smooth_cost_function(potts)
    assert graph.expansion() == graph.compute_energy()
    assert threads == {threading.get_ident()}


def test_what_would_abort_or_wrap_raises() -> None:
    graph = chain(is_float=True)
    for bad in (1e9, np.nan):
        with pytest.raises(gco.DataTypeNotSupportedError, match="entry 4"):
            graph.set_data_cost(np.diag([0, bad, 0]))
        with pytest.raises(gco.DataTypeNotSupportedError):
            graph.set_site_data_cost(0, 0, bad)
    with pytest.raises(gco.IndexOutOfBoundError):
        graph.set_all_neighbors([0], [3], [1])
    graph.set_site_data_cost(1, 2, 101)
    with pytest.raises(gco.PyGcoError, match="site 1 for label 2"):
        graph.expansion()
    with pytest.raises(gco.PyGcoError, match="before any move"):
        graph.set_neighbor_pair(0, 2, 1)
    graph.destroy_graph()
    with pytest.raises(gco.PyGcoError, match="create_general_graph"):
        graph.get_labels()


def test_pygco_refuses_other_arrays_and_passes_errors_on() -> None:
    unary = np.zeros((2, 3, 2), np.int32)
    for bad in (unary.astype(np.int64), unary[:, ::2], unary[0]):
        with pytest.raises(ValueError):
            pygco.cut_simple(bad, POTTS)
    with pytest.raises(RuntimeError, match="not submodular"):
        pygco.cut_simple(unary, 1 - POTTS)
    with pytest.raises(RuntimeError, match="label costs"):
        pygco.cut_simple(unary, POTTS, 1, algorithm="swap")
    with pytest.raises(RuntimeError, match="site 3"):
        pygco.cut_from_graph(np.array([[0, 3]], np.int32), unary[0], POTTS)
