"""minimize() and Energy, against brute force in NumPy."""
import copy
import itertools
from typing import Any

import numpy as np
import pytest

import mrfcut

STEPS = np.abs(np.subtract.outer(np.arange(3), np.arange(3)))


def grid_energy(labels: Any, unary: Any, table: Any, weights: Any, offsets: Any) -> Any:
    total = 0
    for p in np.ndindex(*labels.shape):
        total += unary[p][labels[p]]
        for k, offset in enumerate(offsets):
            q = tuple(np.add(p, offset))
            if all(0 <= at < side for at, side in zip(q, labels.shape)):
                total += weights[k][p] * table[labels[p], labels[q]]
    return total


def labellings(shape: tuple[int, ...], labels: int) -> list[Any]:
    return [np.reshape(each, shape) for each in itertools.product(range(labels), repeat=int(np.prod(shape)))]


@pytest.mark.parametrize("shape, neighbours", [((7,), None), ((2, 4), None), ((3, 3), 8), ((2, 2, 2), 26),
                                               ((2, 1, 2, 2), None)])
def test_two_labels_reach_the_minimum_on_any_grid(shape: tuple[int, ...], neighbours: int | None) -> None:
    random = np.random.default_rng(1)
    offsets = mrfcut.Grid(shape, neighbours).offsets
    unary, weights = random.integers(-30, 30, (*shape, 2)), random.integers(0, 12, (len(offsets), *shape))
    result = mrfcut.minimize(unary, "potts", weights, neighbours=neighbours)
    lowest = min(grid_energy(each, unary, STEPS, weights, offsets) for each in labellings(shape, 2))
    assert result.labels.shape == shape
    assert grid_energy(result.labels, unary, STEPS, weights, offsets) == result.energy == lowest
    assert result.lower_bound == lowest and result.summary.optimal
    assert f"energy {lowest}, optimal" in repr(result)


@pytest.mark.parametrize("moves", ["auto", "expansion", "swap"])
@pytest.mark.parametrize("prior, cap, table", [
    ("potts", None, STEPS > 0), ("linear", None, STEPS), ("linear", 1.5, np.minimum(STEPS, 1.5)),
    ("quadratic", 3, np.minimum(STEPS**2, 3)), (mrfcut.Quadratic(), None, STEPS**2),
    (mrfcut.TruncatedLinear(1), None, STEPS > 0), (np.triu(STEPS), None, np.triu(STEPS)),
    (mrfcut.Table(STEPS * 0.25), None, STEPS * 0.25),
    (lambda a, b: 2 * (a > b), None, 2 * np.tril(STEPS > 0))])
def test_each_way_to_give_a_prior(prior: Any, cap: float | None, table: Any, moves: str) -> None:
    random = np.random.default_rng(2)
    offsets = [(1, 0), (1, -1), (0, 2)]
    unary, weights = random.integers(0, 30, (4, 5, 3)), random.integers(0, 30, (3, 4, 5))
    result = mrfcut.minimize(unary, prior, weights, cap=cap, offsets=offsets, moves=moves)
    assert result.energy == grid_energy(result.labels, unary, table, weights, offsets)
    assert result.energy < grid_energy(unary.argmin(-1), unary, table, weights, offsets)
    assert moves in ("auto", result.summary.moves)


@pytest.mark.parametrize("shape", [(), (4, 5), (2, 1, 1), (1, 4, 5)])
def test_weights_are_stretched(shape: tuple[int, ...]) -> None:
    random = np.random.default_rng(3)
    unary, weights = random.integers(0, 30, (4, 5, 2)), random.integers(1, 9, shape)
    result = mrfcut.minimize(unary, weights=weights)
    whole = np.broadcast_to(weights, (2, 4, 5))
    assert result.energy == grid_energy(result.labels, unary, STEPS, whole, [(0, 1), (1, 0)])


