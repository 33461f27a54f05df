"""BinaryProblem, against brute force."""
import itertools
import re
import signal
from typing import Any

import numpy as np
import pytest
from test_solver import Paths
from test_tables import edges_of

import mrfcut
from mrfcut import BinaryProblem, Grid, Sites


@pytest.mark.parametrize("submodular", [True, False])
@pytest.mark.parametrize("dtype", [int, np.float32, float])
@pytest.mark.parametrize("sites", [Grid((2, 4), 8), Sites(7, [(0, 1), (1, 0), (2, 6), (6, 1), (2, 1)])])
def test_refilled_problems(sites: Grid | Sites, dtype: type, submodular: bool) -> None:
    random = np.random.default_rng(1)
    problem, edges = BinaryProblem(sites, dtype), edges_of(sites)
    for _ in range(5):
        unary = random.integers(-20, 20, (2, *sites.shape))
        tables = random.integers(0, 12, (2, 2, *sites.edge_shape))
        if submodular:
            tables[0, 1] += tables[0, 0] + tables[1, 1]
        problem.clear()
        problem.add_unaries(unary[0], 0)
        problem.add_unaries(0, unary[1])
        problem.add_pairs(*tables[0], *tables[1])
        found = problem.solve()
        truth = {x: np.choose(x, unary.reshape(2, -1)).sum() + sum(tables[x[p], x[q]][e] for e, p, q in edges)
                 for x in itertools.product((0, 1), repeat=sites.site_count)}
        assert found.energy == truth[tuple(found.ones.ravel())]
        assert found.energy == truth[(0,) * sites.site_count] + found.change
        assert found.optimal or not submodular
        assert found.change <= 0 and (found.energy == min(truth.values()) or not found.optimal)


@pytest.mark.parametrize("dtype", [int, float])
def test_infinity(dtype: type) -> None:
    problem = BinaryProblem(Grid(3), dtype)
    problem.add_unaries([np.inf, 0, 0], 4)
    problem.add_pairs(0, 0, [[np.inf, 0, 0]], 0)
    found = problem.solve()
    assert (found.ones.tolist(), found.energy, found.change) == ([True, True, False], 8, -np.inf)


@pytest.mark.parametrize("dtype, costs, message", [
    (int, 0.5, "dtype=float"), (float, [1, 2], "(3,)"),
    (float, [0, 0, np.nan], "one[2] is nan"), (np.float32, 1e300, "float32")])
def test_bad_costs(dtype: type, costs: Any, message: str) -> None:
    problem = BinaryProblem(Grid(3), dtype)
    with pytest.raises(mrfcut.Error, match=re.escape(message)):
        problem.add_unaries(1, costs)
    assert problem.solve().energy == 0
    problem.add_pairs(1, 0, 0, 1)
    with pytest.raises(mrfcut.Unsupported):
        problem.solve("refuse")


def test_it_goes_on_after_ctrl_c() -> None:
    class Interrupted(Paths):
        def solve(self, graph: mrfcut.ResidualGraph, monitor: mrfcut.Monitor) -> None:
            if not self.threads:
                self.threads.add(0)
                signal.default_int_handler(signal.SIGINT, None)
            super().solve(graph, monitor)

    unary = np.random.default_rng(2).integers(0, 50, (9, 9, 2))
    problem = BinaryProblem(Grid((9, 9)), solver=Interrupted())
    problem.add_unaries(unary[..., 0], unary[..., 1])
    problem.add_pairs(0, 9, 9, 0)
    with pytest.raises(KeyboardInterrupt):
        problem.solve()
    assert problem.solve().energy == mrfcut.minimize(unary, weights=9).energy
