import numpy as np
import pytest
from scipy import optimize

import bayes_srgm as srgm

TANDEM = srgm.load_dataset("tandem")


def test_errors_agree_with_a_separate_least_squares_fit():
    def curve(t, a, b):
        return a * -np.expm1(-b * t)

    validity = srgm.predictive_validity(TANDEM, "goel-okumoto")
    fits = [optimize.curve_fit(curve, TANDEM.times[:n], TANDEM.cumulative[:n], [130, 0.1])[0] for n in (12, 14, 16, 18)]
    errors = np.array([curve(TANDEM.times, *params) - TANDEM.cumulative for params in fits])
    sse, rpe = (errors**2).sum(axis=1), errors[:, -1] / 100
    assert validity.table["sse"].tolist() == pytest.approx(sse, rel=1e-4)
    assert validity.table["rpe"].tolist() == pytest.approx(rpe, rel=1e-4)
    assert validity.table["acceptable"].tolist() == (np.abs(rpe) <= 0.1).tolist() != [True] * 4
    assert validity.summary.iloc[0, :2].tolist() == pytest.approx([sse.mean(), np.abs(rpe).mean()], rel=1e-4)


def test_a_further_type_that_adds_nothing_is_not_chosen():
    models = ["fault-classification:types=3", "fault-classification:types=2", "goel-okumoto"]
    validity = srgm.predictive_validity(srgm.load_dataset("brooks-motley-radar"), models, cuts=[26, 29])
    assert validity.best == "fault-classification:types=2"


def test_no_model_is_chosen_outside_the_band():
    validity = srgm.predictive_validity(TANDEM, "power-law", cuts=[12])
    assert validity.best is None
    assert "none predicts" in repr(validity)


def test_default_cuts_are_the_nearest_period_ends_before_the_last():
    def cuts(data):
        return srgm.predictive_validity(data, "goel-okumoto").table["cut"].tolist()

    assert cuts(srgm.load_dataset("brooks-motley-c3")) == [7, 8, 10, 11]
    assert cuts(srgm.FailureCounts([9, 5, 3, 1])) == [2, 3]
    assert cuts(srgm.FailureTimes([1, 2, 4, 7, 13, 30, 55], end=100)) == pytest.approx([60, 70, 80, 90])


@pytest.mark.parametrize(
    ("data", "cuts", "message"),
    [
        (TANDEM, [25], "beyond the end"),
        (TANDEM, [0.6], "No period ends"),
        (TANDEM, ["late"], "finite number"),
        (srgm.FailureCounts([0, 0, 0, 0]), None, "with failures"),
    ],
)
def test_bad_input(data, cuts, message):
    with pytest.raises(srgm.InputError, match=message):
        srgm.predictive_validity(data, "goel-okumoto", cuts=cuts)