@pytest.mark.parametrize("solver", sorted(set(mrfcut.solvers()) - {"tiled", "planar"}))
def test_a_general_graph(solver: str) -> None:
    random = np.random.default_rng(4)
    unary, edges, weights = random.random((8, 2)), random.integers(0, 8, (14, 2)), random.random(14) / 4
    result = mrfcut.minimize(unary, weights=weights, edges=edges, solver=solver)
    assert result.energy == pytest.approx(min(
        unary[np.arange(8), x].sum() + weights[x[edges[:, 0]] != x[edges[:, 1]]].sum()
        for x in labellings((8,), 2)))


def test_every_term_has_its_cost() -> None:
    energy = mrfcut.Energy(mrfcut.Grid((2, 2)), 3)
    energy.add(mrfcut.Unary(lambda site, label: site * label))
    energy.add(mrfcut.SparseUnary([0, 1, 2, 3, 3], [0, 1, 1, 2, 0], [1, 2, 3, 4, 50]))
    energy.add(mrfcut.Pairwise(mrfcut.Linear(), 10))
    energy.add(mrfcut.Edge((0, 0), (1, 1), 100 * np.arange(9).reshape(3, 3)))
    energy.add(mrfcut.Clique([1, 2, 3], 1000 * np.arange(27).reshape(3, 3, 3)))
    energy.add(mrfcut.RobustPotts([0, 1, 2, 3], slope=7, cap=99))
    energy.add(mrfcut.LabelCost([2], 5))
    labels = [[0, 1], [1, 2]]
    assert energy.evaluate(labels) == 9 + 10 + 40 + 200 + 14000 + 14 + 5
    assert sum(share for _, share in energy.evaluate_terms(labels)) == energy.evaluate(labels)
    assert energy.evaluate([1, 1, 1, 2]) == np.inf
    result = mrfcut.minimize(energy)
    assert result.energy == energy.evaluate(result.labels) < np.inf


def test_fix_and_forbid() -> None:
    energy = mrfcut.Energy(mrfcut.Grid((2, 3)), 3)
    energy.add(mrfcut.Unary(np.tile([0, 1, 2], (2, 3, 1))))
    energy.fix((1, 0), 2)
    energy.forbid(1, 0)
    assert mrfcut.minimize(energy).labels.tolist() == [[0, 1, 0], [2, 0, 0]]


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_takes_terms_of_its_own(duplicate: Any) -> None:
    energy = mrfcut.Energy(mrfcut.Grid(1), 2)
    energy.add(mrfcut.Unary([[1, 2]]))
    twin = duplicate(energy)
    twin.add(mrfcut.Unary([[10, 20]]))
    energy.add(mrfcut.Unary([[0.5, 0.5]]))
    assert (energy.evaluate([0]), twin.evaluate([0])) == (1.5, 11)


def test_sites_with_their_own_numbers_of_labels() -> None:
    energy = mrfcut.Energy(mrfcut.Sites(2), [2, 3])
    energy.add(mrfcut.Edge(0, 1, [[4, 5, 6], [3, 2, 1]]))
    assert mrfcut.minimize(energy).labels.tolist() == [1, 2]


def test_periodic_and_masked_grids() -> None:
    assert mrfcut.Sites.periodic(mrfcut.Grid(3)).edges.tolist() == [[0, 1], [1, 2], [2, 0]]
    masked = mrfcut.Sites.masked(mrfcut.Grid((2, 2)), [[True, False], [True, True]])
    assert (masked.site_count, masked.edges.tolist()) == (3, [[1, 2], [0, 1]])


