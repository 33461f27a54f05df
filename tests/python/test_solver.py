"""A max-flow solver written in Python."""
import gc
import signal
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest

import mrfcut
from mrfcut import Monitor, ResidualGraph


class Paths(mrfcut.Solver):
    """Shortest augmenting paths."""

    def __init__(self) -> None:
        self.threads: set[int] = set()

    def solve(self, graph: ResidualGraph, monitor: Monitor) -> None:
        self.threads.add(threading.get_ident())
        while not monitor.should_stop() and self.augment(graph):
            monitor.count("paths")

    def augment(self, graph: ResidualGraph) -> bool:
        queue = np.flatnonzero(graph.excess > 0).tolist()
        paths: dict[int, list[int]] = {node: [] for node in queue}
        for node in queue:
            if graph.excess[node] < 0:
                path = paths[node]
                amount = min(graph.excess[graph.tail[path[0]]], -graph.excess[node], *graph.residual[path])
                for arc in reversed(path):
                    graph.residual[arc] -= amount
                    graph.residual[graph.reverse[arc]] += amount
                graph.excess[[graph.tail[path[0]], node]] += [-amount, amount]
                return True
            for arc in graph.arcs_from(node):
                if graph.residual[arc] > 0 and graph.head[arc] not in paths:
                    paths[graph.head[arc]] = paths[node] + [arc]
                    queue.append(graph.head[arc])
        return False


class Acts(mrfcut.Solver):
    def __init__(self, act: Callable[[ResidualGraph, Monitor], object]) -> None:
        self.act = act

    def solve(self, graph: ResidualGraph, monitor: Monitor) -> None:
        self.act(graph, monitor)


def noise(*shape: int) -> Any:
    return np.random.default_rng(1).integers(0, 100, shape, np.uint8)


def noisy(labels: int, dtype: type = int) -> mrfcut.Energy:
    energy = mrfcut.Energy(mrfcut.Grid((7, 8)), labels, dtype)
    energy.add(mrfcut.Unary(noise(7, 8, labels)))
    energy.add(mrfcut.Pairwise("potts", 20))
    return energy


def network() -> mrfcut.Network:
    made = mrfcut.Network(mrfcut.Grid((5, 5)))
    made.set_terminals(..., *noise(2, 5, 5))
    made.set_edges(..., 9, 9)
    return made


BLOBS = [np.pad(np.ones((9, side), bool), 3) for side in (3, 9, 14, 20)]
USES: dict[str, Callable[[Any], Any]] = {
    "maxflow": lambda solver: mrfcut.maxflow([(0, 1), (1, 2)], 0, 2, capacities=[5, 3], solver=solver).flow,
    "min_cut": lambda solver: mrfcut.maxflow([(0, 1)], [7, 0], [1, 9], capacities=2.5, solver=solver).flow,
    "network": lambda solver: network().solve(solver=solver).source_side,
    "cut": lambda solver: mrfcut.minimize(noisy(2, float), solver=solver).labels,
    "moves": lambda solver: mrfcut.minimize(noisy(4), moves="expansion", warm=False, solver=solver).labels,
    "minimizer": lambda solver: mrfcut.Minimizer(noisy(2), solver=solver).run().labels,
    "marginals": lambda solver: mrfcut.min_marginals(noisy(2), [3, 9], solver=solver),
    "qpbo": lambda solver: mrfcut.qpbo(noisy(2), solver=solver).labels,
    "restore": lambda solver: mrfcut.restore(noise(6, 6), solver=solver),
    "segment": lambda solver: mrfcut.segment(noise(9, 9), box=(2, 2, 7, 7), solver=solver),
    "video": lambda solver: mrfcut.VideoSegmenter(solver=solver).next(noise(6, 6), noise(6, 6) % 3),
    "contour": lambda solver: mrfcut.contour(noise(12, 12), (6, 6), radius=1, solver=solver).cost,
    "distances": lambda solver: mrfcut.shape_distances(BLOBS, points=8, threads=2, solver=solver),
}


@pytest.mark.parametrize("use", USES)
def test_it_serves_everywhere_on_the_calling_thread(use: str) -> None:
    solver = Paths()
    assert np.array_equal(USES[use](solver), USES[use]("bk"))
    assert solver.threads == {threading.get_ident()}


