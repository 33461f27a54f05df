"""Priors on differences, vectors of labels, and functions of several sites, against sums in NumPy."""
import copy
import itertools
import math
import pickle
import re
import threading
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from test_tables import edges_of

import mrfcut
from mrfcut import (Difference, DifferenceRange, Energy, Grid, LabelGrid, Pairwise, Separable, Sites, Stencil,
                    Unary)

GRID = Grid((2, 3))


def assert_energy(energy: Energy, truth: Any, count: int = 30) -> None:
    """For the energy, a pickle and a copy of it."""
    twins = energy, pickle.loads(pickle.dumps(energy)), copy.deepcopy(energy)
    for x in np.random.default_rng(0).integers(0, energy.label_count, (count, energy.site_count)):
        assert [twin.evaluate(x) for twin in twins] == pytest.approx([truth(x)] * 3)


def cube(x: Any) -> Any:
    return abs(x)**3


@pytest.mark.parametrize("sites", [GRID, Sites(5, [(0, 1), (2, 1), (3, 3), (4, 2), (0, 4)])])
@pytest.mark.parametrize("unit", [1, 0.3])
@pytest.mark.parametrize("f, truth", [(mrfcut.Quadratic(), np.square), ("linear", abs), (cube, cube),
                                      (mrfcut.TruncatedLinear(2), lambda x: min(abs(x), 2))])
def test_differences(f: Any, truth: Any, unit: float, sites: Grid | Sites) -> None:
    random = np.random.default_rng(1)
    shifts, weights = unit * random.integers(-4, 5, sites.edge_shape), random.integers(0, 4, sites.edge_shape)
    unary, edges = random.integers(0, 9, (sites.site_count, 3)), edges_of(sites)
    energy = Energy(sites, 3)
    energy.add(Unary(unary))
    energy.add(Pairwise(Difference(f, shifts), weights))

    def total(x: Any) -> Any:
        pairs = sum(weights[e] * truth(x[p] - x[q] + shifts[e]) for e, p, q in edges)
        return pairs + np.choose(x, unary.T).sum()

    assert_energy(energy, total)
    assert energy.dtype == type(unit)
    lowest = min(map(total, itertools.product(range(3), repeat=sites.site_count)))
    assert mrfcut.minimize(energy).energy == pytest.approx(lowest)


@pytest.mark.parametrize("f", [mrfcut.Quadratic(), lambda x: x * x])
def test_a_million_labels_need_no_table(f: Any) -> None:
    heights = np.random.default_rng(2).integers(0, 1000, (12, 12))
    grid = Grid(heights.shape)
    p, q = heights.ravel()[np.moveaxis(grid.edges, -1, 0)]
    energy = Energy(grid, 10**6)
    energy.add(Pairwise(Difference(f, q - p), vectorized=True))
    result = mrfcut.minimize(energy)
    assert result.energy == 0 and result.summary.optimal and np.ptp(result.labels - heights) == 0


def test_a_function_sees_only_differences_that_an_edge_can_have() -> None:
    for weight, value in ((1, 7 * 3), (0, 0)):
        energy = Energy(GRID, 3)
        energy.add(Pairwise(Difference(math.sqrt if weight else abs, 9), weight))
        assert energy.evaluate([1] * 6) == value


def test_a_called_function_keeps_to_one_thread_and_passes_its_errors() -> None:
    random = np.random.default_rng(3)
    unary, shifts = random.random((150, 150, 3)), random.random((2, 150, 150))
    named = mrfcut.minimize(unary, Difference("quadratic", shifts))
    threads = set()

    def square(x: float) -> float:
        threads.add(threading.get_ident())
        return x * x

    called = mrfcut.minimize(unary, Difference(square, shifts, convex=True), threads=2)
    assert len(threads - {threading.get_ident()}) == 1
    assert called.summary.optimal and called.energy == pytest.approx(named.energy)
    with pytest.raises(ValueError, match="math domain"):
        mrfcut.minimize(unary, Difference(math.sqrt, shifts))


def test_a_called_function_never_waits_for_the_gil_of_its_caller() -> None:
    energy = Energy(Grid((200, 200)), 2)
    energy.add(Pairwise(Difference(lambda x: x * x, np.eye(200) / 2)))
    zeros = np.zeros(energy.shape)
    live = mrfcut.Minimizer(energy, start=zeros, rounds=0)
    live.run()
    assert energy.evaluate(zeros) >= sum(share for _, share in live.evaluate_terms()) > 0
    assert energy.change(zeros, 0, 1) > 0


def test_ranges() -> None:
    random = np.random.default_rng(4)
    unary, lowest = random.integers(0, 30, (6, 4)), random.integers(-2, 1, GRID.edge_shape)
    energy = Energy(GRID, 4)
    energy.add(Unary(unary))
    energy.add(Pairwise(DifferenceRange(lowest, np.inf)))
    energy.add(Pairwise(DifferenceRange(-np.inf, 1)))
    edges = edges_of(GRID)

    def total(x: Any) -> Any:
        is_allowed = all(lowest[e] <= x[p] - x[q] <= 1 for e, p, q in edges)
        return np.choose(x, unary.T).sum() if is_allowed else np.inf

    assert_energy(energy, total, 200)
    assert energy.dtype == int
    assert mrfcut.minimize(energy).energy == min(map(total, itertools.product(range(4), repeat=6)))


