"""Models and labellings as other programs write them: UAI's forms, and YAML's numbers and merge keys."""
import gzip
import lzma
from pathlib import Path

import pytest

from conftest import Programs

LOGARITHMS = b"MARKOV\n2\n2 3\n2\n1 0\n2 0 1\n\n2\n0.5 -2\n\n6\n1 0 -inf\n-1e3 4 2.5\n"
NETWORK = "MARKOV\n3\n2 2 3\n1\n1 2\n3\n0.25 0.5 0.125\n"
PAIR = "unary: [[0, 5000], [5000, 0]]\nedges: [[0, 1]]\n"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["a.LG", "a.uai.lg", "a.LG.gz", "a.Lg.xz"])
def test_a_network_of_logarithms(programs: Programs, name: str) -> None:
    packed = {"gz": gzip.compress(LOGARITHMS), "xz": lzma.compress(LOGARITHMS)}
    Path(name).write_bytes(packed.get(name[-2:], LOGARITHMS))
    assert programs.report("solve", name, "-o", "best.txt")["energy"] == -2
    assert Path("best.txt").read_text() == "1 1\n"


def test_a_network_is_written_in_the_form_that_its_name_says(programs: Programs) -> None:
    Path("m.yaml").write_text("unary: [[2000.5, .inf, -3]]")
    programs.report("solve", "m.yaml", "--write-uai", "a.LG")
    assert Path("a.LG").read_text().split()[-3:] == ["-2000.5", "-inf", "3"]
    programs.report("solve", "a.LG", "--write-uai", "a.uai")
    assert programs.report("solve", "a.uai")["energy"] == pytest.approx(-3)


def test_bad_logarithms_are_refused(programs: Programs) -> None:
    Path("a.uai").write_bytes(LOGARITHMS)
    assert "must be named .LG" in programs.run("solve", "a.uai").stderr
    for value in b"inf", b"nan", b"0,5", b"-1.#INF":
        Path("a.LG").write_bytes(LOGARITHMS.replace(b"0.5", value))
        assert "a.LG: line 9: a table's logarithm" in programs.run("solve", "a.LG").stderr


@pytest.mark.parametrize("name, text", [
    ("s.MAP", "MAP\n3 1 0 2\n"), ("s.uai.MPE", "MPE\r\n1\r\n3 1 0 2"), ("s.result", "mpe\n3 1 0 2\n"),
    ("s.MPE", "MPE\n1\n3 0 0 0\n-BEGIN-\n1\n3 0 1 1\n-BEGIN-\n1\n3 1 0 2\n"), ("s.sol", "1 0 2\n"),
    ("s.MAP", "MAP\n-BEGIN-\n3 1 0 2\n-BEGIN-\n"), ("s.MAP", "MAP\n3 0 0 0\nMAP\n3 1 0 2\n")])
def test_a_run_starts_from_the_last_solution_of_a_result(programs: Programs, name: str, text: str) -> None:
    Path("n.uai").write_text(NETWORK)
    Path(name).write_text(text)
    for task in "MAP", "MPE":
        programs.report("solve", "n.uai", "--start", name, "--rounds", 0, "--no-warm-start",
                        "-o", f"o.{task}")
        assert Path(f"o.{task}").read_text() == f"{task}\n3 1 0 2\n"


@pytest.mark.parametrize("text, cause", [
    ("MMAP\n1 2 1\n", "task 'MMAP'"), ("PR\n-3.5\n", "task 'PR'"), ("MAP\n", "as many labels"),
    ("MAP\n3 1 0 2\n-BEGIN-\n3 1", "line 4"), ("MPE\n2\n3 1 0 2\n3 0 0 0\n", "several samples")])
def test_other_results_are_refused(programs: Programs, text: str, cause: str) -> None:
    Path("n.uai").write_text(NETWORK)
    Path("s.MAP").write_text(text)
    result = programs.run("solve", "n.uai", "--start", "s.MAP")
    assert result.returncode == 1 and cause in result.stderr