@pytest.mark.parametrize("use", USES)
def test_its_exception_reaches_the_caller(use: str) -> None:
    with pytest.raises(ZeroDivisionError):
        USES[use](Acts(lambda graph, monitor: 1 / 0))
    with ThreadPoolExecutor() as pool, pytest.raises(ZeroDivisionError):
        pool.submit(USES[use], Acts(lambda graph, monitor: 1 / 0)).result()


@pytest.mark.parametrize("use", ["moves", "distances", "kit"])
def test_ctrl_c_ends_a_solver_that_never_asks(use: str) -> None:
    def spin(graph: ResidualGraph, monitor: Monitor) -> None:
        signal.raise_signal(signal.SIGINT)
        while True:
            pass

    threads = threading.active_count()
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        USES.get(use, mrfcut.check_solver)(Acts(spin))
    signal.signal(signal.SIGINT, handler)
    assert threading.active_count() == threads


def test_the_summary_has_its_name_and_counters() -> None:
    summary = mrfcut.minimize(noisy(2), solver=Paths()).summary
    assert summary.solver == "Paths" and summary.counters["paths"] > 5


def test_limits_reach_the_monitor_which_may_be_kept() -> None:
    kept = []
    cancel = threading.Event()

    def wait(graph: ResidualGraph, monitor: Monitor) -> None:
        kept.append((graph, monitor))
        cancel.set()
        while not monitor.should_stop():
            pass

    assert network().solve(solver=Acts(wait), cancel=cancel).stop == "cancelled"
    assert network().solve(solver=Acts(wait), seconds=0.05).stop == "time-limit"
    assert all(monitor.should_stop() and graph.residual.sum() == 40 * 18 for graph, monitor in kept)


@pytest.mark.parametrize("act, message", [
    (lambda graph, monitor: None, "'Acts' returned while a path"),
    (lambda graph, monitor: graph.push(0, 99), "negative residual"),
    (lambda graph, monitor: graph.push(0, 0.5), "cannot push float64"),
    (lambda graph, monitor: graph.excess.fill(0), "does not match"),
    (lambda graph, monitor: setattr(graph, "excess", [1]), "shape"),
    (lambda graph, monitor: setattr(graph, "residual", graph.residual / 2), "must stay int64")])
def test_a_wrong_result_is_refused_and_spoils_nothing(act: Any, message: str) -> None:
    spoilt = network()
    with pytest.raises(mrfcut.Error, match=message):
        spoilt.solve(solver=Acts(act))
    assert spoilt.solve().flow == network().solve().flow


def test_a_solver_cannot_edit_what_it_is_solving() -> None:
    busy = network()
    with pytest.raises(RuntimeError, match="while it runs"):
        busy.solve(solver=Acts(lambda graph, monitor: busy.clear_flow()))


def test_a_minimizer_goes_on_after_an_exception_and_frees_its_solver() -> None:
    class Once(Paths):
        live: mrfcut.Minimizer

        def augment(self, graph: ResidualGraph) -> bool:
            if not hasattr(self, "failed"):
                self.failed = True
                raise KeyError
            return super().augment(graph)

    solver = Once()
    solver.live = mrfcut.Minimizer(noisy(2), solver=solver)
    with pytest.raises(KeyError):
        solver.live.run()
    assert solver.live.run().energy == mrfcut.minimize(noisy(2)).energy
    watched = weakref.ref(solver)
    del solver
    gc.collect()
    assert watched() is None


def test_the_conformance_kit() -> None:
    class WholeNumbers(Paths):
        def solve(self, graph: ResidualGraph, monitor: Monitor) -> None:
            if graph.excess.dtype.kind == "f" or graph.node_count > 200:
                raise mrfcut.Unsupported("not for me")
            super().solve(graph, monitor)

    verdict = mrfcut.check_solver(WholeNumbers(), random_networks=10)
    assert verdict and verdict.solved > 5 and verdict.refused > 0
    assert mrfcut.check_solver("bk", random_networks=3)
    lazy = mrfcut.check_solver(Acts(lambda graph, monitor: None))
    assert not lazy and "p max 4 3" in str(lazy)
    assert "ZeroDivisionError" in mrfcut.check_solver(Acts(lambda graph, monitor: 1 / 0)).log
    with pytest.raises(TypeError, match="instance"):
        mrfcut.check_solver(Paths)  # type: ignore[arg-type]
