"""Reading an energy, single moves, edits in bulk, and methods written in Python."""
import copy
import gc
import itertools
import signal
import threading
import tracemalloc
import weakref
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest
from test_pickle import SITES, assert_same, energy_of, reloaded, terms_on
from test_solver import Paths, noise, noisy

import mrfcut
from mrfcut import Energy, Grid, MethodRun, Minimizer, Pairwise, Unary


@pytest.mark.parametrize("dtype", [None, float])
@pytest.mark.parametrize("kind", SITES)
def test_the_parts_add_up_and_changes_are_differences(kind: str, dtype: Any) -> None:
    energy = energy_of(SITES[kind], terms_on(SITES[kind]), dtype)
    x = np.random.default_rng(1).integers(0, 3, energy.shape)
    p, q = energy.edges().T
    others = energy.other_terms(x)
    assert energy.evaluate(x) == (energy.unary(..., x).sum() + sum(cost for _, cost in others)
                                  + energy.pairwise(p, q, x.flat[p], x.flat[q]).sum())
    assert [type(what) for what, _ in others] == [np.ndarray, mrfcut.RobustPotts, mrfcut.LabelCost]
    assert sorted(energy.neighbours(4)) == sorted([*q[p == 4], *p[q == 4]])
    changes = energy.change(x)
    for *place, label in np.ndindex(*changes.shape):
        moved = x.copy()
        moved[tuple(place)] = label
        assert changes[(*place, label)] == energy.evaluate(moved) - energy.evaluate(x)
    assert np.array_equal(energy.change(x, [[3], [5]], [2, 0]), changes.reshape(-1, 3)[[3, 5]][:, [2, 0]])


def test_reads_take_numpy_indices_and_give_infinity() -> None:
    energy, costs = noisy(3), noise(7, 8, 3)
    assert np.array_equal(energy.unary(), costs) and energy.unary((2, 3), 1) == costs[2, 3, 1]
    assert np.array_equal(energy.unary(np.s_[1:3, ::2]), costs[1:3, ::2])
    assert energy.change(np.zeros(56), [], []).shape == (0,)
    p, q = np.moveaxis(energy.sites.edges, -1, 0)
    assert np.array_equal(energy.pairwise(p, q, 0, 1), 20 * (p >= 0)) and energy.pairwise(0, 9, 0, 1) == 0
    assert energy.pairwise((2, 3), (3, 3), 0, 1).tolist() == 20
    assert np.array_equal(energy.pairwise(np.s_[:-1], np.s_[1:], 0, 1), np.full((6, 8), 20))
    energy.forbid(0, 0)
    assert energy.unary(0)[0] == np.inf and energy.change(np.zeros(56), 0).tolist() == [0, -np.inf, -np.inf]
    reads: list[Callable[[], object]] = [
        lambda: energy.unary(56), lambda: energy.unary(0, 3), lambda: energy.unary([0, 1], [0, 1, 2]),
        lambda: energy.pairwise(0, -1, 0, 0), lambda: energy.change(np.full(56, 3))]
    for read in reads:
        with pytest.raises(mrfcut.InvalidInput):
            read()


def best_fusion(energy: Energy, labels: Any, offers: Any) -> float:
    return min(energy.evaluate(np.where(np.reshape(taken, labels.shape), offers, labels))
               for taken in itertools.product((0, 1), repeat=labels.size))


def test_single_moves_are_the_best_of_their_kind() -> None:
    energy = Energy(Grid((3, 3)), 4)
    energy.add(Unary(noise(3, 3, 4)))
    energy.add(Pairwise("potts", 15))
    x = np.arange(9).reshape(3, 3) % 4
    assert Minimizer(energy, start=x).expand(2).energy == best_fusion(energy, x, 2) < energy.evaluate(x)
    swapped = np.where(x == 1, 3, np.where(x == 3, 1, x))
    assert Minimizer(energy, start=x).swap(1, 3).energy == best_fusion(energy, x, swapped)
    live = Minimizer(energy, start=x)
    result = live.fuse(np.s_[:2], 0)
    assert result.energy == best_fusion(energy, x, np.where(np.indices((3, 3))[0] < 2, 0, x))
    with pytest.raises(mrfcut.InvalidInput, match="two offers"):
        live.fuse([1, 1], [0, 2])