def test_labels_from_a_spreadsheet(programs: Programs) -> None:
    Path("m.yaml").write_text("shape: [2, 3]\nlabels: 3\nneighbours: 4\npairwise: potts\n")
    command = ("solve", "m.yaml", "--start", "s.csv", "--rounds", 0, "--no-warm-start", "-o", "o.txt")
    for text in '"0","1","2"\r\n"1","0","0"', "sep=;\n0;1;2\n1;0;0\n", "sep=|\n0|1|2|1|0|0\n":
        Path("s.csv").write_text(text)
        programs.report(*command)
        assert Path("o.txt").read_text() == "0 1 2\n1 0 0\n"
    for text, cause in ("0,1\n1,0\n2,0\n", "transpose"), ("\n", "no labels"):
        Path("s.csv").write_text(text)
        assert cause in programs.run(*command).stderr


def test_a_tab_in_an_earlier_line_is_named(programs: Programs) -> None:
    Path("m.yaml").write_text(PAIR + "pairwise:\n\tkind: linear\n  cap: 2\n")
    assert "indent with spaces" in programs.run("solve", "m.yaml").stderr


@pytest.mark.parametrize("word, value", [("0x1F", 31), ("-0x10", -16), ("+0o17", 15), ("0b101", 5),
                                         ("010", 10), ("1_000", 1000), ("1_000.5", 1000.5), ("0xA_B", 171)])
def test_yaml_numbers(programs: Programs, word: str, value: float) -> None:
    Path("m.yaml").write_text(f"{PAIR}labels: 0x2\npairwise: {{kind: linear, cap: 0o7}}\nweights: {word}\n")
    assert programs.report("solve", "m.yaml")["energy"] == value
    Path("m.yaml").write_text(f"unary: [[{word}, .inf]]")
    assert programs.report("solve", "m.yaml")["energy"] == value


def test_the_name_of_a_file_is_no_number(programs: Programs) -> None:
    for name, word in ("0x10", "'0x10'"), ("2024_01", "2024_01"):
        Path(name).write_text("P2 2 1 9 7 4\n")
        Path("m.yaml").write_text(f"unary: {word}")
        assert programs.report("solve", "m.yaml")["energy"] == 4


@pytest.mark.parametrize("text, energy", [
    ("pairwise: [&p {kind: potts, weights: 2}, {<<: *p, weights: 30}, {weights: 400, <<: *p}]", 432),
    ("a: &a {weights: 7}\nb: &b {kind: potts, weights: 9}\npairwise: {<<: [*a, *b]}", 7),
    ("parts: {a: &a {kind: potts}, b: &b {<<: *a, weights: 6}}\npairwise:\n  <<: *b", 6),
    ("<<: {pairwise: potts, weights: 3, edges: []}", 3)])
def test_merge_keys(programs: Programs, text: str, energy: int) -> None:
    Path("m.yaml").write_text(PAIR + text)
    assert programs.report("solve", "m.yaml")["energy"] == energy


@pytest.mark.parametrize("text, cause", [
    ("pairwise: {<<: potts}", "line 3: <<: expected a map"), ("pairwise: {'<<': {kind: potts}}", "'<<'"),
    ("pairwise: {<<: {kind: potts, wieghts: 2}}", "wieghts"),
    ("wieghts: &w 2\npairwise: {kind: linear, cap: *w}", "wieghts"),
    ("pairwise: [&p {kind: potts}, {<<: *p}]\ncliqes: *p", "cliqes")])
def test_merge_keys_hide_no_mistake(programs: Programs, text: str, cause: str) -> None:
    Path("m.yaml").write_text(PAIR + text)
    result = programs.run("solve", "m.yaml")
    assert result.returncode == 1 and cause in result.stderr


def test_a_configuration_takes_the_same_yaml(programs: Programs) -> None:
    Path("m.yaml").write_text(PAIR + "pairwise: potts")
    Path("c.yaml").write_text("usual: &usual {solver: dinic, output: a.txt, threads: 0x1}\n<<: *usual\n"
                              "output: b.txt\ntime_limit: .inf\nwrite_uai: 0x10\n")
    report = programs.report("solve", "m.yaml", "--config", "c.yaml")
    assert (report["solver"], report["outputs"]) == ("dinic", ["0x10", "b.txt"])
