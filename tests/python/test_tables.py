"""A table for each edge, cost functions, and qpbo(), against sums in NumPy and brute force."""
import itertools
import pickle
from typing import Any

import numpy as np
import pytest

import mrfcut
from mrfcut import Cliques, Energy, Grid, Pairwise, Sites, Unary


def edges_of(sites: Grid | Sites) -> list[tuple[Any, int, int]]:
    """Each edge's index into the weights, and its sites."""
    if isinstance(sites, Sites):
        return [(edge, p, q) for edge, (p, q) in enumerate(sites.edges) if p != q]
    return [((k, *p), sites.site(p), sites.site(tuple(np.add(p, offset))))
            for k, offset in enumerate(sites.offsets) for p in np.ndindex(*sites.shape)
            if all(0 <= at < side for at, side in zip(np.add(p, offset), sites.shape))]


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("form", ["array", "function"])
@pytest.mark.parametrize("sites, labels", [
    (Grid((2, 3), 8), 3), (Grid((2, 1, 3), offsets=[(1, 0, -2), (0, 0, 1), (5, 0, 0)]), 3),
    (Sites(5, [(0, 1), (1, 0), (2, 2), (4, 1), (3, 2)]), 3), (Sites(3), 3),
    (Sites(4, [(0, 1), (2, 1), (3, 0)]), [2, 3, 1, 3])])
def test_a_table_for_each_edge(sites: Grid | Sites, labels: Any, form: str, weighted: bool) -> None:
    random = np.random.default_rng(1)
    shape = (len(sites.edges),) if isinstance(sites, Sites) else (len(sites.offsets), *sites.shape)
    tables, weights = random.integers(-9, 30, (*shape, 3, 3)), random.integers(1, 1 + 4**weighted, shape)
    edges, counts = edges_of(sites), np.broadcast_to(labels, sites.site_count)
    index = {(p, q): edge for edge, p, q in edges}
    energy = Energy(sites, labels)
    energy.add(Pairwise(tables if form == "array" else lambda p, q, a, b: tables[index[p, q]][a, b],
                        weights if weighted else 1))
    energy = pickle.loads(pickle.dumps(energy))
    truth = {x: sum(weights[edge] * tables[edge][x[p], x[q]] for edge, p, q in edges)
             for x in itertools.product(*map(range, counts))}
    assert all(energy.evaluate(x) == value for x, value in truth.items())
    assert mrfcut.minimize(energy).energy == min(truth.values())


def test_tables_that_are_a_prior_give_its_minimum() -> None:
    random = np.random.default_rng(2)
    unary, weights = random.integers(0, 50, (60, 70, 2)), random.integers(0, 30, (2, 60, 70))
    result = mrfcut.minimize(unary, weights[..., None, None] * (1 - np.eye(2, dtype=int)))
    assert result.energy == mrfcut.minimize(unary, weights=weights).energy
    assert result.summary.optimal and result.summary.storage.startswith("grid")


def test_weights_on_infinite_and_huge_tables() -> None:
    tables: Any = [[[0, np.inf], [2, 3]]] * 2
    for dtype in (None, float):
        energy = Energy(Sites(4, [(0, 1), (2, 3)]), 2, dtype)
        energy.add(Pairwise(tables, [0, 5]))
        assert (energy.evaluate([0, 1, 1, 0]), energy.evaluate([0, 0, 0, 1])) == (10, np.inf)
        with pytest.raises(mrfcut.InvalidInput, match="negative"):
            energy.add(Pairwise(tables, -1))
    with pytest.raises(mrfcut.Overflow):
        energy.add(Pairwise(np.full((2, 2, 2), 2**40), 2**40))


def test_refused_tables_leave_the_energy_unchanged() -> None:
    energy = Energy(Grid(4), 2, float)
    tables = np.ones((1, 4, 2, 2))
    tables[0, 3] = np.nan  # This edge leaves the grid.
    term = energy.add(Pairwise(tables))
    tables[0, 2] = np.nan
    with pytest.raises(mrfcut.InvalidInput, match=r"\(2, 3\)"):
        energy.add(Pairwise(tables))
    with pytest.raises(mrfcut.InvalidInput, match=r"\(1, 4, 2, 2\)"):
        energy.add(Pairwise(tables[0]))
    assert energy.evaluate([0] * 4) == 3
    with pytest.raises(mrfcut.Unsupported, match="set_pairwise"):
        mrfcut.Minimizer(energy).replace(term, Pairwise("potts"))


