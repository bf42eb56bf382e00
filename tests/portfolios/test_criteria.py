"""Release criteria for each component, and for the whole product."""

import datetime

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.portfolios import portfolio

COUNTS = np.array([40, 25, 14, 9, 5, 3, 2, 1, 0, 1, 0, 0])


@pytest.fixture(scope="module")
def parts():
    by_type = {"Blocker": COUNTS // 2, "Major": COUNTS, "Minor": COUNTS}
    return {name: srgm.FailureCounts(by_type=by_type, unit="week") for name in "abcd"}


@pytest.mark.parametrize(
    "goal",
    [
        {"max_faults_left": 2, "type": ["Blocker", "Major"]},
        {"share_found": 0.98, "confidence": 0.7},
        {"min_mtbf": datetime.timedelta(days=10), "horizon": 3},
        {"reliability": 0.9, "mission": "2w", "usage": 0.1},
        {"max_rate": "3/month", "criteria": [{"max_faults_left": 1, "type": "Blocker"}]},
    ],
)
def test_each_component_gets_every_criterion(parts, quick, goal, tmp_path):
    fresh, resumed = (portfolio({"a": parts["a"]}, save=tmp_path, **quick, **goal).to_dict() for _ in range(2))
    alone = srgm.analyze(parts["a"], seed=1, **quick).release(**{k: v for k, v in goal.items() if k != "horizon"})
    assert fresh == resumed
    assert fresh["components"][0]["release"] == alone.to_dict()
    assert fresh["product_status"] == alone.status
    found = [item["probability"] for item in fresh["product_criteria"]]
    assert found == pytest.approx([item.probability for item in alone.criteria], abs=0.003)


def test_counts_and_rates_add_up_in_the_whole_product_but_shares_do_not(parts, quick):
    result = portfolio(parts, max_faults_left=1, max_rate=1, share_found=0.98, workers=1, **quick)
    answers = result.to_dict()
    assert (answers["ready"], answers["product_status"]) == (True, "not ready")
    by_name = {item["name"]: item for item in answers["product_criteria"]}
    assert [by_name[name]["met"] for name in ("max_faults_left", "max_rate", "share_found")] == [False, False, True]
    assert by_name["max_faults_left"]["probability"] == np.mean(result.residual_faults().draws <= 1)
    assert portfolio(parts, max_faults_left=12, workers=1, **quick).to_dict()["product_status"] == "ready"


def test_escapes_add_up_in_the_whole_product(quick):
    data = srgm.load_dataset("simulated-shipped", release="latest")
    escapes = srgm.analyze(data, seed=1, **quick).escapes("13w")
    limit = int(escapes.upper)
    answers = portfolio({"a": data, "b": data}, max_escapes=limit, within="13w", workers=1, **quick).to_dict()
    exact = np.mean(np.add.outer(escapes.draws, escapes.draws) <= limit)
    assert answers["product_criteria"][0]["probability"] == pytest.approx(exact, abs=0.06)


def test_cannot_tell_is_neither_ready_nor_not_ready(parts, quick):
    result = portfolio({"a": parts["a"], "thin": [0, 0]}, max_faults_left=1000, workers=1, **quick)
    answers, row = result.to_dict(), result.table.set_index("component").loc["thin"]
    assert (answers["ready"], answers["product_status"], row["status"]) == (False, "cannot tell", "cannot tell")
    assert "1 of 2 components; cannot tell for 1. The whole product: cannot tell." in repr(result)
    assert row["reasons"][:30] in result.to_html()


def test_releases_are_not_called_one_product(quick):
    export = srgm.dataset_path("simulated-releases")
    releases = srgm.read_components(export, by="Affects Version/s")
    result = portfolio({name: releases[name] for name in ("1.0", "2.0", "2.1")}, max_open=1000, workers=1, **quick)
    assert result.table["component"][1] == "2.1"
    assert "of 3 releases." in repr(result)
    assert "The whole product" not in repr(result) + result.to_html()
    assert "not parts of one product" in result.warnings[0]
    assert result.to_dict()["product_status"] is None
    assert result.to_dict()["product_criteria"][0]["probability"] == 1
