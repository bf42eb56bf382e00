"""Open bugs, against simulation, closed forms and quadrature."""

import numpy as np
import pytest
from scipy import integrate, stats

import bayes_srgm as srgm
from bayes_srgm.data.resolutions import ResolutionCounts, ResolutionTimes
from bayes_srgm.data.tracked import Tracked
from bayes_srgm.decisions.open_faults import OpenForecast
from bayes_srgm.inference.time_to_resolve import ResolutionProblem
from bayes_srgm.models.time_to_resolve import log_still_open
from bayes_srgm.results.base import open_bugs_of, pool_of
from bayes_srgm.state import state_of

TRUTH = {"scale": 1.5, "tail": 0.9, "never": 0.1}
WEEKS = 30


def still_open(age):
    return 0.1 + 0.9 * stats.lomax.sf(age, 0.9, scale=1.5)


def record(kind="times", faults=400, seed=0):
    """Goel-Okumoto reports. Every fifth bug is a blocker in a record of kind "types", and is resolved in a day."""
    rng = np.random.default_rng(seed)
    found = rng.exponential(15, faults)
    found = found[found < WEEKS]
    waits = np.where(rng.random(found.size) < 0.1, np.inf, 1.5 * rng.pareto(0.9, found.size))
    labels = np.where(np.arange(found.size) % 5 == 0, "blocker", "minor")
    if kind == "types":
        waits[labels == "blocker"] = 1 / 7
    reported, resolved = np.ceil(found * 7) / 7, np.ceil((found + waits) * 7) / 7
    resolved[resolved > WEEKS] = np.inf

    def weekly(times):
        return np.bincount(np.ceil(times[np.isfinite(times)] - 1e-9).astype(int) - 1, minlength=WEEKS)

    if kind == "counts":
        bugs = ResolutionCounts(np.arange(1, WEEKS + 1), weekly(reported), weekly(resolved))
    else:
        known = np.where(np.isinf(resolved), np.inf, np.nan) if kind == "states" else resolved
        bugs = ResolutionTimes(reported, known, WEEKS, 1 / 7, labels)
    by_type = {label: weekly(reported[labels == label]) for label in ("minor", "blocker")}
    return srgm.FailureCounts(by_type=by_type, unit="week", start="2024-01-01", tracked=Tracked(bugs))


@pytest.fixture(scope="module")
def fitted():
    return srgm.fit(record("types"), "goel-okumoto", draws=400, seed=1)


@pytest.mark.parametrize("kind", ["times", "counts", "states"])
def test_the_time_to_resolve_is_recovered(kind):
    draws = ResolutionProblem.of(record(kind, faults=6000)).sample()
    ages = np.array([2.0, 5, 20])
    chances = np.exp(log_still_open(ages, draws))
    assert np.all(np.abs(chances.mean(axis=0) - still_open(ages)) < 3 * chances.std(axis=0))
    assert chances.std(axis=0).max() < 0.03


def test_the_draws_agree_with_quadrature_of_the_exact_likelihood():
    data = record(faults=60)
    problem, bugs = ResolutionProblem.of(data), state_of(data).resolutions
    axes = [prior.quantile((np.arange(30) + 0.5) / 30) for prior in problem.priors.values()]
    grid = {name: axis.reshape(-1, 1) for name, axis in zip(problem.priors, np.meshgrid(*axes), strict=True)}

    def survival(age):
        return grid["never"] + (1 - grid["never"]) * (1 + np.maximum(age, 0) / grid["scale"]) ** -grid["tail"]

    done = np.isfinite(bugs.resolved)
    waits, ages = (bugs.resolved - bugs.reported)[done], WEEKS - bugs.reported[~done]
    weights = (survival(waits - 1 / 14) - survival(waits + 1 / 14)).prod(axis=1) * survival(ages + 1 / 14).prod(axis=1)
    exact = np.average(survival(4.0)[:, 0], weights=weights)
    assert np.exp(log_still_open(4.0, problem.sample())).mean() == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("kind", ["times", "counts"])
def test_pymc_has_the_same_density(kind):
    problem = ResolutionProblem.of(record(kind))
    model = srgm.build_model(record(kind), "time-to-resolve")
    point = {"scale_log__": 0.3, "tail_log__": -0.2, "never_logodds__": -2.0}
    in_pymc = model.compile_logp(mode="FAST_COMPILE")(point)
    assert in_pymc == pytest.approx(problem.log_density(np.array([list(point.values())]))[0], rel=1e-9)


