import numpy as np
import pytest

from bayes_srgm.data import FailureCounts, FailureTimes, arithmetic_average_test, laplace_test, load_dataset


def test_tandem_matches_the_textbook_formula():
    data = load_dataset("tandem")
    factors = laplace_test(data)
    for f in range(2, 21):
        n = data.counts[:f]
        assert factors[f] == pytest.approx(
            (np.arange(f) @ n - (f - 1) / 2 * n.sum()) / np.sqrt((f**2 - 1) / 12 * n.sum())
        )
    assert np.isnan(factors[1])
    assert factors[20] == pytest.approx(-5.879, abs=5e-4)
    assert arithmetic_average_test(data)[[1, 2, 20]].tolist() == [16, 12, 5]


def test_uneven_periods_are_standardised_under_a_constant_rate():
    rng, ends = np.random.default_rng(1), np.array([1, 2, 10, 10.5, 30])
    factors = [laplace_test(FailureCounts(rng.poisson(2 * np.diff(ends, prepend=0)), ends))[30] for _ in range(1500)]
    assert np.mean(factors) == pytest.approx(0, abs=0.08)
    assert np.std(factors) == pytest.approx(1, abs=0.06)


def test_failure_times_with_ties_and_a_quiet_tail():
    data = FailureTimes([1, 3, 3, 8], 20)
    factors = laplace_test(data)
    assert factors.index.tolist() == [1, 3, 8, 20]
    assert factors[8] == pytest.approx((7 / 3 - 4) / (8 * np.sqrt(1 / 36)))
    assert factors[20] == pytest.approx((15 / 4 - 10) / (20 * np.sqrt(1 / 48)))
    assert arithmetic_average_test(data).tolist() == [1, 1, 2, 5]


@pytest.mark.parametrize("data", [FailureTimes([], 3), FailureCounts([0, 0])])
def test_no_failures_give_no_factor(data):
    assert laplace_test(data).isna().all()
