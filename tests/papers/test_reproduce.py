import json
import math
from collections import Counter
from dataclasses import replace

import pytest

import bayes_srgm as srgm
from bayes_srgm.cli import run
from bayes_srgm.papers import reproduce as module
from bayes_srgm.papers.ours import within_rounding
from bayes_srgm.papers.printed import BETTER, Cause, Cell, Paper, read_paper


def statuses(figures):
    assert figures[figures["status"] == "mismatch"].empty, figures[figures["status"] == "mismatch"].to_string()
    return figures["status"].value_counts().to_dict()


@pytest.mark.parametrize(
    ("paper", "expected"),
    [
        ("A", {"data not bundled": 110}),
        ("b", {"matches": 44, "does not follow": 26}),
        ("C", {"matches": 1360, "does not follow": 10}),
        ("D", {"matches": 19, "does not follow": 18}),
    ],
)
def test_papers_a_to_d_on_the_bundled_data(paper, expected):
    figures = srgm.reproduce(paper)
    assert statuses(figures) == expected
    assert ((figures["cause"] == "") == (figures["status"] == "matches")).all()


def test_paper_a_with_its_data(shared_data):
    expected = {"matches": 49, "does not follow": 6, "data not bundled": 55}
    assert statuses(srgm.reproduce("A", data_dir=shared_data)) == expected


def part_of_e(name, labels, supplied):
    """The statuses for one data set, in the rows whose label starts with one of these characters."""
    tables = [table for table in read_paper("E").tables if table.options["set"] == name]
    parts = [replace(table, rows={k: row for k, row in table.rows.items() if k[0] in labels}) for table in tables]
    return Counter(figure[4] for part in parts for figure in module.checked_table(part, supplied))


# All of paper E takes most of a minute. These rows have every kind of table and status, and the hardest optima.
@pytest.mark.parametrize(
    ("name", "labels", "expected"),
    [
        ("DS-I", "2345D", {"matches": 51, "better optimum": 7, "does not follow": 17}),
        ("DS-III", "25", {"matches": 16, "better optimum": 17, "does not follow": 4}),
        ("DS-IV", "2", {"matches": 14, "does not follow": 3}),
    ],
)
def test_paper_e(name, labels, expected):
    assert part_of_e(name, labels, {}) == expected


def test_paper_e_on_tohmas_data(shared_data):
    expected = {"matches": 28, "better optimum": 5, "does not follow": 2}
    assert part_of_e("DS-II", "23", module._supplied(shared_data)) == expected


@pytest.mark.parametrize(
    ("text", "cut_off", "limits"),
    [
        ("38.0", False, (37.95, 38.05)),
        ("1.46e-4", False, (1.455e-4, 1.465e-4)),
        ("28842", True, (28841.5, 28843)),
        ("-0.10", True, (-0.11, -0.095)),
        ("inf", False, (math.inf, math.inf)),
    ],
)
def test_the_tolerance_is_the_printed_precision(text, cut_off, limits):
    assert Cell(text, None, cut_off).limits == pytest.approx(limits)


def test_rounded_inputs_give_a_range():
    def figures(v):
        return {"line": 3 * v["x"] - v["y"], "bowl": (v["x"] - 1.02) ** 2}

    found = within_rounding(figures, {"x": 1.0, "y": 2.0}, {"x": 0.1, "y": 1.0})
    assert found["line"][:3] == pytest.approx((1, 0.35, 1.65))
    assert found["bowl"][:3] == pytest.approx((0.02**2, 0, 0.07**2))


@pytest.mark.parametrize(
    ("printed", "cause", "status"),
    [
        ("130", None, 0),
        ("131", None, 3),
        ("131", Cause(BETTER, "", sse=240), 0),
        ("131", Cause(BETTER, "", sse=230), 3),
        ("131", Cause(BETTER, "", held={"a": 131}), 0),
        ("131", Cause(BETTER, "", held={"a": 140}), 3),
    ],
)
def test_the_exit_status_is_3_unless_each_figure_is_as_declared(monkeypatch, capsys, printed, cause, status):
    table = replace(read_paper("D").tables[0], rows={"discrete-exponential": {"a": Cell(printed, cause, False)}})
    monkeypatch.setattr(module, "read_paper", lambda key: Paper("", [table]))
    assert run(["reproduce", "D"]) == status
    assert ("Mismatch" in capsys.readouterr().out) == bool(status)


def test_text_lists_the_figures_that_differ_or_all(capsys):
    assert run(["reproduce", "D"]) == 0
    text = capsys.readouterr().out
    assert "rmspe 3.449 → 3.4969" in text
    assert "a 130" not in text
    assert text.endswith("19 match, 18 do not follow\n")
    assert run(["reproduce", "D", "--all"]) == 0
    assert "a 130 → 130.2" in capsys.readouterr().out


def test_json_is_strict(capsys):
    assert run(["reproduce", "B", "--json"]) == 0
    found = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert found["summary"]["matches"] == sum(figure["status"] == "matches" for figure in found["figures"])
    assert found["figures"][0] | {"ours": 0} == {
        "paper": "B",
        "table": "§2.1",
        "row": "goel-okumoto",
        "column": "a",
        "printed": "142.32",
        "ours": 0,
        "status": "matches",
        "cause": "",
        "method": "maximum likelihood, Musa's T1 by CPU hour",
    }


def test_bad_input(tmp_path, capsys):
    def refusal(*arguments):
        assert run(["reproduce", *map(str, arguments)]) == 2
        return capsys.readouterr().err

    assert "Choose from: A, B, C, D, E" in refusal("F")
    assert "must be a folder" in refusal("--data-dir", tmp_path / "absent")
    assert "holds neither" in refusal("--data-dir", tmp_path)
    (tmp_path / "tohma.csv").write_text("day,faults\n1,5\n2,3\n")
    assert "481 in 111" in refusal("--data-dir", tmp_path)
