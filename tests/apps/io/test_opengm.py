"""OpenGM's HDF5 models, written by h5py and checked against their formulas."""
import gzip
import itertools
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pytest

from conftest import Programs

h5py = pytest.importorskip("h5py")

Labels = tuple[int, ...]
COUNTS = [3, 3, 3, 2]


class Function(NamedTuple):
    id: int
    indices: Sequence[int]
    values: Sequence[float]
    cost: Callable[[Labels], float]


Factors = list[tuple[Function, Labels]]


def explicit(*shape: int) -> Function:
    table = np.random.default_rng(shape).integers(0, 50, shape)
    return Function(16000, [len(shape), *shape], table.ravel("F").tolist(), lambda x: int(table[x]))


def potts(equal: float, other: float, *shape: int) -> Function:
    kind, indices = (16006, shape) if len(shape) == 2 else (16007, (len(shape), *shape))
    return Function(kind, indices, [equal, other], lambda x: equal if len(set(x)) == 1 else other)


def by_partition(*shape: int) -> Function:
    partitions = ["0123", "0023", "0103", "0113", "0003", "0120", "0110", "0121", "0101", "0020", "0122",
                  "0022", "0100", "0111", "0000"][:15 if len(shape) == 4 else 5]
    values = {groups[:len(shape)]: 7 * place % 16 for place, groups in enumerate(partitions)}
    return Function(16011, [len(shape), *shape], list(values.values()),
                    lambda x: values["".join(str(x.index(label)) for label in x)])


SPARSE = Function(16001, [2, 3, 2, 2, 1, 5], [4, 9, 1], lambda x: {(1, 0): 9, (2, 1): 1}.get((x[0], x[1]), 4))
LINEAR = Function(16003, [3, 3], [1, 6], lambda x: 6 * min(abs(x[0] - x[1]), 1))
SQUARED = Function(16005, [3, 3], [3, 5], lambda x: 5 * min((x[0] - x[1]) ** 2, 3))
EVERY_TYPE: Factors = [
    (explicit(3), (0,)), (explicit(3), (0,)), (explicit(2), (3,)), (explicit(), ()), (explicit(3, 2), (1, 3)),
    (explicit(3, 3, 2), (0, 2, 3)), (SPARSE, (2, 3)), (LINEAR, (0, 1)), (SQUARED, (1, 2)),
    (Function(16002, [3, 3], [2], lambda x: 2 * abs(x[0] - x[1])), (0, 2)),
    (Function(16004, [3, 2], [3], lambda x: 3 * (x[0] - x[1]) ** 2), (0, 3)),
    (Function(16008, [2, 3, 3], [11], lambda x: 11), (0, 1)), (potts(2, 9, 3, 3), (1, 2)),
    (potts(1, 8, 3, 3, 2), (0, 1, 3)), (potts(6, 2, 3, 3, 3), (0, 1, 2)), (by_partition(3, 3, 3), (0, 1, 2)),
    (by_partition(3, 3, 3, 2), (0, 1, 2, 3))]


def write(factors: Factors, dtype: str = "f8", counts: Sequence[int] = COUNTS, group: str = "gm",
          **options: Any) -> None:
    by_id: dict[int, list[Function]] = {16065: []}
    listed = []
    for function, variables in factors:
        same_type = by_id.setdefault(function.id, [])
        if function not in same_type:
            same_type.append(function)
        listed += [same_type.index(function), list(by_id).index(function.id), len(variables), *variables]
    header = [2, 0, len(counts), len(factors), len(by_id)]
    with h5py.File("m.h5", "w", **options) as file:
        model = file.create_group(group)
        for kind, functions in by_id.items():
            header += [kind, len(functions)]
            if functions:
                indices = [index for each in functions for index in each.indices]
                values = [value for each in functions for value in each.values]
                model[f"function-id-{kind}/indices"] = np.array(indices, "u8")
                model[f"function-id-{kind}/values"] = np.array(values, dtype)
        model["header"] = np.array([*header, ["f4", "f8", "u8", "i8"].index(dtype)], "u8")
        model["numbers-of-states"] = np.array(counts, "u8")
        model["factors"] = np.array(listed, "u8")


def energy_of(factors: Factors, labels: Labels) -> float:
    return sum(function.cost(tuple(labels[at] for at in variables)) for function, variables in factors)


