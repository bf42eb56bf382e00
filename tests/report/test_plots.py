"""What is drawn must be what the results say."""

import datetime
import subprocess
import sys
import warnings

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm import plots
from bayes_srgm.report.pictures import picture

A, B = 142.32, 0.1246
GIVEN = srgm.from_parameters("goel-okumoto", a=A, b=B)

pytestmark = pytest.mark.filterwarnings("error", "ignore:Glyph")


def drawn(ax, label):
    (artist,) = (item for item, text in zip(*ax.get_legend_handles_labels(), strict=True) if text.startswith(label))
    return artist


def band(ax, label, x):
    corners = drawn(ax, label).get_paths()[0].vertices
    heights = corners[np.isclose(corners[:, 0], x), 1]
    return heights.min(), heights.max()


def test_fan_is_the_forecast_on_top_of_the_failures_seen(tandem, ax):
    assert plots.cumulative_failures(tandem, horizon=8, ax=ax) is ax
    forecast = tandem.future_failures(8)
    assert list(drawn(ax, "Observed").get_ydata()[1:]) == list(tandem.data.cumulative)
    assert tuple(drawn(ax, "Forecast").get_xydata()[-1]) == (28, 100 + forecast.median)
    assert band(ax, "90%", 28) == (100 + forecast.lower, 100 + forecast.upper)
    assert band(ax, "50%", 28) == tuple(100 + end for end in forecast.interval(0.5))
    assert drawn(ax, "Fitted").get_ydata()[-1] == pytest.approx(100)
    assert "weeks" in ax.get_xlabel()


def test_a_point_estimate_draws_its_formula(ax):
    point = srgm.estimate(srgm.load_dataset("musa-t1-hourly"), "goel-okumoto", method="mle")
    t, m = drawn(plots.cumulative_failures(point, ax=ax), "Fitted").get_data()
    assert m == pytest.approx(A * (1 - np.exp(-B * t)), rel=1e-3)


def test_each_coming_period_has_its_own_poisson_interval(ax):
    point = srgm.estimate(srgm.FailureCounts([90, 80, 66, 60]), "goel-okumoto", method="mle")
    plots.failures_per_period(point, horizon=3, ax=ax)
    means = -np.diff(point.params["a"] * np.exp(-point.params["b"] * np.arange(4, 8)))
    ends = np.array(drawn(ax, "90%").get_segments())[:, :, 1]
    assert ends == pytest.approx(stats.poisson.ppf([0.05, 0.95], means[:, None]), abs=1)
    assert [bar.get_height() for bar in drawn(ax, "Observed")] == [90, 80, 66, 60]


def test_uneven_periods_are_drawn_as_rates(ax):
    plots.failures_per_period(srgm.FailureCounts([6, 6, 6], [2, 4, 10], unit="day"), ax=ax)
    assert [bar.get_height() for bar in drawn(ax, "Observed")] == pytest.approx([6, 6, 2])
    assert ax.get_ylabel() == "Failures per 2 days"


@pytest.mark.parametrize(
    ("test", "series"), [("laplace", srgm.laplace_test), ("arithmetic-average", srgm.arithmetic_average_test)]
)
def test_trend(tandem, ax, test, series):
    np.testing.assert_array_equal(plots.trend(tandem, test=test, ax=ax).lines[0].get_ydata(), series(tandem.data))


def test_residual_faults_of_known_parameters_are_poisson(ax):
    bars = plots.residual_faults(srgm.from_parameters("goel-okumoto", a=6, b=1), ax=ax).containers[0]
    counts = [bar.get_x() + 0.5 for bar in bars]
    assert [bar.get_height() for bar in bars] == pytest.approx(stats.poisson.pmf(counts, 6), abs=1e-3)


def test_unbounded_draws_are_stated_not_dropped(ax):
    data = srgm.load_dataset("tandem")
    mixed = srgm.analyze(data, models=["goel-okumoto", "musa-okumoto"], noise="poisson", draws=400, seed=1)
    endless = mixed.residual_faults().unbounded_probability
    plots.residual_faults(mixed, ax=ax)
    assert f"Unbounded: {endless:.0%}" in ax.texts[0].get_text()
    assert sum(bar.get_height() for bar in ax.containers[0]) == pytest.approx(1 - endless, abs=0.02)


def test_reliability_follows_the_closed_form_and_crosses_the_target_at_the_release(ax):
    t, chance = drawn(plots.reliability(GIVEN, reliability=0.85, mission=2, ax=ax), "Reliability").get_data()
    assert chance == pytest.approx(np.exp(-A * np.exp(-B * t) * (1 - np.exp(-2 * B))))
    assert np.interp(drawn(ax, "Release").get_xdata()[0], t, chance) == pytest.approx(0.85)
    assert drawn(ax, "Target").get_ydata()[0] == 0.85


