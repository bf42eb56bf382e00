"""The third answer."""

import re
from pathlib import Path

import pytest

import bayes_srgm as srgm
from bayes_srgm.analysis.screen import Screen
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.cli import run
from bayes_srgm.decisions.goal import VerdictOptions
from bayes_srgm.report.export import tables
from bayes_srgm.results.rules import RULES

QUICK = {"models": ["goel-okumoto"], "draws": 400, "seed": 1}
SOUND = [40, 25, 14, 8, 5, 2, 1, 1] + [0] * 20


def test_a_long_decline_is_ready_and_a_short_one_is_not():
    ready = srgm.analyze(srgm.FailureCounts(SOUND), **QUICK).release()
    assert (ready.status, ready.ready, ready.reasons) == ("ready", True, [])
    early = srgm.analyze(srgm.FailureCounts(SOUND[:4]), **QUICK).release()
    assert (early.status, early.ready) == ("not ready", False)
    assert early.reasons


def test_thin_evidence_is_never_shown_as_release_now():
    verdict = Verdict(srgm.analyze(srgm.FailureCounts([2, 0, 0, 0, 0, 0]), **QUICK), VerdictOptions(reliability=0.3))
    decision = verdict.decision
    assert (decision.status, decision.ready) == ("cannot tell", False)
    assert "2 failures" in decision.reasons[0]
    screen = repr(Screen(verdict.snapshot))
    assert screen.startswith("Cannot tell")
    assert not re.search(r"[Rr]elease:? +now", f"{screen} {decision!r}")
    assert decision.to_dict()["further_testing"] is None
    answers = tables(verdict).query("table == 'answers'").set_index("quantity")["value"]
    assert answers["status"] == "cannot tell"
    assert answers.isna()["further_testing"]


def test_the_evidence_is_that_of_the_type_asked_about():
    data = srgm.FailureCounts(by_type={"Minor": SOUND, "Critical": [0] * 26 + [1, 1]})
    result = srgm.analyze(data, **QUICK)
    assert result.release(reliability=0.5, type="minor").status == "ready"
    decision = result.release(reliability=0.5, type="critical")
    assert decision.status == "cannot tell"
    assert "Critical failures" in decision.reasons[0]


@pytest.mark.parametrize("counts", [SOUND, SOUND[:4]])
def test_a_suspect_record_cannot_tell_either_way(counts):
    data = srgm.FailureCounts(counts, doubts="This is the first page of three.")
    for result in (srgm.analyze(data, **QUICK), srgm.estimate(data, "goel-okumoto")):
        assert result.release().status == "cannot tell"
        assert result.release().reasons[0] == "This is the first page of three."
        assert result.release().to_dict()["time"] is None


def test_a_failed_sampler_cannot_tell(monkeypatch):
    monkeypatch.setattr("bayes_srgm.results.fit.complaints", lambda *_: ["Pareto k 0.9"])
    fit = srgm.fit(srgm.FailureCounts(SOUND), "goel-okumoto", sampler="importance", draws=400, seed=1)
    assert fit.release().status == "cannot tell"


def test_a_model_lost_to_its_sampler_cannot_tell(monkeypatch):
    outcomes = iter([["Pareto k 0.9"]])
    monkeypatch.setattr("bayes_srgm.analysis.ensemble.sampler_complaints", lambda *_: next(outcomes, []))
    result = srgm.analyze(srgm.FailureCounts(SOUND), **QUICK | {"models": ["goel-okumoto", "weibull"]})
    assert result.release().reasons[0].startswith("goel-okumoto might disagree")


def test_a_lost_model_that_had_no_chance_casts_no_doubt(monkeypatch):
    outcomes = iter([["Pareto k 0.9"]])
    monkeypatch.setattr("bayes_srgm.analysis.ensemble.sampler_complaints", lambda *_: next(outcomes, []))
    options = QUICK | {"models": ["power-law", "goel-okumoto"], "noise": "poisson"}
    result = srgm.analyze(srgm.FailureCounts(SOUND), **options)
    assert (list(result.left_out), result.release().status) == (["power-law"], "ready")


def test_given_parameters_need_no_evidence():
    assert srgm.from_parameters("goel-okumoto", a=0.01, b=1).release(mission=1).status == "ready"


def test_the_gate_fails_when_it_cannot_tell(tmp_path, capsys):
    (tmp_path / "few.csv").write_text("week,failures\n1,2\n2,0\n3,0\n4,0\n")
    assert run(["analyze", str(tmp_path / "few.csv"), "--gate", "--reliability", "0.3", "--draws", "400"]) == 1
    assert capsys.readouterr().out.startswith("Cannot tell")


def test_the_docs_list_every_rule_in_its_order():
    page = (Path(__file__).parents[2] / "docs" / "criteria.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `(\w+)` \| .* \|( Yes)? \|$", page.split("## Three answers")[1], flags=re.MULTILINE)
    assert [code for code, _ in listed] == [rule.code for rule in RULES]
    assert {code for code, dated in listed if dated} >= {rule.code for rule in RULES if rule.wait}
