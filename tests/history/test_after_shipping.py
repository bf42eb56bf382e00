"""The hierarchy of what follows the ship day, and `escapes`."""

import datetime

import numpy as np
import pytest
from scipy import special, stats

import bayes_srgm as srgm
from bayes_srgm.data.shipping import Project
from bayes_srgm.inference.after_shipping import HALF_YEAR, STRETCHES, ShippingProblem, Usual, exposure
from bayes_srgm.inference.multilevel import Coefficients, Multilevel
from bayes_srgm.readers.shipped import with_ship_dates

MONDAY = datetime.date(2024, 1, 1)
TESTING = [9, 8, 7, 6, 5, 4, 3, 3, 2, 2]
QUICK = {"models": ["goel-okumoto"], "draws": 400, "seed": 1}


def wave(total, weeks=200):
    """Weekly counts after shipping, of which the first 26 add up to `total`."""
    running = 1 - (1 + np.arange(weeks + 1) / 20) ** -2
    return np.diff(np.round(total * running / running[26])).astype(int).tolist()


def project(followed, own=TESTING, name="9.0", gap=30, since=(), weeks_to_last=None):
    """Earlier releases, tested alike and shipped `gap` weeks apart. `followed` has each one's bugs in half a year."""
    earlier, days = {}, {}
    for i, (release, total) in enumerate(reversed(followed.items())):
        start = MONDAY - datetime.timedelta(weeks=(weeks_to_last or gap) + gap * i)
        earlier = {release: srgm.FailureCounts(TESTING + wave(total, 400), unit="week", start=start)} | earlier
        days[release] = start + datetime.timedelta(69)
    days[name] = MONDAY + datetime.timedelta(7 * len(own) - 1)
    data = srgm.FailureCounts([*own, *since], unit="week", start=MONDAY, name=name, earlier_releases=earlier)
    return with_ship_dates(data, days)


def escapes(data, *arguments, **options):
    return srgm.analyze(data, **QUICK).escapes(*arguments, **options)


def alike(total, count=4):
    return {f"{i}.0": total for i in range(1, count + 1)}


def test_the_sampler_agrees_with_quadrature_where_the_posterior_is_skewed():
    effects = {"level": Coefficients(np.ones((2, 1)), 1.5, "spread", mean=0.5)}
    counts, trials = np.array([0.0, 1.0]), np.array([7.0, 8.0])
    model = Multilevel(effects=effects, spreads={"spread": 0.6}, offset=np.zeros(2), counts=counts, trials=trials)
    level, log_spread = np.linspace(-25, 10, 7001), np.linspace(-3, 3, 301)[:, None]
    prior = (stats.norm.pdf(level, 0.5, 1.5 * np.exp(log_spread)) * stats.norm.pdf(log_spread, 0, 0.6)).sum(axis=0)
    running = np.cumsum(prior * stats.binom.pmf(1, 15, special.expit(level)))
    exact = np.interp([0.05, 0.5, 0.95], running / running[-1], level)
    draws = model.sample(20_000, np.random.default_rng(1))["level"]
    assert np.quantile(draws, [0.05, 0.5, 0.95]) == pytest.approx(exact, abs=0.08)


def test_the_default_path_agrees_with_nuts():
    """NUTS puts the right share below each of our quantiles, within four of its standard errors by batch means."""
    import nutpie

    data = project({"1.0": 90, "1.0.1": 4, "2.0": 140, "3.0": 60}, gap=14, since=[12, 9, 14, 6, 8])
    problem, marks = ShippingProblem(Project.of(data)), np.array([0.05, 0.5, 0.95])
    values = problem.reports.sample(40_000, np.random.default_rng(1))
    ours = {name: values[name] for name in ("level", "recent", "patch", "lasting")}
    ours["expected_escapes"] = np.exp(problem.reports.linear(values))[:, -STRETCHES:] @ exposure(0, HALF_YEAR)
    compiled = nutpie.compile_pymc_model(srgm.build_model(data, "after-shipping"), var_names=list(ours))
    trace = nutpie.sample(compiled, draws=4000, tune=500, chains=2, target_accept=0.95, seed=1, progress_bar=False)
    for name, draws in ours.items():
        below = (trace.posterior[name].values.reshape(40, -1, 1) < np.quantile(draws, marks)).mean(axis=1)
        error = below.std(axis=0) / np.sqrt(len(below))
        assert np.all(error < 0.02), name
        assert np.all(np.abs(below.mean(axis=0) - marks) < 4 * error), name