def test_cost_follows_the_closed_form_with_its_optimum(costs, ax):
    t, cost = drawn(plots.expected_cost(GIVEN, costs=costs, ax=ax), "Expected cost").get_data()
    assert cost == pytest.approx(200 * A + 1300 * A * np.exp(-B * t) + 800 * t)
    assert drawn(ax, "Cheapest").get_xydata()[0] == pytest.approx([np.log(1300 * A * B / 800) / B, cost.min()])


def test_an_unbounded_cost_is_drawn_as_its_change(costs, ax):
    endless = srgm.estimate(srgm.load_dataset("tandem"), "musa-okumoto")
    cost = drawn(plots.expected_cost(endless, costs=costs, ax=ax), "Expected cost").get_ydata()
    assert cost[0] == 0 > cost.min()
    assert "beyond" in ax.get_ylabel()


def test_ready_probability_starts_at_the_verdict_and_meets_the_confidence(tandem, ax):
    decision = tandem.release(reliability=0.7, mission=1, confidence=0.8)
    t, ready = drawn(plots.ready_probability(decision, ax=ax), "Ready by then").get_data()
    assert ready[0] == decision.ready == 0
    assert np.interp(decision.time, t, ready) == pytest.approx(0.8, abs=0.005)


def test_faults_by_type(tracker, ax):
    plots.faults_by_type(tracker, ax=ax)
    left = tracker.residual_faults_by_type()
    assert [tick.get_text() for tick in ax.get_yticklabels()] == list(left)
    assert [bar.get_width() for bar in drawn(ax, "Faults left")] == [item.median for item in left.values()]
    assert sum(bar.get_width() for bar in drawn(ax, "Failures found")) == tracker.data.total


def test_change_point_finds_a_plain_change(ax):
    data = srgm.FailureCounts([10, 11, 9, 10, 9, 90, 70, 55, 41, 33, 25, 19])
    fit = srgm.fit(data, "change-point", fixed={"p1": 1, "p2": 1, "beta": 0}, sampler="importance", draws=400, seed=1)
    times, chances = drawn(plots.change_point(fit, ax=ax), "Time of the change").get_data()
    assert (times[chances.argmax()], chances.sum()) == (5, pytest.approx(1))


def test_backtest(tandem, ax):
    test = srgm.backtest(tandem, cuts=[10, 15])
    plots.backtest(test, ax=ax)
    assert [(bar.get_y(), bar.get_y() + bar.get_height()) for bar in drawn(ax, "90%")] == list(
        zip(test.table["lower"], test.table["upper"], strict=True)
    )
    dots = sorted(tuple(point) for line in ax.lines for point in line.get_xydata())
    assert dots == list(zip([10, 15], test.table["observed"], strict=True))


def test_u_plot_strays_from_the_diagonal_by_the_ks_distance(ax):
    test = srgm.u_plot(srgm.load_dataset("musa-t1"), "jelinski-moranda")
    u, share = drawn(plots.u_plot(test, ax=ax), "jelinski").get_data()
    assert max(np.max(share - u), np.max(u[1:] - share[:-1])) == pytest.approx(test.ks)


def test_tornado(tandem, costs, ax):
    table = srgm.sensitivity(tandem, costs=costs, vary=["testing_rate", "fix_in_test"])
    plots.tornado(table, ax=ax)
    moves = table["time"].to_numpy() - table.attrs["time"]
    assert [tick.get_text().split()[0] for tick in ax.get_yticklabels()] == ["testing_rate", "fix_in_test"]
    assert [bar.get_width() for bar in drawn(ax, "Input lower")] == pytest.approx(moves[::2])
    assert [bar.get_width() for bar in drawn(ax, "Input higher")] == pytest.approx(moves[1::2])


def test_prior_and_posterior(ax):
    fit = srgm.fit(srgm.load_dataset("tandem"), "goel-okumoto", priors={"a": srgm.between(60, 260)}, seed=1)
    plots.prior_posterior(fit, "a", ax=ax)
    prior, edges, _ = drawn(ax, "Prior").get_data()
    assert prior == pytest.approx(np.diff(edges) / 200, abs=0.004)
    posterior = drawn(ax, "Posterior").get_data()[0]
    assert np.interp(0.5, posterior.cumsum(), edges[1:]) == pytest.approx(fit.summary().loc["a", "median"], abs=1)