def test_the_order_of_labels() -> None:
    for order, first in (([2, 1], 2), ([1, 2], 1)):
        result = mrfcut.minimize(np.tile([5, 0, 0], (4, 4, 1)), start=np.zeros(16), moves="expansion",
                                 order=order)
        assert np.all(result.labels == first)


def test_edits_in_bulk_and_terms_that_come_and_go() -> None:
    costs = noise(7, 8, 2).astype(int)
    energy = Energy(Grid((7, 8)), 2)
    energy.add(Unary(costs))
    prior = energy.add(Pairwise("potts", 20))
    live = Minimizer(energy)
    live.run()
    costs[2:4] = [0, 70]
    live.set_unaries(np.s_[2:4], [0, 70])
    live.set_pairs([(0, 1), (1, 2)], 90 * (1 - np.eye(2)))
    weights = np.full((2, 7, 8), 20)
    weights[0, 0, :2] = 90
    lowest = mrfcut.minimize(costs, weights=weights).energy
    assert live.run().energy == lowest == mrfcut.minimize(live.energy()).energy

    live.fix_sites([16, 17], 1)
    assert live.run().labels[2, :2].all()
    with pytest.raises(mrfcut.InvalidInput):
        live.release_sites([16, 99])
    assert live.energy().unary(16, 0) == np.inf
    live.release_sites(...)

    terms: list[Any] = [
        Unary(np.ones((7, 8, 2))), mrfcut.Cliques([[0, 9, 30], [4, 5, 6]], np.full((2, 2, 2), 5)),
        Pairwise(np.ones((2, 7, 8, 2, 2))), mrfcut.Stencil([(0, 0), (6, 0)], lambda a, b: 3)]
    ids = [live.add(term) for term in terms]
    assert live.run().energy == lowest + 56 + 10 + 97 + 24
    with pytest.raises(mrfcut.Overflow):
        live.add(mrfcut.Cliques([[0, 1], [2, 3]], [np.ones((2, 2), int), np.full((2, 2), 2**62)]))
    for id in [*ids, prior]:
        live.remove(id)
    assert live.run().energy == noise(7, 8, 2).min(-1).sum()
    for id in ids:
        with pytest.raises(mrfcut.InvalidInput, match="no term"):
            live.remove(id)


def test_the_energy_of_a_minimizer_is_a_copy() -> None:
    live = Minimizer(noisy(2))
    before = copy.deepcopy(live.energy())
    live.fix(0, 0)
    before.add(Unary(np.ones((7, 8, 2))))
    assert np.array_equal(before.unary(), noisy(2).unary() + 1)
    assert live.energy().unary(1, 0) == noisy(2).unary(1, 0)
    assert np.array_equal(reloaded(before).unary(), before.unary())


@pytest.mark.parametrize("dtype", [None, np.float32])
@pytest.mark.parametrize("kind", SITES)
def test_the_energy_of_a_minimizer_pickles_with_its_edits(kind: str, dtype: Any) -> None:
    terms = terms_on(SITES[kind])
    energy = energy_of(SITES[kind], terms, dtype)
    unary, prior = energy.add(Unary(lambda p, a: p * a)), energy.add(Pairwise(mrfcut.Difference(abs, 1)))
    energy.fix(0, 1)
    live = Minimizer(energy)
    live.release(0)
    live.replace(unary, Unary(lambda p, a: p + a))
    live.remove(prior)
    live.remove(live.add(mrfcut.LabelCost(0, 50)))
    live.set_unaries([5, 2], [[1, 20, 300], [7, 0, 9]])
    live.set_pairs([(4, 0), (1, 7)], np.arange(18).reshape(2, 3, 3))
    for term in terms:
        live.add(term)
    assert_same(reloaded(live.energy()), live.energy())
    again = Minimizer(reloaded(live.energy()))
    again.replace(unary, Unary(lambda p, a: a))
    again.fix(3, 2)
    assert_same(reloaded(again.energy()), again.energy())
    assert reloaded(again.energy()).unary(3, 0) == np.inf


