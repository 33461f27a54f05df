"""maxflow(), against SciPy and the conditions of a maximum flow."""
import re
from typing import Any

import numpy as np
import pytest
from scipy import sparse

import mrfcut

PATH = [(0, 1), (1, 2)]


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok"])
def test_a_sparse_matrix(layout: str) -> None:
    random = np.random.default_rng(1)
    dense = random.integers(1, 50, (30, 30), np.int32) * (random.random((30, 30)) < 0.2)
    expected = sparse.csgraph.maximum_flow(sparse.csr_matrix(dense), 3, 7).flow_value
    result = mrfcut.maxflow(sparse.csr_matrix(dense).asformat(layout), 3, 7, flows=True)
    side, flows = result.source_side, result.flows.toarray()
    assert result.flow == expected == dense[side][:, ~side].sum() > 0
    assert side[3] and not side[7] and f"flow {expected}" in repr(result)
    assert np.all((0 <= flows) & (flows <= dense))
    outflows = flows.sum(1) - flows.sum(0)
    assert outflows.tolist() == [{3: expected, 7: -expected}.get(p, 0) for p in range(30)]


@pytest.mark.parametrize("scale", [1, 0.125])
def test_terminal_arrays_equal_two_more_nodes(scale: float) -> None:
    random = np.random.default_rng(2)
    edges = random.integers(0, 20, (60, 2))
    forward, backward = scale * random.integers(0, 5, (2, 60))
    source, sink = scale * random.integers(0, 20, (2, 20))
    result = mrfcut.maxflow(edges, source, sink, capacities=forward, backward=backward, flows=True)
    side = result.source_side
    first, second = side[edges].T
    cut = forward[first & ~second].sum() + backward[second & ~first].sum()
    cut += source[~side].sum() + sink[side].sum()
    assert result.flow == cut
    assert np.all((-backward <= result.flows) & (result.flows <= forward))

    links = [(20, p) for p in range(20)] + [(p, 21) for p in range(20)]
    by_nodes = mrfcut.maxflow(np.r_[edges, links], 20, 21, capacities=np.r_[forward, source, sink],
                              backward=np.r_[backward, np.zeros(40, int)], flows=True)
    assert by_nodes.flow == cut == by_nodes.flows[60:80].sum()
    assert np.array_equal(by_nodes.source_side[:20], side)


def test_both_extreme_cuts() -> None:
    assert mrfcut.maxflow(PATH, 0, 2, capacities=1).source_side.tolist() == [True, False, False]
    largest = mrfcut.maxflow(PATH, 0, 2, capacities=1, extreme="largest")
    assert largest.source_side.tolist() == [True, True, False]


@pytest.mark.parametrize("capacities, backward, flow", [
    ([np.inf, 3], None, 3), ([np.inf, np.inf], None, np.inf), (np.full(2, 2**31 - 1, np.int32), None, np.inf),
    (np.full(2, 2**31 - 1, np.int32), 0.5, np.inf), (np.full(2, 255, np.uint8), None, 255),
    (np.full(2, 2**15 - 1, np.int16), None, 2**15 - 1), (np.array([0.5, 1], np.float32), None, 0.5)])
def test_numbers(capacities: Any, backward: float | None, flow: float) -> None:
    assert mrfcut.maxflow(PATH, 0, 2, capacities=capacities, backward=backward).flow == flow


@pytest.mark.parametrize("changes, message", [
    ({"capacities": [1, 2, 3]}, "(2,)"), ({"capacities": [1, -2]}, "-2"),
    ({"capacities": [1, np.nan]}, "nan"),
    ({"sink": 0}, "source and the sink"), ({"nodes": 2}, "nodes"), ({"graph": [(0, -1), (1, 2)]}, "-1"),
    ({"source": [1, 2, 3], "sink": [1, 2]}, "(3,)"), ({"source": [1, 2], "sink": [1, 2]}, "node 2"),
    ({"source": [1, 2, 3]}, "two arrays"), ({"extreme": "big"}, "largest"),
    ({"graph": sparse.eye(2, 3), "capacities": None}, "(nodes, nodes)")])
def test_bad_networks(changes: dict[str, Any], message: str) -> None:
    arguments: dict[str, Any] = {"graph": PATH, "source": 0, "sink": 2, "capacities": [1, 2], **changes}
    with pytest.raises(mrfcut.InvalidInput, match=re.escape(message)):
        mrfcut.maxflow(**arguments)


@pytest.mark.parametrize("dtype", [np.int32, np.int64, np.float32, np.float64])
@pytest.mark.parametrize("flows", [False, True])
def test_arrays_of_one_type_need_no_backward_capacities(dtype: type, flows: bool) -> None:
    infinite = np.inf if np.dtype(dtype).kind == "f" else np.iinfo(dtype).max
    source, sink = np.array([[infinite, 1], [2, infinite]]).astype(dtype)
    result = mrfcut.maxflow([(0, 1)], source, sink, capacities=np.array([3], dtype), flows=flows)
    assert (result.flow, result.source_side.tolist()) == (6, [True, False])
