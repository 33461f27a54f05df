"""Types, strides and shapes: what is taken, what is copied and what is refused."""
import gc
import re
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest

import mrfcut

COSTS = np.random.default_rng(1).integers(0, 100, (6, 7, 3))
TWO = np.zeros((4, 5, 2), np.int32)


def unaligned(array: Any) -> Any:
    return np.frombuffer(b"x" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


@pytest.mark.parametrize("layout", [np.asarray, np.asfortranarray, unaligned, np.ndarray.tolist,
                                    lambda a: a[::-1].copy()[::-1], lambda a: a.repeat(2, -1)[..., ::2]])
@pytest.mark.parametrize("dtype", "u1 i1 u2 i2 u4 i4 u8 i8 f2 f4 f8 g >i2 >u4 >f8".split())
def test_any_type_and_strides(dtype: str, layout: Callable[[Any], Any]) -> None:
    expected = mrfcut.minimize(COSTS[..., :2], weights=20)
    unary, weights = layout(COSTS[..., :2].astype(dtype)), layout(np.full((2, 6, 7), 20, dtype))
    result = mrfcut.minimize(unary, weights=weights)
    assert result.energy == expected.energy
    assert isinstance(result.energy, float if np.dtype(dtype).kind == "f" else int)
    assert np.array_equal(result.labels, expected.labels)


@pytest.mark.parametrize("dtype", "u1 i1 u2 i2 u4".split())
def test_narrow_and_unsigned_maxima_are_plain_numbers(dtype: str) -> None:
    highest = np.iinfo(dtype).max
    assert mrfcut.minimize(np.full((3, 2), highest, dtype)).energy == 3 * highest


@pytest.mark.parametrize("unary", [np.full((3, 2), 2**31 - 1, np.int32), np.full((3, 2), 2**63 - 1),
                                   np.full((3, 2), np.inf, np.float16), [[np.inf, np.inf]]])
@pytest.mark.parametrize("weight", [1, 0.5])
def test_infinity(unary: Any, weight: float) -> None:
    result = mrfcut.minimize(unary, weights=weight)
    assert (result.energy, result.summary.stop) == (np.inf, "infeasible")


def test_floats_are_never_truncated() -> None:
    assert mrfcut.minimize([[0.3, 0.2]]).labels.tolist() == [1]
    assert mrfcut.minimize(np.array([[0, 5], [5, 0]]), weights=0.25).energy == 0.25
    assert mrfcut.minimize(np.array([[True, False]])).labels.tolist() == [1]
    assert mrfcut.minimize([[2**55 + 1, 2**55]]).energy == 2**55


def test_an_energy_turns_to_floats_with_all_that_it_holds() -> None:
    energy = mrfcut.Energy(mrfcut.Grid(2), 2)
    costs: Any = [[1, np.inf], [3, 4]]
    energy.add(mrfcut.Unary(costs))
    energy.fix(1, 1)
    with pytest.raises(ValueError, match="NaN"):
        energy.add(mrfcut.Pairwise("potts", np.nan))
    assert energy.dtype == np.int64
    energy.add(mrfcut.Pairwise("potts", 0.5))
    assert energy.dtype == np.float64 and mrfcut.minimize(energy).energy == 5.5


def test_integers_refuse_fractions() -> None:
    energy = mrfcut.Energy(mrfcut.Grid(1), 2, dtype=int)
    energy.add(mrfcut.Unary(np.array([[np.inf, 2.0]])))
    assert mrfcut.minimize(energy).energy == 2
    with pytest.raises(ValueError, match="dtype=float"):
        energy.add(mrfcut.Unary([[0.5, 0]]))
    with pytest.raises(ValueError, match="dtype=float"):
        mrfcut.Minimizer(energy).set_unary(0, [0.5, 0])


@pytest.mark.parametrize("dtype", "i2 i4 i8 f4 f8".split())
def test_arrays_that_fit_are_not_copied(dtype: str) -> None:
    unary, weights = np.ones((300, 300, 2), dtype), np.ones((2, 300, 300), dtype)
    unary.flags.writeable = False
    tracemalloc.start()
    mrfcut.minimize(unary, weights=weights)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < unary.nbytes / 4


def test_an_energy_copies_unless_it_borrows() -> None:
    costs = np.array([[1, 2]])
    copying, borrowing = mrfcut.Energy(mrfcut.Grid(1), 2), mrfcut.Energy(mrfcut.Grid(1), 2)
    copying.add(mrfcut.Unary(costs))
    borrowing.add(mrfcut.Unary(costs), borrow=True)
    costs[0, 0] = 2
    del costs
    gc.collect()
    assert (copying.evaluate([0]), borrowing.evaluate([0])) == (1, 2)


@pytest.mark.parametrize("shape", [(0, 2), (0, 4, 3), (1, 1, 1), (3, 0, 2)])
def test_degenerate_grids(shape: tuple[int, ...]) -> None:
    result = mrfcut.minimize(np.zeros(shape))
    assert (result.labels.shape, result.energy) == (shape[:-1], 0)


def small() -> mrfcut.Energy:
    return mrfcut.Energy(mrfcut.Grid((4, 5)), 2)


@pytest.mark.parametrize("call, message", [
    (lambda: mrfcut.minimize([1, 2]), "(*grid, labels)"),
    (lambda: mrfcut.minimize(TWO, weights=np.ones((4, 5, 2))), "(2, 4, 5)"),
    (lambda: mrfcut.minimize(TWO, weights=np.ones(5)), "(2, 4, 5)"),
    (lambda: mrfcut.minimize(TWO, np.ones((3, 3))), "(2, 2)"),
    (lambda: mrfcut.minimize(TWO, start=np.zeros((5, 4))), "(4, 5)"),
    (lambda: mrfcut.minimize(TWO, start=[]), "(4, 5)"),
    (lambda: mrfcut.minimize(TWO, offsets=[1, 0]), "(offsets, 2)"),
    (lambda: mrfcut.minimize(TWO, edges=[[0, 1, 2]]), "(edges, 2)"),
    (lambda: mrfcut.minimize(TWO, edges=[[0, 1]], weights=[1, 2]), "(1,)"),
    (lambda: small().add(mrfcut.Unary(np.zeros((5, 4, 2)))), "(4, 5, 2)"),
    (lambda: small().add(mrfcut.Edge(0, 1, [1, 2, 3, 4])), "(2, 2)"),
    (lambda: mrfcut.Minimizer(small()).set_unary(0, [1, 2, 3]), "(2,)"),
    (lambda: mrfcut.minimize(TWO, edges=[[0, 20]]), "20 sites"),
    (lambda: mrfcut.minimize(TWO, edges=[[0, 2**32 + 1]]), "out of range"),
    (lambda: mrfcut.minimize(TWO, edges=[[0, 1.5]]), "whole numbers"),
    (lambda: mrfcut.minimize(TWO, start=np.full((4, 5), 2)), "label 2"),
    (lambda: mrfcut.minimize([[0, np.nan]]), "site 0, label 1"),
    (lambda: mrfcut.minimize([[0, -np.inf]]), "minus infinity"),
    (lambda: mrfcut.minimize(TWO + 1j), "real numbers"),
    (lambda: mrfcut.minimize([["a", "b"]]), "real numbers"),
    (lambda: mrfcut.minimize(np.zeros((3, 0))), "at least one label"),
    (lambda: mrfcut.minimize(TWO, "pots"), "'potts'"),
    (lambda: mrfcut.minimize(TWO, cap=2), "no cap"),
    (lambda: mrfcut.minimize(TWO, "linear", cap=-1), "0 or more"),
    (lambda: mrfcut.minimize(TWO, neighbours=6), "4, 8 or 16"),
    (lambda: mrfcut.minimize(TWO, moves="expand"), "expansion"),
    (lambda: mrfcut.minimize(TWO, solver="dinik"), "dinic"),
    (lambda: mrfcut.minimize(TWO, threads=-1), "threads"),
    (lambda: mrfcut.minimize(TWO, seconds=np.nan), "time limit"),
    (lambda: small().fix((4, 0), 0), "(4, 5)"),
    (lambda: small().fix(-1, 0), "from 0 to 19"),
    (lambda: small().forbid(0, 2**40), "a label"),
])
def test_bad_input_says_what_was_expected(call: Callable[[], object], message: str) -> None:
    with pytest.raises(ValueError, match=re.escape(message)) as raised:
        call()
    assert isinstance(raised.value, mrfcut.Error)


@pytest.mark.parametrize("call, kind", [
    (lambda: mrfcut.minimize(np.full((2, 2), 2**64 - 1, np.uint64)), OverflowError),
    (lambda: mrfcut.minimize(np.full((2, 2), 2**63 - 2)), OverflowError),
    (lambda: mrfcut.minimize(np.broadcast_to(0, (10**5, 10**5, 2))), MemoryError),
    (lambda: mrfcut.minimize(TWO, move="swap"), TypeError),
    (lambda: mrfcut.minimize(TWO, rounds=1.5), TypeError),
    (lambda: mrfcut.minimize(small(), weights=2), TypeError),
    (lambda: mrfcut.minimize(TWO, mrfcut.Linear(), cap=2), TypeError),
    (lambda: mrfcut.Minimizer(small()).labels(), RuntimeError),
])
def test_other_refusals(call: Callable[[], object], kind: type[Exception]) -> None:
    with pytest.raises(kind):
        call()