@pytest.mark.parametrize("total", [4, 30, 400])
def test_four_earlier_releases_overrule_the_prior(total):
    found = escapes(project(alike(total)))
    assert found.lower <= total <= found.upper
    assert total / 1.5 <= found.median <= total * 1.5


def test_without_earlier_releases_the_interval_is_wide_and_says_why():
    data = project(alike(30))
    informed, alone = escapes(data), srgm.analyze(data, history=[], **QUICK).escapes()
    assert alone.upper / alone.lower > 2 * informed.upper / informed.lower
    assert "No earlier ship day" in alone.label
    assert "No earlier ship day" not in informed.label


def test_a_young_release_counts_for_as_long_as_it_has_been_out():
    medians = [escapes(project({"1.0": 400}, weeks_to_last=weeks)).median for weeks in (1, 6, 40)]
    assert escapes(project({})).median < medians[0] < medians[1] < medians[2]


def test_patch_releases_follow_patch_releases():
    followed = {"1.0": 100, "1.0.1": 10, "2.0": 100, "2.0.1": 10, "3.0": 100, "3.0.1": 10}
    assert escapes(project(followed, name="4.0")).median > 4 * escapes(project(followed, name="3.0.2")).median


def test_a_release_without_a_report_gets_an_answer():
    found = escapes(project(alike(40), own=[0]))
    expected = 40 * (6 / (6 + sum(TESTING[-8:]))) ** Usual().recent
    assert 0 < found.lower < found.median < found.upper
    assert found.median == pytest.approx(expected, rel=0.25)


def test_what_has_come_in_since_shipping_counts_and_informs_the_rest():
    quiet, busy = (srgm.analyze(project(alike(40), since=[count] * 8), **QUICK) for count in (0, 12))
    assert busy.escapes("5w").lower == busy.escapes("5w").upper == 60
    assert busy.escapes().median - 96 > 3 * quiet.escapes().median
    with pytest.raises(srgm.InputError, match="shipped on 2024-03-10"):
        busy.escapes(at="2024-12-01")


def test_a_later_day_brings_fewer_and_a_planned_day_is_the_default():
    data = project(alike(40), own=[30, 25, 20, 16, 12, 9])
    analysis = srgm.analyze(data, **QUICK)
    later = analysis.escapes(at=[6, 10, 20])
    assert later.median[0] == analysis.escapes().median > later.median[1] > later.median[2]
    assert "association" in later.label
    planned = srgm.analyze(data, shipped={"9.0": "2024-03-10"}, **QUICK).escapes()
    assert np.array_equal(planned.draws, later.draws[:, 1])
    with pytest.raises(srgm.InputError, match="before the end"):
        analysis.escapes(at=2)


def test_releases_given_as_a_history_are_matched_too():
    data = project(alike(300))
    days = {f"v{name}": release.date_at(10) for name, release in data.earlier_releases.items()}
    bare = data.replace(earlier_releases=None, tracked=None)
    given = srgm.analyze(bare, history=data.earlier_releases, shipped=days, **QUICK)
    assert np.array_equal(given.escapes().draws, escapes(data).draws)


def test_the_period_of_the_record_does_not_matter():
    by = [srgm.load_dataset("simulated-shipped", period=period) for period in ("day", "week", "month")]
    by_day, by_week, by_month = (escapes(data, "13w").draws for data in by)
    assert np.array_equal(by_day, by_week)
    assert np.array_equal(by_day, by_month)


def test_the_criterion_holds_in_the_draws_whose_escapes_are_within_it():
    analysis = srgm.analyze(project(alike(40)), **QUICK)
    found = analysis.escapes("13w")
    for limit, ready in ((int(found.lower), False), (int(found.upper), True)):
        decision = analysis.release(max_escapes=limit, within="13w")
        assert decision.ready == ready
        assert decision.criteria[0].probability == pytest.approx(np.mean(found.draws <= limit))
    with pytest.raises(srgm.InputError, match="shipped="):
        srgm.analyze(srgm.load_dataset("tandem"), **QUICK).release(max_escapes=5)


@pytest.mark.parametrize(("total", "said"), [(400, True), (0, False)])
def test_the_screen_says_why_more_bugs_may_follow_than_faults_are_left(total, said):
    analysis = srgm.analyze(project(alike(total), gap=500), **QUICK)
    assert (analysis.escapes().median > analysis.residual_faults().median) == said
    assert ("Use finds others" in str(analysis)) == said
