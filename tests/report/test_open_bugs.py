"""Open bugs on the first screen, in JSON, the CSV, the report and a saved file; and a record without a decline."""

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm import plots
from bayes_srgm.analysis.screen import Screen
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.data.trend import is_steady
from bayes_srgm.decisions.goal import VerdictOptions
from bayes_srgm.report.export import tables
from bayes_srgm.report.sections import open_bugs

QUICK = {"models": ["goel-okumoto"], "draws": 300, "seed": 1}


@pytest.fixture(scope="module")
def release():
    data = srgm.load_dataset("simulated-releases", release="2.1", type_column="Priority")
    return srgm.analyze(data, history=[], **QUICK)


@pytest.fixture(scope="module")
def still_open():
    frame = pd.read_csv(srgm.dataset_path("simulated-releases"), dtype=str)
    own = frame[frame["Affects Version/s"].str.startswith("2.1") & (frame["Issue Type"] == "Bug")]
    return own.loc[own["Status"] == "Open", "Priority"].value_counts().to_dict()


def test_every_output_has_the_open_bugs(release, still_open):
    verdict, total = Verdict(release, VerdictOptions(horizon=4)), sum(still_open.values())
    ahead = release.open_faults(release.data.end + 4)
    assert f"{total} known, and not yet resolved" in repr(Screen(verdict.snapshot))
    assert f"Minor {still_open['Minor']}; Major {still_open['Major']}" in repr(Screen(verdict.snapshot))
    assert "still in the software" not in repr(Screen(verdict.snapshot))
    saved = release.to_dict(horizon=4)
    assert saved["open_faults"] == {"today": total, "forecast": ahead.to_dict() | {"horizon": 4}}
    assert saved["open_faults_by_type"]["Major"]["today"] == still_open["Major"]
    assert saved["data"]["earlier_releases"] == ["1.0", "1.1", "1.2", "1.2.1", "2.0"]
    table = tables(verdict).set_index(["table", "of", "quantity"])["value"]
    assert table["answers", "simulated-releases 2.1", "open_faults_forecast"] == ahead.median
    assert table["types", "Minor", "open_faults"] == still_open["Minor"]
    picture, listed = open_bugs.forecast(verdict)
    assert (picture.kind, listed.rows[-1][:2]) == ("picture", ("All", str(total)))


def test_the_first_screen_says_which_releases_are_counted(release):
    assert "in which the bugs were found, by 'Affects Version/s'" in repr(release)
    together = srgm.analyze(srgm.load_dataset("simulated-releases"), **QUICK)
    assert f"2.1 ({release.data.total} bugs), 2.0 (" in repr(together).splitlines()[1]


def test_without_resolutions_nothing_is_said_of_them(tandem):
    assert "open" not in repr(tandem)
    assert tandem.to_dict()["open_faults"] is None
    assert not list(open_bugs.forecast(Verdict(tandem)))


def test_the_plot_joins_the_record_to_the_forecast(release, still_open, ax):
    lines = {line.get_label(): line for line in plots.open_faults(release, horizon=6, ax=ax).lines}
    assert lines["Observed"].get_ydata()[-1] == lines["Forecast"].get_ydata()[0] == sum(still_open.values())
    assert lines["Forecast"].get_ydata()[-1] == release.open_faults(release.data.end + 6).median


def test_a_saved_analysis_keeps_the_releases_and_the_open_bugs(release, tmp_path):
    release.save(tmp_path / "release.nc")
    loaded = srgm.load(tmp_path / "release.nc")
    assert loaded.data.to_dict() == release.data.to_dict()
    assert repr(loaded) == repr(release)


def test_continuous_delivery_gets_a_rate_and_no_date():
    found = np.tile([1, 0, 2, 1], 10)
    analysis = srgm.analyze(srgm.FailureCounts(found, unit="week", start="2024-01-01"), **QUICK)
    assert all(words in repr(analysis) for words in ("no decline", "per week", "Failures to expect", "no date"))
    assert "Share found" not in repr(analysis)
    decision = analysis.release(reliability=0.55)
    assert (decision.status, decision.date) == ("not ready", None)
    assert "no date can be given" in repr(decision)
    assert "continuous delivery" in repr(decision)
    assert analysis.release(max_rate=5).date == analysis.data.date_at(40)


def test_steady_records_are_told_from_declining_ones():
    rng, weeks = np.random.default_rng(0), np.arange(60)

    def share_steady(rates):
        return np.mean([is_steady(srgm.FailureCounts(rng.poisson(rates), unit="week")) for _ in range(100)])

    assert share_steady(np.full(60, 6)) > 0.95
    assert share_steady(12 * np.exp(-weeks / 40)) == 0
    assert share_steady(weeks * np.exp(-weeks / 15)) < 0.05  # down to 0.4 of its peak
    assert share_steady(np.full(20, 6)) == 0