@pytest.mark.parametrize("prior, truth", [
    (mrfcut.TruncatedLinear(3), lambda gaps: min(gaps.sum(), 3)),
    (Separable(mrfcut.TruncatedLinear(1.5)), lambda gaps: np.minimum(gaps, 1.5).sum()),
    (Separable([cube, "quadratic"]), lambda gaps: gaps[0]**3 + gaps[1]**2)])
def test_labels_that_are_vectors(prior: Any, truth: Any, tmp_path: Path) -> None:
    labels, unary = LabelGrid((3, 4)), np.random.default_rng(5).integers(0, 9, (2, 3, 3, 4))
    energy = Energy(GRID, labels)
    energy.add(Unary(unary))
    energy.add(Pairwise(prior, 2))

    def total(x: Any) -> Any:
        at = np.column_stack(np.divmod(x, 4))
        assert np.array_equal(labels.position(x), at) and np.array_equal(labels.label(at), x)
        pairs = sum(2 * truth(abs(at[p] - at[q])) for _, p, q in edges_of(GRID))
        return pairs + unary.reshape(6, 3, 4)[np.arange(6), at[:, 0], at[:, 1]].sum()

    assert_energy(energy, total)
    with pytest.raises(mrfcut.Unsupported, match="LabelGrid"):
        mrfcut.write_model(tmp_path / "m.yaml", energy)
    mrfcut.write_model(tmp_path / "m.uai", energy)
    assert_energy(mrfcut.read_model(tmp_path / "m.uai"), total)


def bend(a: Any, b: Any, c: Any) -> Any:
    return abs(a - 2 * b + c) + a % 3


def bend_at(site: Any, a: Any, b: Any, c: Any) -> Any:
    return site * bend(a, b, c)


@pytest.mark.parametrize("labels", [3, 70, 300])
@pytest.mark.parametrize("kind", ["grid", "masked", "periodic"])
@pytest.mark.parametrize("cost", [bend, bend_at])
def test_stencils(cost: Any, kind: str, labels: int) -> None:
    grid, mask = Grid((3, 4)), np.arange(12).reshape(3, 4) != (7 if kind == "masked" else -1)
    sites: Any = {"grid": grid, "masked": Sites.masked(grid, mask), "periodic": Sites.periodic(grid)}[kind]
    numbers = dict(zip(zip(*np.nonzero(mask)), itertools.count()))
    offsets = [(0, -1), (0, 0), (1, 1)]
    energy = Energy(sites, labels)
    energy.add(Stencil(offsets, cost, vectorized=True))

    def total(x: Any) -> Any:
        value = 0
        for place, site in numbers.items():
            ends = np.add(place, offsets) % (grid.shape if kind == "periodic" else 99)
            if all(tuple(end) in numbers for end in ends):
                value += bend(*(x[numbers[tuple(end)]] for end in ends)) * (site if cost is bend_at else 1)
        return value

    assert_energy(energy, total, 5)


@pytest.mark.parametrize("labels", [3, 50])
@pytest.mark.parametrize("dtype", [None, int])
def test_functions_of_cliques(labels: int, dtype: Any) -> None:
    energy = Energy(GRID, labels, dtype)
    energy.add(mrfcut.Clique([0, (1, 1), 2], bend))
    energy.add(mrfcut.Cliques([[1, 2, 3], [5, 5, 0]], bend))
    energy.add(mrfcut.Edge(0, 5, max))
    cliques = [0, 4, 2], [1, 2, 3], [5, 5, 0]
    assert_energy(energy, lambda x: sum(bend(*x[sites]) for sites in cliques) + max(x[0], x[5]))
    assert mrfcut.minimize(energy, start=np.full(6, 2)).energy == 0


def test_a_called_function_cannot_bring_fractions_to_integers() -> None:
    energy = Energy(GRID, 50, int)
    energy.add(mrfcut.Clique([0, 1, 2], lambda a, b, c: a / 2))
    assert energy.evaluate([4] * 6) == 2
    with pytest.raises(mrfcut.InvalidInput, match="returned 1.5"):
        energy.evaluate([3] * 6)


@pytest.mark.parametrize("term, message", [
    (Pairwise(Difference("linear", [1, 2])), "shifts must be"), (Pairwise(Difference(abs, np.nan)), "NaN"),
    (Pairwise(DifferenceRange(2, 1)), "empty"), (Pairwise(Separable(["linear"] * 2)), "2 axes"),
    (Pairwise(Separable(lambda gap: 1)), "0 for a gap of 0"), (Stencil([0, 1], max), "(offsets, 2)"),
    (Stencil([(0, 0), (0, 1)], np.zeros(9)), "(3, 3)")])
def test_bad_terms(term: mrfcut.Term, message: str) -> None:
    with pytest.raises(mrfcut.InvalidInput, match=re.escape(message)):
        Energy(GRID, 3).add(term)