@pytest.mark.parametrize(("unit", "periods"), [("day", 12), ("day", 70), ("week", 24), ("month", 14), ("quarter", 60)])
def test_date_ticks_sit_where_their_dates_begin(unit, periods, ax):
    data = srgm.FailureCounts(np.ones(periods, int), unit=unit, start="2023-11-15")
    plots.cumulative_failures(data, ax=ax).figure.canvas.draw()
    assert ax.get_xlabel() == "Date"
    assert 2 <= len(ax.get_xticks()) <= 9
    for t, label in zip(ax.get_xticks(), ax.get_xticklabels(), strict=True):
        day = data.date_at(t + 1e-4)
        assert t == pytest.approx(data.time_at(day - datetime.timedelta(days=1)))
        assert label.get_text().split("\n")[0] in (f"{day.day} {day:%b}", f"{day:%b}" * (day.day == 1), str(day.year))


def test_a_very_long_record_is_thinned_but_ends_at_its_total(ax):
    data = srgm.FailureTimes(np.arange(1, 200_001))
    line = drawn(plots.cumulative_failures(data, ax=ax), "Observed")
    assert len(line.get_xdata()) < 3000
    assert line.get_ydata()[-1] == 200_000


def test_labels_stay_text_and_global_state_stays_as_it_was(hostile, costs):
    settings, figures = dict(matplotlib.rcParams), pyplot.get_fignums()
    options = {"expected_cost": {"costs": costs}, "backtest": {"cuts": [4]}, "tornado": {"vary": "mission"}}
    label, quick = hostile.data.unit, {"models": ["goel-okumoto"], "draws": 300, "seed": 1}
    fixes = pd.DataFrame({"failures": [9, 5, 3, 1], "fixed": [4, 6, 4, 2]})
    earlier = {label: srgm.FailureCounts([9, 5, 3, 4, 2, 1, 1, 0], unit="week", start="2025-01-06", name=label)}
    shipped = srgm.FailureCounts([8, 4, 2], unit="week", start="2025-02-10", earlier_releases=earlier)
    sources = {
        "open_faults": srgm.analyze(srgm.read_data(fixes, unit=label), **quick),
        "tracking": srgm.track(hostile.data, **quick),
        "at_shipping": srgm.analyze(shipped, shipped={label: "2025-02-10"}, **quick),
    }
    for name in sorted(set(plots.__all__) - {"change_point", "u_plot"}):
        ax = getattr(plots, name)(sources.get(name, hostile), ax=Figure().subplots(), **options.get(name, {}))
        ax.figure.draw_without_rendering()  # the label is not a valid formula
        assert ax.get_xlabel()
    assert (dict(matplotlib.rcParams), pyplot.get_fignums()) == (settings, figures)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("expected_cost", {}, "costs="),
        ("change_point", {}, "change-point"),
        ("u_plot", {}, "counts"),
        ("faults_by_type", {}, "no fault types"),
        ("prior_posterior", {"parameter": "z"}, "Choose from: a, b"),
        ("trend", {"test": "laplas"}, "Did you mean 'laplace'"),
        ("cumulative_failures", {"horizon": -1}, "horizon"),
        ("tornado", {"of": "cost", "vary": "mission"}, "costs="),
    ],
)
def test_a_plot_that_cannot_be_had_says_why_and_opens_no_figure(tandem, name, options, message):
    figures = pyplot.get_fignums()
    with pytest.raises(srgm.InputError, match=message):
        getattr(plots, name)(tandem, **options)
    assert pyplot.get_fignums() == figures


def test_arviz_plots_a_fit(tandem):
    arviz = pytest.importorskip("arviz")

    with warnings.catch_warnings(action="ignore"):  # ArviZ's own deprecations
        arviz.plot_trace(tandem.fits["goel-okumoto"].idata, var_names=["a", "b"])
    labels = {text for ax in pyplot.gcf().axes for text in (ax.get_title(), ax.get_ylabel())}
    pyplot.close("all")
    assert {"a", "b"} <= labels


def test_json_needs_no_plotting_or_sampling_library():
    code = (
        "import sys, bayes_srgm.plots, bayes_srgm.cli as cli;"
        "cli.run('analyze tandem --json --models goel-okumoto --draws 200'.split());"
        "print(sorted({'matplotlib', 'arviz', 'pymc', 'jinja2'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.endswith("}\n[]\n")


def test_a_pictures_date_label_stays_on_the_page_whatever_the_length():
    for weeks in range(60, 200, 12):
        data, drawn_on = srgm.FailureCounts([1] * weeks, unit="week", start="2015-03-30"), []
        picture("", "", lambda ax, data=data, kept=drawn_on: kept.append(plots.cumulative_failures(data, ax=ax)))
        assert drawn_on[0].xaxis.label.get_window_extent().y0 >= 0, weeks