def test_the_forecast_has_the_mean_and_variance_of_the_closed_form():
    data = record()
    point, bugs = srgm.estimate(data, "goel-okumoto"), state_of(data).resolutions
    a, b = point.params["a"], point.params["b"]
    ages = WEEKS - bugs.reported[np.isinf(bugs.resolved)] + 1 / 14
    old = still_open(ages + 8) / still_open(ages)
    new = integrate.quad(lambda t: a * b * np.exp(-b * t) * still_open(WEEKS + 8 - t), WEEKS, WEEKS + 8)[0]
    counts = OpenForecast(pool_of(point), bugs, TRUTH, pace_spread=0).counts([WEEKS + 8])
    assert counts.mean() == pytest.approx(old.sum() + new, rel=0.005)
    assert counts.var() == pytest.approx(np.sum(old * (1 - old)) + new, rel=0.08)


def test_today_and_the_past_are_as_recorded(fitted):
    bugs = state_of(fitted.data).resolutions
    assert set(fitted.open_faults().draws) == {np.isinf(bugs.resolved).sum()}
    assert set(fitted.open_faults("2024-01-28").draws) == {np.sum((bugs.reported <= 4) & (bugs.resolved > 4))}
    assert fitted.open_faults(WEEKS + 1e-6).median == fitted.open_faults().median


def test_draws_belong_with_those_of_the_failures_to_come(fitted):
    failures, still = fitted.future_failures(10).draws, fitted.open_faults(WEEKS + 10).draws
    assert np.all(still <= fitted.open_faults().median + failures)
    assert np.corrcoef(failures, still)[0, 1] > 0.15


def test_the_grid_agrees_with_a_simulation_at_each_time(fitted):
    bugs, times = open_bugs_of(fitted), WEEKS + np.array([0, 0.01, 0.9, 3.3, 17, 140])
    read, exact = bugs.on_grid(times), bugs.counts(times)
    assert set(read[:, 0]) == {bugs.today}
    assert read.mean(axis=0) == pytest.approx(exact.mean(axis=0), rel=0.005)
    assert read.std(axis=0)[2:] == pytest.approx(exact.std(axis=0)[2:], rel=0.05)
    own = np.arange(len(read))[:, None] % times.size
    assert np.array_equal(bugs.on_grid(times[own]), np.take_along_axis(read, own, axis=1))


def test_the_future_is_simulated_once_for_all_criteria_and_plots(fitted, monkeypatch):
    fitted.release(max_open=40).to_dict()
    monkeypatch.delattr(OpenForecast, "_new")
    assert WEEKS < fitted.release(max_open=50, max_rate=1).time < np.inf
    srgm.plots.open_faults(fitted)


def test_each_type_has_its_own_pace(fitted):
    assert fitted.open_faults(WEEKS + 10, type="Blocker").upper <= 2
    assert fitted.open_faults(WEEKS + 10, type="minor").lower > 20


def test_a_saved_result_answers_as_before_without_sampling(fitted, tmp_path, monkeypatch):
    fitted.save(tmp_path / "fit.nc")
    monkeypatch.delattr(ResolutionProblem, "sample")
    loaded = srgm.load(tmp_path / "fit.nc")
    for label in (None, "blocker", "minor"):
        assert np.array_equal(loaded.open_faults(40, type=label).draws, fitted.open_faults(40, type=label).draws)


@pytest.mark.parametrize(
    "bugs", [ResolutionTimes([], [], 2, 1), ResolutionCounts([1, 2], [0, 0], [0, 0])], ids=["times", "counts"]
)
def test_a_record_without_bugs_has_none_open(bugs):
    fit = srgm.fit(srgm.FailureCounts([0, 0], tracked=Tracked(bugs)), "goel-okumoto", draws=200, seed=1)
    assert np.all(fit.open_faults(3).draws <= fit.future_failures(1).draws)


def test_what_the_data_cannot_say_is_refused():
    with pytest.raises(srgm.InputError, match="resolved="):
        srgm.estimate(srgm.load_dataset("tandem"), "goel-okumoto").open_faults()
    with pytest.raises(srgm.InputError, match="which fault type"):
        srgm.estimate(record("counts"), "goel-okumoto").open_faults(type="minor")
    with pytest.raises(srgm.InputError, match="no dates"):
        srgm.estimate(record("states"), "goel-okumoto").open_faults(3)
