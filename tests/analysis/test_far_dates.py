import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm.analysis.screen import Screen
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.decisions.goal import VerdictOptions


def test_ready_by_a_date_beyond_the_records_reach_is_a_rough_guess():
    analysis = srgm.analyze(srgm.load_dataset("tandem"), models=["goel-okumoto"], draws=400, seed=1)
    for wait, is_guess in (("60w", False), ("61w", True)):  # the record has 20 weeks
        verdict = Verdict(analysis, VerdictOptions(max_faults_left=0, by_date=wait))
        assert ("rough guess" in dict(Screen(verdict.brief).timing())[f"Ready within {wait}"]) == is_guess


def test_a_tiny_planned_effort_gives_no_date_decades_away():
    weeks = pd.date_range("2024-01-01", periods=8, freq="7D")
    table = pd.DataFrame({"week": weeks, "CPU hours": 50, "failures": [30, 21, 14, 11, 6, 5, 3, 2]})
    estimate = srgm.estimate(srgm.read_data(table, time="CPU hours", time_is="lengths"), "goel-okumoto", method="mle")
    usual, tiny = (estimate.release(reliability=0.8, mission=20, planned_effort=effort) for effort in (50, 0.1))
    assert usual.date.year == 2024
    assert tiny.date is None
    assert tiny.period - 8 == pytest.approx(500 * (usual.period - 8))
