import numpy as np
import pytest
from scipy import optimize

import bayes_srgm as srgm
from bayes_srgm.evaluation import u_plot as module

MUSA = srgm.load_dataset("musa-t1")
SHORT = srgm.FailureTimes(MUSA.times[:40])


def goel_okumoto_mle(times):
    n, end = len(times), times[-1]
    b = optimize.brentq(lambda b: n / b - times.sum() - n * end / np.expm1(b * end), 1e-3 / end, 50 / end)
    return n / -np.expm1(-b * end), b


def test_a_curve_predicts_each_gap_from_the_failures_before_it():
    plot = srgm.u_plot(SHORT, "goel-okumoto", start=30)
    expected = []
    for n in range(30, 40):  # failure 33 comes at the same time as failure 32
        a, b = goel_okumoto_mle(SHORT.times[:n])
        expected.append(-np.expm1(-a * (np.exp(-b * SHORT.times[n - 1]) - np.exp(-b * SHORT.times[n]))))
    assert plot.u == pytest.approx(expected, abs=1e-5)
    ranks, ordered = np.arange(1, 11) / 10, np.sort(expected)
    assert plot.ks == pytest.approx(max(np.max(ranks - ordered), np.max(ordered - ranks + 0.1)), abs=1e-5)


def test_the_posterior_predictions_agree_with_the_conjugate_ones():
    """With b fixed and a flat prior, a is gamma with shape n + 1 and rate 1 − e^−bt."""
    plot = srgm.u_plot(SHORT, "goel-okumoto", method="posterior", fixed={"b": 2e-4}, priors="flat", seed=1)
    found, seen = -np.expm1(-2e-4 * SHORT.times), np.arange(5, 40)
    assert plot.u == pytest.approx(1 - (found[seen - 1] / found[seen]) ** (seen + 1), abs=0.02)


def test_a_long_record_is_refitted_less_often_and_never_looks_ahead(monkeypatch):
    every = srgm.u_plot(SHORT, "jelinski-moranda").table
    monkeypatch.setattr(module, "REFITS", 10)
    some = srgm.u_plot(SHORT, "jelinski-moranda").table
    assert some.index.tolist() == every.index.tolist()
    assert some["phi"].tolist() == every["phi"][(every.index - 1) // 4 * 4 + 1].tolist()


def test_simulated_data_from_the_model_give_uniform_predictions():
    gaps = np.random.default_rng(1).exponential(1 / (0.01 * (400 - np.arange(250))))
    plot = srgm.u_plot(srgm.FailureTimes(gaps.cumsum(), end=1e4), "jelinski-moranda", start=50)
    assert plot.u.size == 200
    assert plot.p_value > 0.05
    assert "no clear bias" in repr(plot)


def test_sensitivity_to_p_and_r_gives_the_published_distances():
    plot = srgm.u_plot(MUSA, "imperfect-jelinski-moranda", fixed={"p": 0.93, "r": 0.02})
    table = plot.sensitivity(p=[0.88, 0.9], r=0.05)
    assert table["ks"].tolist() == pytest.approx([0.093693, 0.101993], abs=5.1e-5)
    assert "too optimistic" in repr(plot)
    with pytest.raises(srgm.InputError, match="one length"):
        plot.sensitivity(p=[0.8, 0.9], r=[0.01, 0.02, 0.03])


def test_failures_at_time_zero_delay_the_first_prediction():
    assert srgm.u_plot(srgm.FailureTimes([0, 0, 1, 3, 7]), "jelinski-moranda").table.index.tolist() == [3, 4, 5]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (srgm.FailureCounts([3, 2, 1]), {}, "time of each failure"),
        (srgm.FailureTimes([4]), {}, "at least two"),
        (SHORT, {"start": 40}, "from 1 to 39"),
        (SHORT, {"method": "bayes"}, "posterior"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(srgm.InputError, match=message):
        srgm.u_plot(data, "goel-okumoto", **options)