def test_edits_under_label_counts_and_a_label_grid() -> None:
    live, table = Minimizer(Energy(mrfcut.Sites(3), [2, 3, 2])), np.arange(9).reshape(3, 3)
    live.set_pairs([(1, 0)], table)
    live.set_pairs([(0, 2), (2, 1)], 10 * table)
    assert reloaded(live.energy()).evaluate([1, 2, 0]) == 7 + 30 + 20
    with pytest.raises(mrfcut.InvalidInput, match="one for all"):
        live.set_pairs([(0, 1)], [1, 2, 3])

    live, costs = Minimizer(Energy(Grid(4), mrfcut.LabelGrid((2, 3)))), np.arange(24).reshape(4, 2, 3)
    live.set_unaries(..., costs)
    live.set_unaries([1, 2], costs[0])
    live.set_unary(2, costs[3])
    assert np.array_equal(live.energy().unary(), costs[[0, 0, 3, 3]].reshape(4, 6))
    with pytest.raises(mrfcut.InvalidInput, match="shape"):
        live.set_unary(0, costs[0].T)


class Does(mrfcut.Method):
    def __init__(self, act: Callable[[MethodRun], object]) -> None:
        self.act = act

    def improve(self, run: MethodRun) -> None:
        self.act(run)


def expansions(run: MethodRun) -> None:
    while run.next_round() and sum(run.expand(label) for label in range(run.energy.label_count)):
        run.count("useful rounds")
    run.note("by hand")


@pytest.mark.parametrize("dtype", [int, np.float32])
@pytest.mark.parametrize("name, choice", [
    ("Does", {"method": Does(expansions)}),
    ("mine", {"moves": "mine", "registry": {"mine": Does(expansions)}}),
    ("mine", {"method": "mine", "solver": "slow", "registry": {"mine": Does(expansions), "slow": Paths()}})])
def test_a_method_gets_progress_and_the_summary(name: str, choice: dict[str, Any], dtype: type) -> None:
    energy = noisy(4, dtype)
    seen: list[mrfcut.Progress] = []
    result = mrfcut.minimize(energy, progress=seen.append, **choice)
    summary = result.summary
    assert (summary.moves, summary.notes, summary.stop) == (name, ["by hand"], "converged")
    assert summary.counters["useful rounds"] == summary.rounds - 1 > 0 and seen[-1].energy == result.energy
    assert mrfcut.minimize(energy, start=result.labels, moves="expansion").energy == result.energy


def test_limits_and_the_best_labels() -> None:
    energy = noisy(3)
    best = mrfcut.minimize(energy)

    def wander(run: MethodRun) -> None:
        run.set(..., best.labels)
        run.report(0.5, lower_bound=best.energy - 7)
        while run.next_round():
            run.set(np.s_[0, :], (run.labels[0] + 1) % 3)

    result = mrfcut.minimize(energy, method=Does(wander), rounds=2)
    assert (result.energy, result.lower_bound) == (best.energy, best.energy - 7)
    assert result.summary.stop == "round-limit"
    assert mrfcut.minimize(energy, method=Does(wander), seconds=0.02).summary.stop == "time-limit"
    assert mrfcut.minimize(energy, method=Does(wander), gap_percent=5).summary.stop == "gap"
    cancel = threading.Event()

    def wait(run: MethodRun) -> None:
        cancel.set()
        while not run.should_stop():
            pass

    assert mrfcut.minimize(energy, method=Does(wait), cancel=cancel).summary.stop == "cancelled"


