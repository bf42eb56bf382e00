"""Data that cannot answer get an answer with a plain warning."""

import json

import pytest

import bayes_srgm as srgm
from bayes_srgm.analysis.screen import record_line
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.decisions.goal import VerdictOptions

pytestmark = pytest.mark.filterwarnings("error")
TANDEM = srgm.load_dataset("tandem")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (srgm.FailureCounts([1, 2, 4, 8, 16]), "these data do not bound the total"),
        (srgm.FailureCounts([11, 10, 11, 10, 10, 9, 10, 10, 9]), "these data do not bound the total"),
        (srgm.FailureCounts([0, 0, 0, 0]), "No failures were seen"),
        (srgm.FailureTimes([], end=10), "No failures were seen"),
        (srgm.FailureCounts([0, 1, 0, 0]), "only 1 failure"),
        (srgm.FailureTimes([4]), "only 1 failure"),
        (srgm.FailureCounts([30]), "only 1 period"),
    ],
)
def test_thin_data(data, words):
    analysis = srgm.analyze(data, seed=1, draws=600)
    for result in (analysis, srgm.fit(data, "goel-okumoto", seed=1, draws=600)):
        assert any(words in text for text in result.warnings)
        assert result.residual_faults().lower <= result.residual_faults().upper
    assert json.loads(json.dumps(analysis.to_dict(), allow_nan=False))["warnings"]


def test_clear_data_get_no_warning():
    assert srgm.fit(TANDEM, "goel-okumoto", seed=1).warnings == []
    assert (
        srgm.analyze(srgm.FailureCounts([40, 30, 22, 15, 11, 8, 5, 4, 2, 2, 1, 1, 0, 1, 0, 0]), seed=1).warnings == []
    )


def test_unidentified_parameters_keep_their_prior_and_say_so():
    fit = srgm.fit(TANDEM, "error-generation", seed=1)
    assert any("cannot identify p and alpha" in text for text in fit.warnings)
    assert fit.summary().loc[["p", "alpha"], "mean"].tolist() == pytest.approx([12 / 14, 2 / 32], abs=0.006)
    assert srgm.fit(TANDEM, "error-generation", fixed={"p": 0.9, "alpha": 0}, seed=1).warnings == []


def test_an_unbounded_curve_says_so_and_answers_the_rest():
    fit = srgm.fit(TANDEM, "musa-okumoto", seed=1)
    assert any("residual faults are unbounded" in text for text in fit.warnings)
    assert fit.residual_faults().unbounded_probability == 1
    assert 0 < fit.future_failures(4).median < 20


def test_the_predictive_check_catches_bursts():
    radar = srgm.load_dataset("brooks-motley-radar")
    poisson, drift = (srgm.fit(radar, "inflection-s", noise=noise, seed=1) for noise in ("poisson", "drift"))
    assert poisson.predictive_p_value < 0.01 < drift.predictive_p_value
    assert any("too narrow" in text for text in poisson.warnings)


def test_reweighting_predicts_a_refit_under_other_priors():
    """A log-normal prior raised to a power is the same prior with its variance divided by that power."""
    data = TANDEM.until(8)

    def fitted(spread):
        priors = {
            "b": srgm.between(0.05 / 3**spread, 0.05 * 3**spread, prob=0.9),
            "a": srgm.between(300 / 2**spread, 300 * 2**spread, prob=0.9),
        }
        return srgm.fit(data, "goel-okumoto", priors=priors, seed=1, draws=20_000)

    row = fitted(1).prior_sensitivity().loc["the median of faults left"]
    assert row["wider"] < row["as given"] < row["narrower"]
    assert row["wider"] == pytest.approx(fitted(2**0.5).residual_faults().median, rel=0.05)
    assert row["narrower"] == pytest.approx(fitted(0.5**0.5).residual_faults().median, rel=0.05)


def test_an_answer_that_rests_on_the_prior():
    assert any(
        "rests on the prior" in text for text in srgm.analyze(srgm.FailureCounts([1, 2, 4, 8, 16]), seed=1).warnings
    )


def test_a_prior_that_the_data_contradict():
    fit = srgm.fit(srgm.load_dataset("brooks-motley-c3"), "goel-okumoto", priors={"a": srgm.between(80, 200)}, seed=1)
    assert any("at the edge of its prior" in text for text in fit.warnings)


def test_what_says_one_thing_is_one_warning():
    for counts in ([1, 2, 4, 8, 16], [1, 2]):
        assert len(srgm.analyze(srgm.FailureCounts(counts), seed=1, draws=600).warnings) == 1


def test_warnings_are_about_the_type_that_is_asked_about():
    minor = [round(400 * 0.75**week) for week in range(20)]
    analysis = srgm.analyze(srgm.FailureCounts(by_type={"Minor": minor, "Critical": [1] * 20}), seed=1, draws=600)
    assert not any("do not bound" in text for text in Verdict(analysis, VerdictOptions(type="Minor")).brief.warnings)
    critical = Verdict(analysis, VerdictOptions(type="Critical")).brief
    assert any(text.startswith("Critical failures") and "do not bound" in text for text in critical.warnings)
    assert record_line(critical).endswith("for Critical, no clear trend")


def test_only_a_pass_that_other_priors_would_undo_is_flagged():
    analysis = srgm.analyze(srgm.FailureCounts([20, 12, 9, 5, 2, 2, 1, 0, 1, 0, 0, 0]), seed=1, draws=2000)
    row = analysis.prior_sensitivity().loc["reliability today"]
    close, safe = (
        Verdict(analysis, VerdictOptions(reliability=limit)).brief
        for limit in (row["as given"] - 1e-6, row.min() - 1e-6)
    )
    assert (close.ready, safe.warnings) == (True, [])
    assert close.warnings[0].startswith("The verdict rests on the prior")