def test_options_reach_the_engine() -> None:
    unary = np.random.default_rng(5).integers(0, 30, (12, 12, 4))
    start = np.full((12, 12), 3)
    options = mrfcut.Options(moves="swap", solver="dinic", start=start, threads=1)
    assert mrfcut.minimize(unary, weights=9, options=options).summary.solver == "dinic"
    stopped = mrfcut.minimize(unary, weights=9, options=options, rounds=0)
    assert stopped.summary.stop == "round-limit" and np.array_equal(stopped.labels, start)
    assert mrfcut.minimize(unary, weights=9, seconds=0).summary.stop == "time-limit"
    bounded = mrfcut.minimize(unary, weights=9, bound=True)
    assert bounded.lower_bound is not None and unary.min(-1).sum() < bounded.lower_bound <= bounded.energy
    with pytest.raises(mrfcut.Unsupported):
        mrfcut.minimize(unary[..., :2], [[5, 0], [0, 5]], non_submodular="refuse")


def test_fusion_takes_proposals() -> None:
    unary = np.random.default_rng(6).random((3, 4, 5))
    result = mrfcut.minimize(unary, weights=0, moves="fusion", start=np.zeros((3, 4)),
                             propose=lambda index, labels: np.full_like(labels, index) if index < 3 else None)
    assert np.array_equal(result.labels, unary[..., :3].argmin(-1))


def test_min_marginals() -> None:
    energy = mrfcut.Energy(mrfcut.Grid((2, 2)), 2)
    energy.add(mrfcut.Unary(np.random.default_rng(7).integers(0, 9, (2, 2, 2))))
    energy.add(mrfcut.Pairwise("potts", 2))
    energy.fix(0, 1)
    found = mrfcut.min_marginals(energy)
    for row, column, label in np.ndindex(2, 2, 2):
        assert found[row, column, label] == min(
            energy.evaluate(x) for x in labellings((2, 2), 2) if x[row, column] == label)
    assert np.array_equal(mrfcut.min_marginals(energy, [3]), [found[1, 1]])


def test_a_minimizer_follows_its_edits() -> None:
    random = np.random.default_rng(8)
    unary = random.integers(0, 1000, (9, 9, 2))
    energy = mrfcut.Energy(mrfcut.Grid((9, 9)), 2)
    unary_id, pairwise_id = energy.add(mrfcut.Unary(unary)), energy.add(mrfcut.Pairwise("potts", 200))
    live = mrfcut.Minimizer(energy)
    before = live.run().labels
    for _ in range(10):
        position = tuple(random.integers(0, 9, 2))
        unary[position] = random.integers(0, 3000, 2)
        live.set_unary(position, unary[position])
        result = live.run()
        assert result.energy == mrfcut.minimize(unary, weights=200).energy
        assert np.array_equal(live.changed(), np.flatnonzero(result.labels != before))
        before = live.labels()

    live.replace(unary_id, mrfcut.Unary(np.tile([0, 1], (9, 9, 1))))
    live.replace(pairwise_id, mrfcut.Pairwise("potts", 0))
    live.fix(0, 1)
    live.set_pairwise(mrfcut.Edge(0, 1, [[0.0, 0.0], [np.inf, 0.0]]))
    assert np.flatnonzero(live.run().labels).tolist() == [0, 1]
    live.release(0)
    assert live.run().energy == 0 == sum(share for _, share in live.evaluate_terms())
    with pytest.raises(TypeError, match="same kind"):
        live.replace(unary_id, mrfcut.Pairwise("potts"))


def test_trees_can_be_grown_afresh_on_a_kept_flow() -> None:
    energy = mrfcut.Energy(mrfcut.Grid((30, 40)), 2)
    energy.add(mrfcut.Unary(np.random.default_rng(1).integers(0, 20, (30, 40, 2))))
    energy.add(mrfcut.Pairwise(mrfcut.Potts(), 3))
    results = []
    for reuse_trees in (True, False):
        live = mrfcut.Minimizer(energy, solver="bk", reuse_trees=reuse_trees)
        live.run()
        live.fix((5, 5), 1)
        results.append(live.run())
    kept, afresh = results
    assert np.array_equal(kept.labels, afresh.labels)
    assert 5 * kept.summary.counters["nodes touched"] < afresh.summary.counters["nodes touched"]
