"""The total, from the summed counts; their metrics; and the whole product's reliability."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm.display import rounded
from bayes_srgm.portfolios import portfolio
from bayes_srgm.portfolios.metrics import metrics_of
from bayes_srgm.portfolios.total import summed
from bayes_srgm.state import state_of

QUICK = {"noise": "poisson", "draws": 1000, "sampler": "importance", "workers": 1}
ONE_CURVE = QUICK | {"models": ["goel-okumoto"]}
TWO_CURVES = QUICK | {"models": ["goel-okumoto", "log-logistic"]}


def simulated(faults, seed, weeks=20, rate=0.15):
    expected = -faults * np.diff(np.exp(-rate * np.arange(weeks + 1)))
    return srgm.FailureCounts(np.random.default_rng(seed).poisson(expected), unit="week")


@pytest.fixture(scope="module")
def alike():
    return {f"part {i}": simulated(30, i) for i in range(16)}


def test_records_of_one_age_give_the_analysis_of_their_sum(alike):
    result = portfolio(alike, **TWO_CURVES)
    record = srgm.FailureCounts(sum(data.counts for data in alike.values()), unit="week")
    options = {key: value for key, value in TWO_CURVES.items() if key != "workers"}
    assert result.residual_faults().to_dict() == srgm.analyze(record, seed=1, **options).residual_faults().to_dict()


def test_records_are_stretched_to_begin_and_end_together():
    weekly = srgm.FailureCounts([8, 4, 2, 1], unit="week")
    daily = srgm.FailureCounts([5, 5, 3, 3, 1, 1, 0, 0])
    late = srgm.FailureCounts([0, 0, 0, 0, 0, 0, 9, 3, 1, 0])
    times = srgm.FailureTimes([1, 2, 60], end=100)
    assert summed([weekly, daily, late]).counts.tolist() == [27, 13, 5, 1]
    assert summed([weekly, weekly, times]).counts.tolist() == [18, 8, 5, 2]


def test_sparse_records_without_a_decline_do_not_add_up_to_one():
    rng = np.random.default_rng(0)
    counts = summed([srgm.FailureCounts(rng.poisson(0.1, 20)) for _ in range(1000)]).counts
    assert stats.chisquare(counts.reshape(4, 5).sum(axis=1)).pvalue > 0.01


def test_the_parts_add_up_to_the_total(alike):
    result = portfolio(alike, **TWO_CURVES)
    state = state_of(result)
    parts = sum(entry.draws.faults[state.whole.total.rows[entry.name]] for entry in state.entries)
    assert np.mean(np.abs(parts - result.residual_faults().draws) <= 0.05 * parts) > 0.95


def test_the_total_does_not_add_up_the_priors_tails(alike):
    result, truth = portfolio(alike, **TWO_CURVES), 16 * 30 * np.exp(-3)
    total = result.residual_faults()
    assert total.lower < truth < total.upper
    assert truth / 1.6 < total.median < 1.6 * truth < result.table["residual_faults"].sum()
    assert result.to_dict()["residual_faults"]["curves"]["log-logistic"] < 0.5


def test_a_rising_component_is_not_shrunk_to_look_done(alike):
    rising = srgm.FailureCounts([0, 0, 1, 0, 1, 1, 0, 2, 1, 1, 2, 1, 2, 3, 1, 2, 3, 2, 4, 3], unit="week")
    result = portfolio(alike | {"rising": rising}, **TWO_CURVES)
    row = result.table.set_index("component").loc["rising"]
    assert (row["pooled_faults"], row["outlier_probability"]) == (row["residual_faults"], 1)
    assert result.residual_faults().median > row["residual_faults"]
    assert "), a rough guess; ready: no" in repr(result).split("1. rising")[1].splitlines()[0]
    assert "summed counts of 16 components, plus" in repr(result)


def test_the_total_of_different_ages_holds_whatever_their_units():
    ages = dict(enumerate(range(5, 29, 2)))
    weekly = {i: simulated(40, i, weeks) for i, weeks in ages.items()}
    mixed = weekly | {i: srgm.FailureCounts(weekly[i].counts, weekly[i].times * 7, unit="day") for i in range(6)}
    total, same = (portfolio(parts, **TWO_CURVES).residual_faults() for parts in (weekly, mixed))
    assert total.lower < sum(40 * np.exp(-0.15 * weeks) for weeks in ages.values()) < total.upper
    assert same.median == pytest.approx(total.median, rel=0.05)


def test_a_steady_component_leaves_the_total_untold(alike):
    steady = srgm.FailureCounts([5, 4, 6, 5, 5, 6] * 5, unit="week")
    result = portfolio({"steady": steady, "a": alike["part 0"], "b": alike["part 1"]}, max_rate=4, **TWO_CURVES)
    answers, row = result.to_dict(), result.table.loc[1]
    assert (row["component"], row["steady"], row["support"]) == ("steady", True, "unknown")
    assert (answers["components"][0]["steady"], answers["total_support"]) == (True, "unknown")
    assert "faults left cannot be told; ready: no" in repr(result)
    for text in (repr(result), result.to_html()):
        assert text.count("cannot be told") == 2
        assert rounded(row["upper"]) not in text.split("</style>")[-1]


def test_a_type_has_its_own_pace_in_the_total():
    counts = [(simulated(30, i, rate=0.08).counts, simulated(200, 50 + i, rate=0.4).counts) for i in range(6)]
    typed = [srgm.FailureCounts(by_type={"major": major, "minor": minor}) for major, minor in counts]
    total = portfolio(typed, type="major", **ONE_CURVE).residual_faults()
    as_one = srgm.FailureCounts(sum(major for major, _ in counts))  # exact, since they do share one pace
    low, high = srgm.fit(as_one, "goel-okumoto", sampler="importance", seed=1).residual_faults().interval(0.5)
    assert low < total.median < high


def test_one_component_is_its_own_total(components, quick):
    result = portfolio({"core": components["core"]}, **quick)
    assert result.residual_faults().to_dict() == result.analysis("core").residual_faults().to_dict()


def test_known_parameters_give_a_poisson_total(alike):
    options = ONE_CURVE | {"fixed": {"b": 0.15}}
    total = portfolio(alike, priors={"a": srgm.between(29.99, 30.01)}, **options).residual_faults()
    exact = stats.poisson.ppf([0.05, 0.5, 0.95], 16 * 30 * np.exp(-3))
    np.testing.assert_allclose([total.lower, total.median, total.upper], exact, atol=1)


def test_metrics_recover_a_known_effect(tmp_path):
    rng = np.random.default_rng(3)
    table = pd.DataFrame({"lines": np.geomspace(1000, 30000, 14).round(), "age": rng.uniform(1, 9, 14).round(1)})
    table.index = [f"<m{i}>" for i in range(14)]
    parts = {name: simulated(lines**0.8 / 15, i) for i, (name, lines) in enumerate(table["lines"].items())}
    options = ONE_CURVE | {"save": tmp_path / "kept"}
    result = portfolio(parts, metrics=table, **options)
    lines, age = result.effects["lines"], result.effects["age"]
    assert 2**0.4 < lines.lower < 2**0.8 < lines.upper < 2**1.2
    assert age.lower < 1 < age.upper < lines.lower
    assert "Effect of lines" in result.to_html()
    assert pd.read_csv(io.StringIO(result.to_csv()))["effect_lines"][0] == pytest.approx(lines.median)
    table.to_csv(tmp_path / "metrics.csv")
    assert portfolio(parts, metrics=tmp_path / "metrics.csv", **options).to_dict() == result.to_dict()
    for same in (table.to_dict(), table.to_dict("index"), table.reset_index()):
        pd.testing.assert_frame_equal(metrics_of(same, parts).table, table.sort_index())


@pytest.mark.parametrize(
    ("metrics", "text"),
    [
        ({"auth": 1, "billing": 2, "core": 3}, "no row for the component 'docs'"),
        ({"auth": 1, "billing": 2, "core": 3, "docs": np.nan}, "'size' of 'docs'"),
        ({"auth": 1, "billing": 2, "core": 3, "docs": "big"}, "'size' of 'docs'"),
        ({"auth": 2, "billing": 2, "core": 2, "docs": 2}, "same for all"),
        (pd.Series([1, 2], ["auth", "auth"]), "twice"),
        ([1, 2, 3, 4], "sizes by component"),
        ("no-such-file.csv", "Cannot read the metrics"),
    ],
)
def test_bad_metrics(components, metrics, text):
    with pytest.raises(srgm.InputError, match=text):
        portfolio(components, metrics=metrics)


def test_the_product_can_miss_a_target_that_each_component_meets(quick):
    parts = {f"part {i}": simulated(80, i, weeks=16, rate=0.35) for i in range(8)}
    result = portfolio(parts, reliability=0.7, workers=1, **quick)
    answers = result.to_dict()
    assert result.reliability().mean == pytest.approx(result.table["reliability"].prod(), rel=1e-5)
    assert (answers["ready"], answers["product_status"]) == (True, "not ready")
    assert [item["met"] for item in answers["product_criteria"]] == [False]
    for text in (repr(result), result.to_html()):
        assert "but the whole product does not" in text
    table = pd.read_csv(io.StringIO(result.to_csv()))
    assert table["product_reliability"][0] == pytest.approx(result.reliability().mean)


def test_the_product_has_one_mission_across_units(components, quick):
    daily = srgm.FailureCounts(simulated(40, 1, weeks=90, rate=0.05).counts, unit="day")
    result = portfolio({"weekly": components["auth"], "daily": daily}, workers=1, **quick)
    exact = result.analysis("weekly").reliability(1).mean * result.analysis("daily").reliability(7).mean
    assert result.reliability().mean == pytest.approx(exact, rel=0.01)
    assert "in any component in 1 week" in repr(result)
    apart = portfolio({"weekly": components["auth"], "runs": daily.replace(unit="run")}, workers=1, **quick)
    assert apart.to_dict()["reliability"] is None
    with pytest.raises(srgm.InputError, match="one unit"):
        apart.reliability()
