import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.analysis.backtest import crps

TANDEM = srgm.load_dataset("tandem")


def test_crps_by_its_definition():
    draws = np.random.default_rng(1).poisson(6, 300)
    x = np.log1p(draws)
    assert crps(draws, 9) == pytest.approx(np.abs(x - np.log(10)).mean() - np.abs(x - x[:, None]).mean() / 2)


def test_each_row_is_the_forecast_from_the_data_so_far():
    result = srgm.backtest(TANDEM, cuts=[10, 14], seed=4, draws=600)
    assert result.table[["cut", "horizon", "seen", "observed"]].values.tolist() == [[10, 5, 75, 21], [14, 6, 93, 7]]
    alone = srgm.analyze(srgm.FailureCounts(TANDEM.counts[:10]), seed=4, draws=600).future_failures(5)
    assert result.table.loc[0, ["lower", "median", "upper"]].tolist() == [alone.lower, alone.median, alone.upper]
    assert result.coverage == result.table["inside"].mean()


def test_a_fit_is_backtested_with_its_own_settings():
    fit = srgm.fit(TANDEM, "goel-okumoto", fixed={"b": 1.0}, seed=1)
    result = srgm.backtest(fit, cuts=[10], horizon=2)
    assert result.table.loc[0, ["upper", "observed", "inside"]].tolist() == [0, 11, False]
    assert "more failures than forecast in 1" in result.summary_text


def test_failure_times_are_cut_anywhere():
    data = srgm.load_dataset("musa-t1")
    table = srgm.backtest(data, cuts=2, horizon=5000, models=["goel-okumoto"], seed=1).table
    assert table["cut"].tolist() == pytest.approx([0.4 * data.end, 0.9 * data.end])
    assert table["observed"].tolist() == [
        np.sum((data.times > cut) & (data.times <= cut + 5000)) for cut in table["cut"]
    ]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (srgm.FailureCounts([3, 1]), {}, "too short"),
        (TANDEM, {"cuts": [25]}, "before the end"),
        (TANDEM, {"cuts": 0}, "cuts must be"),
        (TANDEM, {"horizon": -1}, "horizon must be"),
        ([1, 2, 3], {}, "FailureCounts"),
    ],
)
def test_bad_options(data, options, message):
    with pytest.raises(srgm.InputError, match=message):
        srgm.backtest(data, **options)
