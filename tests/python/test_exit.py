"""Python exits cleanly, whatever its threads are solving. Each case is a script of its own."""
import subprocess
import sys

import pytest

PRELUDE = """
import atexit, os, sys, threading, time
import numpy as np

def random(*shape):
    return np.random.default_rng(0).integers(0, 100, shape, np.uint8)

def noisy(labels, side=30):
    energy = mrfcut.Energy(mrfcut.Grid((side, side)), labels)
    energy.add(mrfcut.Unary(random(side, side, labels)))
    energy.add(mrfcut.Pairwise("potts", 20))
    return energy

def repeat(solve):
    solved = threading.Event()
    def loop():
        while True:
            solve()
            solved.set()
    threading.Thread(target=loop, daemon=True).start()
    solved.wait()

class SlowExit:
    # Daemon threads get time to ask for the GIL while the interpreter is being torn down.
    def __del__(self, sleep=time.sleep):
        sleep(0.1)

sys.modules["slow_exit"] = SlowExit()
"""


def output_of(script: str) -> str:
    done = subprocess.run([sys.executable, "-W", "ignore::DeprecationWarning", "-c", PRELUDE + script],
                          capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize("options", ["{}", "dict(cancel=threading.Event())", "dict(progress=id, network=id)"])
def test_short_solves_of_every_kind(options: str) -> None:
    output_of(f"""
import mrfcut
options = {options}
image, edges = random(30, 30), mrfcut.Sites.periodic(mrfcut.Grid((30, 30))).edges
repeat(lambda: mrfcut.minimize(noisy(4), **options))
repeat(lambda: mrfcut.Minimizer(noisy(4), **options).run())
repeat(lambda: mrfcut.min_marginals(noisy(2, 8), **options))
repeat(lambda: mrfcut.maxflow(edges, 0, 465, capacities=1, cancel=options.get("cancel")))
class Idle(mrfcut.Solver):
    def solve(self, graph, monitor):
        pass
repeat(lambda: mrfcut.Network(mrfcut.Grid((9, 9))).solve(solver=Idle()))
class Once(mrfcut.Method):
    def improve(self, run):
        run.next_round() and run.expand(1)
        run.energy.change(run.labels)
repeat(lambda: mrfcut.minimize(noisy(4), method=Once(), **options))
repeat(lambda: mrfcut.minimize(random(5, 5, 3), mrfcut.Difference(lambda x: x * x, np.eye(5) / 2), **options))
repeat(lambda: mrfcut.Segmenter(image).paint((5, 5)))
repeat(lambda: mrfcut.match_shapes(np.tri(9), np.tri(9), points=8))
repeat(lambda: mrfcut.stereo(image, image, 4, **options))
repeat(lambda: mrfcut.restore(image[:8, :8], **options))
repeat(lambda: mrfcut.segment(image, box=(5, 5, 25, 25), **options))
""")


@pytest.mark.parametrize("options", ["", "cancel=threading.Event()", "progress=id"])
def test_a_long_solve_is_stopped_and_does_not_return(options: str) -> None:
    assert output_of(f"""
import mrfcut
live = mrfcut.Minimizer(noisy(200, 200), moves="swap", warm=False, {options})
threading.Thread(target=lambda: print(live.run()), daemon=True).start()
try:
    while True:
        live.changed()
        time.sleep(0.001)
except RuntimeError:
    print("running")
""") == "running\n"


@pytest.mark.parametrize("callback", ["progress", "network", "propose"])
@pytest.mark.parametrize("seconds", [0.01, 1000])
def test_a_callback_that_never_returns(callback: str, seconds: float) -> None:
    output_of(f"""
import mrfcut
called = threading.Event()
def block(*arguments):
    called.set()
    while True:
        time.sleep({seconds})
options = dict(moves="fusion", {callback}=block)
threading.Thread(target=mrfcut.minimize, args=[noisy(4)], kwargs=options, daemon=True).start()
called.wait()
""")


@pytest.mark.parametrize("order", ["atexit.register(handler); import mrfcut",
                                   "import mrfcut; atexit.register(handler)", "atexit.register(handler)"])
def test_an_exit_handler_solves_and_waits_for_a_daemon_that_does(order: str) -> None:
    assert output_of(f"""
exiting, solved = threading.Event(), threading.Event()
def late():
    exiting.wait()
    while True:
        mrfcut.minimize(noisy(4))
        solved.set()
def handler():
    global mrfcut
    import mrfcut
    print(mrfcut.minimize(noisy(4), progress=id).summary.stop)
    exiting.set()
    solved.wait()
threading.Thread(target=late, daemon=True).start()
{order}
""") == "converged\n"


def test_only_the_exiting_thread_solves_after_the_handlers() -> None:
    """`atexit` drops the arguments of its handlers after it has called them all."""
    assert output_of("""
import mrfcut
exiting = threading.Event()
def late():
    exiting.wait()
    mrfcut.minimize(noisy(4), network=lambda text: print("daemon"))
class Last:
    def __del__(self):
        exiting.set()
        time.sleep(0.1)
        print(mrfcut.minimize(noisy(4), progress=id).summary.stop)
threading.Thread(target=late, daemon=True).start()
atexit.register(id, Last())
""") == "converged\n"


def test_a_forked_child_does_not_wait_for_the_solves_of_its_parent() -> None:
    assert output_of("""
import mrfcut, signal
called = threading.Event()
def block(now):
    called.set()
    time.sleep(1000)
threading.Thread(target=lambda: mrfcut.minimize(noisy(4), progress=block), daemon=True).start()
called.wait()
if os.fork() == 0:
    signal.alarm(60)
    repeat(lambda: mrfcut.minimize(noisy(4)))
else:
    print(os.wait()[1])
""") == "0\n"
