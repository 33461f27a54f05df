"""Pickles, and multiprocessing through them."""
import copy
import multiprocessing
import pickle
from typing import Any

import numpy as np
import pytest

import mrfcut
from mrfcut import Energy, Grid, Pairwise, Sites, Unary

GRID = Grid((5, 7), 8)
SITES: dict[str, Grid | Sites] = {
    "grid": GRID,
    "offsets": Grid((5, 7), offsets=[(2, -1), (0, 3)]),
    "no offsets": Grid((5, 7), offsets=[]),
    "graph": Sites(9, [(3, 1), (0, 8), (3, 1), (2, 5)]),
    "no edges": Sites((3, 3)),
    "periodic": Sites.periodic(GRID),
    "masked": Sites.masked(GRID, np.arange(35).reshape(7, 5).T % 4),
}


def reloaded(value: Any, protocol: int = pickle.DEFAULT_PROTOCOL) -> Any:
    return pickle.loads(pickle.dumps(value, protocol))


def terms_on(sites: Grid | Sites) -> list[mrfcut.Term]:
    random = np.random.default_rng(0)
    site, label = np.divmod(np.arange(3 * sites.site_count), 3)
    weights = random.integers(0, 4, len(sites.edges) if isinstance(sites, Sites) else sites.shape)
    return [Unary(random.integers(0, 40, (*sites.shape, 3), np.int16)),
            mrfcut.SparseUnary(site, label, random.integers(0, 9, site.size)),
            Pairwise(mrfcut.Potts(), weights), Pairwise(mrfcut.TruncatedQuadratic(3), 2), Pairwise("linear"),
            Pairwise(mrfcut.Table([[0, 1, 2], [2, 0, 1], [1, 1, 0]])), Pairwise(max),
            mrfcut.Edge(0, 4, random.integers(0, 9, (3, 3))),
            mrfcut.Clique([1, 2, 3], random.integers(0, 9, (3, 3, 3))),
            mrfcut.RobustPotts([0, 2, 5, 6], 2, 3), mrfcut.LabelCost([1], 7)]


def energy_of(sites: Grid | Sites, terms: list[mrfcut.Term], dtype: Any = None) -> Energy:
    energy = Energy(sites, 3, dtype)
    for term in terms:
        energy.add(term, borrow=True)
    return energy


def assert_same(twin: Energy, energy: Energy) -> None:
    assert (repr(twin), repr(twin.sites)) == (repr(energy), repr(energy.sites))
    for labels in np.random.default_rng(1).integers(0, 3, (20, energy.site_count)):
        assert twin.evaluate_terms(labels) == energy.evaluate_terms(labels)


@pytest.mark.parametrize("dtype", [None, np.float32, float])
@pytest.mark.parametrize("kind", SITES)
def test_every_term_on_every_kind_of_sites(kind: str, dtype: Any) -> None:
    sites = SITES[kind]
    energy = energy_of(sites, terms_on(sites), dtype)
    for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
        assert_same(reloaded(reloaded(energy, protocol)), energy)
    assert_same(energy_of(reloaded(sites), reloaded(terms_on(sites)), dtype), energy)


@pytest.mark.parametrize("kind", ["periodic", "masked"])
def test_sites_remember_their_grid(kind: str) -> None:
    grid = Grid((48, 50))
    mask = np.random.default_rng(1).random(grid.shape) < 0.9
    sites = Sites.periodic(grid) if kind == "periodic" else Sites.masked(grid, mask)
    assert len(pickle.dumps(sites)) < grid.site_count
    twin = reloaded(sites)
    costs = np.random.default_rng(2).integers(0, 30, (sites.site_count, 3))
    summary = mrfcut.minimize(energy_of(twin, [Unary(costs), Pairwise("potts", 6)])).summary
    assert np.array_equal(twin.edges, sites.edges) and summary.storage.startswith("grid")


def test_label_counts_constraints_and_functions() -> None:
    energy = Energy(Sites(3), [2, 4, 3])
    energy.add(Unary(lambda site, label: -label))
    energy.fix(1, 2)
    energy.forbid(2, 2)
    assert mrfcut.minimize(reloaded(energy)).labels.tolist() == [1, 2, 1]


def test_the_type_goes_on_following_the_terms_unless_it_is_fixed() -> None:
    halves = Unary(np.full((5, 7, 3), 0.5, np.float32))
    free, fixed = (reloaded(energy_of(GRID, terms_on(GRID), dtype)) for dtype in (None, int))
    free.add(halves)
    assert free.dtype == np.float64 and reloaded(free).dtype == np.float64
    with pytest.raises(mrfcut.InvalidInput, match="whole"):
        fixed.add(halves)


def test_ids_stay_valid() -> None:
    energy = Energy(Grid(2), 2)
    energy.add(Unary([[0, 1], [0, 1]]))
    ids = energy.add(Unary([[0, 9], [0, 9]])), energy.add(Pairwise("potts", 50))
    twin, (unary, pairwise) = reloaded((energy, ids))
    live = mrfcut.Minimizer(twin)
    live.replace(unary, Unary([[9, 0], [0, 9]]))
    live.replace(pairwise, Pairwise("potts", 2))
    assert live.run().energy == 3


def test_a_borrowed_array_is_not_copied_and_may_come_back_unaligned() -> None:
    costs = np.random.default_rng(0).random((5, 7, 3))
    energy = energy_of(GRID, [Unary(costs)])
    buffers: list[pickle.PickleBuffer] = []
    data = pickle.dumps(energy, 5, buffer_callback=buffers.append)
    assert any(np.shares_memory(np.asarray(buffer.raw()), costs) for buffer in buffers)
    shifted = [memoryview(b" " + buffer.raw())[1:] for buffer in buffers]
    assert_same(pickle.loads(data, buffers=shifted), energy)


def test_options_results_and_errors() -> None:
    options = mrfcut.Options(moves="swap", seconds=2, start=[0, 1])
    assert vars(reloaded(options)) == vars(options)
    reports: list[mrfcut.Report] = []
    mrfcut.restore(np.eye(4), report=reports.append)
    flow = mrfcut.maxflow([(0, 1)], 0, 1, capacities=4, flows=True)
    for result in (mrfcut.minimize([[0, 9], [3, 2]]), flow, *reports):
        np.testing.assert_equal(vars(reloaded(result)), vars(result))
    for kind in (mrfcut.Error, *mrfcut.Error.__subclasses__()):
        error = reloaded(kind("why"))
        assert type(error) is kind and str(error) == "why"


@pytest.mark.parametrize("duplicate", [pickle.dumps, copy.deepcopy])
def test_a_minimizer_says_that_it_does_not_pickle(duplicate: Any) -> None:
    with pytest.raises(TypeError, match="Minimizer cannot be pickled"):
        duplicate(mrfcut.Minimizer(Energy(GRID, 2)))


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_pool_of_processes(method: str) -> None:
    energy = energy_of(Grid((60, 60)), terms_on(Grid((60, 60)))[:3])
    expected = mrfcut.minimize(energy)
    with multiprocessing.get_context(method).Pool(1) as pool:
        assert np.array_equal(pool.apply_async(mrfcut.minimize, [energy]).get(120).labels, expected.labels)
        with pytest.raises(mrfcut.InvalidInput):
            pool.apply_async(mrfcut.minimize, [energy], {"moves": "unknown"}).get(120)
