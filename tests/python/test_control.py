"""Callbacks, cancelling, Ctrl-C and threads."""
import gc
import io
import signal
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest
from tqdm import tqdm

import mrfcut


def noisy(side: int = 30, labels: int = 6) -> mrfcut.Energy:
    energy = mrfcut.Energy(mrfcut.Grid((side, side)), labels)
    energy.add(mrfcut.Unary(np.random.default_rng(1).integers(0, 100, (side, side, labels), np.int16)))
    energy.add(mrfcut.Pairwise(mrfcut.Potts(), 20))
    return energy


def test_progress_comes_on_the_calling_thread() -> None:
    seen = []
    result = mrfcut.minimize(noisy(), progress=lambda now: seen.append((now, threading.get_ident())))
    energies = [now.energy for now, _ in seen]
    assert energies == sorted(energies, reverse=True) and energies[-1] == result.energy
    assert {thread for _, thread in seen} == {threading.get_ident()}


def test_a_tqdm_bar() -> None:
    screen = io.StringIO()
    with tqdm(file=screen) as bar:
        result = mrfcut.minimize(noisy(), progress=bar)
    assert bar.n > 0 and f"energy {result.energy}" in screen.getvalue()


def test_networks_come_as_dimacs() -> None:
    networks: list[str] = []
    mrfcut.minimize(noisy(4, 2), network=networks.append)
    assert "p max 18 " in networks[0]


def test_an_exception_in_a_callback_ends_the_run() -> None:
    with pytest.raises(ZeroDivisionError):
        mrfcut.minimize(noisy(), progress=lambda now: 1 / 0)
    with ThreadPoolExecutor() as pool, pytest.raises(ZeroDivisionError):
        pool.submit(mrfcut.minimize, noisy(), progress=lambda now: 1 / 0).result()


def test_a_cancelled_minimizer_goes_on() -> None:
    cancel = threading.Event()
    live = mrfcut.Minimizer(noisy(), cancel=cancel)
    cancel.set()
    stopped = live.run()
    assert stopped.summary.stop == "cancelled" and stopped.energy == noisy().evaluate(stopped.labels)
    cancel.clear()
    finished = live.run()
    assert finished.summary.stop == "converged" and finished.energy < stopped.energy


def test_a_running_minimizer_refuses_edits() -> None:
    live: mrfcut.Minimizer = mrfcut.Minimizer(noisy(), progress=lambda now: live.fix(0, 0))
    with pytest.raises(RuntimeError, match="while it runs"):
        live.run()
    live.fix(0, 0)


@pytest.mark.parametrize("callback", ["progress", "network", "propose"])
@pytest.mark.parametrize("runs", [0, 2])
def test_a_callback_lives_as_long_as_its_minimizer(callback: str, runs: int) -> None:
    class Owner:
        def __init__(self) -> None:
            self.calls: list[object] = []
            options: dict[str, Any] = {callback: lambda *arguments: self.calls.append(arguments)}
            self.live = mrfcut.Minimizer(noisy(4), moves="fusion", **options)

    owner = Owner()
    gc.collect()
    for _ in range(runs):
        owner.live.run()
    assert bool(owner.calls) == bool(runs)
    watched = weakref.ref(owner)
    del owner
    gc.collect()
    assert watched() is None


def test_a_refused_run_leaves_the_callbacks_to_the_running_one() -> None:
    refusals: list[mrfcut.Progress] = []

    def run_again(now: mrfcut.Progress) -> None:
        with pytest.raises(RuntimeError, match="while it runs"):
            live.run()
        refusals.append(now)

    live = mrfcut.Minimizer(noisy(), progress=run_again)
    assert live.run().summary.stop == "converged" and len(refusals) > 1


def test_a_solve_needs_no_new_thread(monkeypatch: pytest.MonkeyPatch) -> None:
    """Python 3.12 starts none for an exit handler."""
    def refuse(thread: threading.Thread) -> None:
        raise RuntimeError("can't create new thread at interpreter shutdown")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    seen: list[mrfcut.Progress] = []
    assert mrfcut.minimize(noisy(), progress=seen.append).energy == seen[-1].energy


def test_ctrl_c_stops_a_solve() -> None:
    """The timer's thread needs the GIL to send the signal, so this also shows that the solve released it."""
    live = mrfcut.Minimizer(noisy(200, 200), moves="swap", warm=False, seconds=60)
    threads = threading.active_count()
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        live.run()
    timer.join()
    signal.signal(signal.SIGINT, handler)
    assert live._last is not None and live._last.summary.stop == "cancelled"
    assert threading.active_count() == threads


def test_threads_share_an_energy() -> None:
    energy = noisy()
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(mrfcut.minimize, [energy] * 8))
    assert all(np.array_equal(result.labels, mrfcut.minimize(energy).labels) for result in results)