def test_a_method_serves_applications_and_minimizers() -> None:
    image = np.repeat(noise(4, 4) // 25, 3, axis=0)
    reports: list[mrfcut.Report] = []
    mrfcut.restore(image, prior="potts", method=Does(expansions), report=reports.append)
    assert "by hand" in reports[0].summary.notes

    class Owner(mrfcut.Method):
        def __init__(self) -> None:
            self.live = Minimizer(noisy(3), method=self)

        def improve(self, run: MethodRun) -> None:
            run.fuse(..., run.energy.unary().argmin(-1))

    owner = Owner()
    owner.live.run()
    owner.live.set_unary(5, [900, 900, 0])
    assert owner.live.run().labels[0, 5] == 2
    watched = weakref.ref(owner)
    del owner
    gc.collect()
    assert watched() is None


def test_the_energy_of_a_method_pickles() -> None:
    runs: list[MethodRun] = []
    mrfcut.minimize(noisy(3), method=Does(runs.append))
    live = Minimizer(noisy(3), method=Does(runs.append))
    live.add(Unary(noise(7, 8, 3)))
    live.set_unary(4, [1, 2, 3])
    live.run()
    assert_same(reloaded(runs[0].energy), noisy(3))
    assert_same(reloaded(runs[1].energy), live.energy())


def test_labels_that_a_method_returns_are_not_dropped_in_silence() -> None:
    class Returns(mrfcut.Method):
        def improve(self, run: MethodRun) -> Any:
            return run.labels

    with pytest.raises(TypeError, match=r"run\.set"):
        mrfcut.minimize(noisy(3), method=Returns())


def test_a_change_reads_the_labels_in_place() -> None:
    energy, labels = Energy(Grid((500, 500)), 2), np.zeros((500, 500), np.int32)
    tracemalloc.start()
    energy.change(labels, 7, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < labels.nbytes / 4


def test_errors_and_misuse() -> None:
    kept: list[MethodRun] = []

    def misuse(run: MethodRun) -> None:
        kept.append(run)
        with pytest.raises(mrfcut.InvalidInput, match="label 9"):
            run.expand(9)
        with pytest.raises(ValueError, match="read-only"):
            run.labels[0] = 1
        with ThreadPoolExecutor() as pool, pytest.raises(RuntimeError, match="thread"):
            pool.submit(run.expand, 1).result()
        assert run.swap(0, 1) and mrfcut.minimize(run.energy).energy < run.energy.evaluate(run.labels)
        raise KeyError

    with pytest.raises(KeyError):
        mrfcut.minimize(noisy(3), method=Does(misuse))
    assert kept[0].should_stop() and kept[0].energy.unary(0, 0) == noise(1)[0]
    calls: list[Callable[[], object]] = [kept[0].next_round, lambda: kept[0].labels]
    for late in calls:
        with pytest.raises(RuntimeError, match="has ended"):
            late()
    with pytest.raises(mrfcut.InvalidInput, match="did you mean 'icm'"):
        mrfcut.minimize(noisy(3), moves="icn", registry={"icm": Does(misuse)})
    with pytest.raises(TypeError, match="instance"):
        mrfcut.minimize(noisy(3), method=Does)


@pytest.mark.parametrize("swallows", [False, True])
def test_ctrl_c_within_a_move_ends_the_run(swallows: bool) -> None:
    def stubborn(run: MethodRun) -> None:
        for _ in range(3):
            try:
                run.report(0.5)
            except KeyboardInterrupt:
                if not swallows:
                    raise
            except RuntimeError:
                pass

    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        mrfcut.minimize(noisy(3), method=Does(stubborn),
                        progress=lambda now: signal.default_int_handler(signal.SIGINT, None))
    assert threading.active_count() == threads