@pytest.fixture(autouse=True)
def in_a_folder(programs: Programs, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    write([(explicit(3), (0,))])
    if "built without HDF5" in programs.run("solve", "m.h5").stderr:
        pytest.skip("this build has no HDF5")


def assert_energies(programs: Programs, factors: Factors, step: int) -> None:
    for labels in list(itertools.product(*map(range, COUNTS)))[::step]:
        Path("all.evid").write_text("4 " + " ".join(f"{at} {label}" for at, label in enumerate(labels)))
        report = programs.report("solve", "m.h5", "--evidence", "all.evid")
        assert report["energy"] == energy_of(factors, labels)


@pytest.mark.parametrize("dtype, step", [("f8", 1), ("f4", 17), ("u8", 17), ("i8", 17)])
def test_every_type_of_function(programs: Programs, dtype: str, step: int) -> None:
    write(EVERY_TYPE, dtype)
    assert_energies(programs, EVERY_TYPE, step)


@pytest.mark.parametrize("first, second", [(potts(0, 3, 3, 3), potts(0, -4.5, 3, 3)), (SQUARED, SQUARED),
                                           (LINEAR, potts(0, 2, 3, 3)), (explicit(3, 3),) * 2])
def test_a_common_prior_becomes_one_term(programs: Programs, first: Function, second: Function) -> None:
    factors: Factors = [(first, (0, 1)), (second, (1, 2)), (first, (0, 2)), (SPARSE, (2, 3))]
    write(factors)
    assert set(programs.report("solve", "m.h5")["terms"]) == {"pairwise", "single edges"}
    assert_energies(programs, factors, 7)


def test_potts_on_many_variables_needs_no_table(programs: Programs) -> None:
    write([(potts(1, 5, *[3] * 200), tuple(range(200)))], counts=[3] * 200)
    assert programs.report("solve", "m.h5")["energy"] == 1
    write([(potts(5, 1, *[3] * 200), tuple(range(200)))], counts=[3] * 200)
    assert "over 2^24 entries" in programs.run("solve", "m.h5").stderr


def test_infinity_forbids(programs: Programs) -> None:
    for dtype, most in ("f4", math.inf), ("i8", 2**63 - 1), ("u8", 2**64 - 1):
        write([(explicit(3)._replace(values=[most, 7, most]), (0,))], dtype)
        assert programs.report("solve", "m.h5")["energy"] == 7


def test_other_ways_to_store_a_model(programs: Programs) -> None:
    write([(potts(4, 9, 3, 3), (0, 1))], group="mine", userblock_size=1024)
    with h5py.File("m.h5", "a") as file:
        for name, end in ("mine/header", -1), ("mine/factors", None):  # The oldest header ends early.
            file.create_dataset(name, data=file.pop(name)[:end], dtype=">u4", compression="gzip")
    Path("m.gz").write_bytes(gzip.compress(Path("m.h5").read_bytes()))
    assert programs.report("solve", "m.gz")["energy"] == 4


def refusal(programs: Programs) -> str:
    result = programs.run("solve", "m.h5")
    assert result.returncode == 1 and result.stderr.startswith("mrfcut: m.h5: ")
    assert result.stderr.count("\n") == 1
    return result.stderr


@pytest.mark.parametrize("name, numbers, cause", [
    ("header", [3, 0], "format 3.0"), ("header", [2, 0, 4, 1, 1, 16065, 1], "type 16065"),
    ("header", [2, 0, 4, 1, 1, 16006, 1], "'function-id-16006' is missing"), ("header", [2], "cut off"),
    ("numbers-of-states", [3], "counts 4 variables"), ("numbers-of-states", [2] * 4, "but it has 2"),
    ("factors", [0, 1, 1, 4], "factor 0 names variable 4"), ("factors", [1, 1, 1, 0], "lacks"),
    ("factors", [0, 1, 2**62], "cut off"), ("factors", [0, 1, 1, 0] * 2, "counts 1 factors"),
    ("factors", [0.5], "must hold integers"), ("factors", h5py.SoftLink("/gm/header"), "counts 1 factors"),
    ("function-id-16000/values", [1, 2], "lacks some"), ("function-id-16000/values", [1] * 4, "holds more"),
    ("function-id-16000/values", [1, math.nan, 2], "NaN"), ("function-id-16000/values", [2**55] * 3, "2^53")])
def test_a_bad_model_is_refused(programs: Programs, name: str, numbers: Any, cause: str) -> None:
    with h5py.File("m.h5", "a") as file:
        del file["gm"][name]
        file["gm"][name] = numbers
    assert cause in refusal(programs)


def test_a_bad_container_is_refused(programs: Programs, monkeypatch: pytest.MonkeyPatch) -> None:
    whole = Path("m.h5").read_bytes()
    Path("m.h5").write_bytes(whole[:len(whole) // 2])
    assert "cannot read the HDF5 data" in refusal(programs)
    # The root group's header claims more bytes than there are, which makes HDF5 leak and complain at exit.
    monkeypatch.setenv("ASAN_OPTIONS", "detect_leaks=0")
    Path("m.h5").write_bytes(whole[:107] + b"\x20" + whole[108:])
    assert "cannot read the HDF5 data" in refusal(programs)
    Path("m.h5").write_bytes(whole)
    with h5py.File("m.h5", "a") as file:
        del file["gm/factors"]
        file.create_dataset("gm/factors", (10**12,), "u8", chunks=(64,))
    assert "claims more numbers" in refusal(programs)
    with h5py.File("m.h5", "a") as file:
        file.move("gm", "a")
        file.copy("a", "b")
    assert "several models" in refusal(programs)
    with h5py.File("m.h5", "w") as file:
        file["picture"] = np.eye(3)
    assert "no OpenGM model" in refusal(programs)


def test_files_that_opengm_wrote(programs: Programs, shared_data: Path) -> None:
    for name, optimum in ("Segmentation_11", 56.036789), ("ObjectDetection_11", 241.359037):
        report = programs.report("solve", shared_data / f"uai/{name}.opengm.h5", "--rounds", 0,
                                 "--no-warm-start", "--start", shared_data / f"uai/{name}.map.txt")
        assert report["energy"] == pytest.approx(optimum, abs=1e-5)