def test_many_cliques() -> None:
    random = np.random.default_rng(3)
    sites, tables = random.integers(0, 9, (20, 3)), random.random((20, 4, 4, 4))
    energy = Energy(Grid((3, 3)), 4)
    energy.add(Cliques(sites, tables))
    energy.add(Cliques(sites[:, :2], tables[0, 0]))
    x = random.integers(0, 4, 9)
    a, b, c = x[sites].T
    assert energy.evaluate(x) == pytest.approx(np.sum(tables[np.arange(20), a, b, c] + tables[0, 0, a, b]))
    with pytest.raises(mrfcut.InvalidInput, match="site 9"):
        energy.add(Cliques([[0, 9]], tables[0, 0]))


def test_a_function_gets_numbers_however_large_its_table() -> None:
    """On arrays, the sum of two truths would be an "or"."""
    energy = Energy(Grid(2), 300)
    energy.add(Pairwise(lambda a, b: (a == 0) + (b == 0)))
    assert energy.evaluate([0, 0]) == 2

    def cost(p: int, label: int) -> float:
        assert type(p) is type(label) is int
        return np.inf if p == 7 else p

    energy = Energy(Sites(140000), 2)
    energy.add(Unary(cost))
    assert energy.dtype == int
    assert energy.unary([6, 7, 139999], 1).tolist() == [6, np.inf, 139999]


@pytest.mark.parametrize("make", [
    lambda f, **how: Unary(lambda p, a: f(p + 2 * a), **how),
    lambda f, **how: Pairwise(lambda a, b: f(a - 2 * b), **how),
    lambda f, **how: Pairwise(lambda p, q, a, b: f(p * a - q * b), **how),
    lambda f, **how: Pairwise(mrfcut.Difference(f, 2), **how),
    lambda f, **how: Pairwise(mrfcut.Separable(f), **how),
    lambda f, **how: mrfcut.Stencil([(0, 0), (1, 1)], lambda a, b: f(a - 2 * b), **how),
    lambda f, **how: mrfcut.Stencil([(0, 0), (1, 1)], lambda p, a, b: f(p + a - 2 * b), **how)])
def test_a_vectorized_function_gets_arrays(make: Any) -> None:
    plain, fast = Energy(Grid((3, 4)), 5), Energy(Grid((3, 4)), 5)
    plain.add(make(lambda x: int(x)**2))
    fast.add(make(lambda x: x[:]**2, vectorized=True))
    for x in np.random.default_rng(4).integers(0, 5, (5, 12)):
        assert fast.evaluate(x) == plain.evaluate(x) > 0
    with pytest.raises(mrfcut.InvalidInput, match="a number for each entry"):
        fast.add(make(np.sum, vectorized=True))


def test_the_error_of_a_function_is_its_own() -> None:
    with pytest.raises(IndexError):
        Energy(Sites(2), 3).add(Unary(lambda p, label: [1, 2][label]))


def test_qpbo_decides_only_what_some_minimum_has() -> None:
    decided = {False: 0, True: 0}
    for seed in range(12):
        random = np.random.default_rng(seed)
        energy = Energy(Grid((3, 3), 8), 2)
        energy.add(Unary(random.integers(0, 20, (3, 3, 2))))
        energy.add(Pairwise(random.integers(0, 20, (4, 3, 3, 2, 2))))
        every = np.array(list(itertools.product((0, 1), repeat=9))).reshape(-1, 3, 3)
        values = np.array([energy.evaluate(x) for x in every])
        for probe in decided:
            result = mrfcut.qpbo(energy, probe=probe)
            agree = np.all((every == result.labels) | ~result.decided, axis=(1, 2))
            assert values[agree].min() == values.min()
            decided[probe] += result.decided.sum()
        improved = mrfcut.qpbo(energy, improve=True)
        assert improved.energy == energy.evaluate(improved.labels) <= mrfcut.qpbo(energy).energy
    assert 0 < decided[False] < decided[True]
    with pytest.raises(mrfcut.Unsupported):
        mrfcut.qpbo(Energy(Grid(3), 3))
