"""Fix records, counts by type and planned effort: known values are recovered from simulated testing."""

import datetime
import json

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.cli import run

QUICK = {"draws": 1000, "seed": 1}


def debugged(seed, faults, rate, end, *, stays, replaced=0.0, added=0.0):
    """Faults fail one by one. A fix leaves the fault, swaps it for a new one, adds one beside it, or removes it."""
    rng, times, outcomes, now = np.random.default_rng(seed), [], [], 0.0
    while faults and (now := now + rng.exponential(1 / (rate * faults))) < end:
        outcomes.append(rng.choice(4, p=[stays, replaced, added, 1 - stays - replaced - added]))
        faults += (0, 0, 1, -1)[outcomes[-1]]
        times.append(now)
    reopened, *regressions, _ = np.bincount(outcomes, minlength=4)
    return srgm.FailureTimes(times, end=end), srgm.FixRecord(len(times), reopened, sum(regressions)), faults


def holds(fit, **truth):
    """Whether each true value is within three posterior standard deviations of the mean."""
    table = fit.summary()
    return all(abs(table["mean"][name] - value) < 3 * table["sd"][name] for name, value in truth.items())


def unidentified(result):
    return [text.split("identify ")[1].split(",")[0] for text in result.warnings if "cannot identify" in text]


TIMES, RECORD, LEFT = debugged(1, 500, 0.15, 20, stays=0.35, replaced=0.65 * 0.15)
COUNTS = TIMES.grouped(np.arange(1, 21))


def test_p_and_alpha_are_recovered_with_the_faults():
    fit = srgm.fit(COUNTS, "error-generation", fix_record=RECORD, **QUICK)
    assert holds(fit, a=500, b=0.15, p=0.65, alpha=0.15)
    assert fit.summary()["sd"][["p", "alpha"]].max() < 0.02
    assert fit.residual_faults().lower <= LEFT <= fit.residual_faults().upper
    assert srgm.fit(COUNTS, "error-generation", **QUICK).residual_faults().median > 1.25 * fit.residual_faults().median


def test_maximum_likelihood_gives_the_observed_shares():
    point = srgm.estimate(COUNTS, "weibull:fixes=imperfect", method="mle", fix_record=srgm.FixRecord(400, 120, 8))
    assert (point.params["p"], point.params["alpha"]) == pytest.approx((280 / 400, 8 / 280), rel=1e-3)


def test_an_analysis_turns_failures_to_come_into_faults_left():
    analysis = srgm.analyze(COUNTS, fix_record=RECORD, **QUICK)
    assert all(holds(fit, p=0.65, alpha=0.15) for fit in analysis.fits.values())
    ratio = analysis.residual_faults().mean / analysis.future_failures(np.inf).mean
    assert ratio == pytest.approx(1 - (RECORD.reopened + RECORD.regressions) / RECORD.fixes, abs=0.03)
    assert not unidentified(analysis)


def test_p_and_r_of_jelinski_moranda_are_recovered():
    data, record, left = debugged(2, 300, 0.2, 20, stays=0.25, added=0.1)
    fit = srgm.fit(data, "imperfect-jelinski-moranda", fix_record=record, **QUICK)
    assert holds(fit, N=300, phi=0.2, p=0.65, r=0.1)
    assert fit.summary()["sd"][["p", "r"]].max() < 0.025
    low, high = fit.residual_faults().interval(0.99)
    assert low <= left <= high
    assert not unidentified(fit)
    assert unidentified(srgm.fit(data, "imperfect-jelinski-moranda", **QUICK)) == ["p and r"]


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({}, ["p and alpha"]),
        ({"fix_record": srgm.FixRecord(400)}, ["p and alpha"]),
        ({"fix_record": srgm.FixRecord(400, reopened=120)}, ["alpha"]),
        ({"fix_record": srgm.FixRecord(400, regressions=8)}, ["p"]),
        ({"fix_record": srgm.FixRecord(400, reopened=120, regressions=0)}, []),
        ({"fix_record": srgm.FixRecord(400, reopened=120), "fixed": {"alpha": 0.02}}, []),
    ],
)
def test_the_warning_goes_only_for_what_is_identified(options, names):
    assert unidentified(srgm.fit(COUNTS, "error-generation", draws=200, seed=1, **options)) == names


TOTALS, EDGES = {"simple": 300, "hard": 150, "complex": 80}, np.arange(21)
DETECTED = {
    label: np.random.default_rng(stages).gamma(stages, 1 / 0.2, total)
    for stages, (label, total) in enumerate(TOTALS.items(), 1)
}
TYPED = srgm.FailureCounts(by_type={label: np.histogram(times, EDGES)[0] for label, times in DETECTED.items()})


def test_per_type_totals_are_recovered_only_from_counts_by_type():
    fit = srgm.fit(TYPED, "erlang:types=3", **QUICK)
    assert holds(fit, a1=300, a2=150, a3=80, b=0.2)
    summed = srgm.fit(TYPED.replace(by_type=None), "erlang:types=3", **QUICK)
    assert (fit.summary()["sd"][["a1", "a2", "a3"]] < 0.6 * summed.summary()["sd"][["a1", "a2", "a3"]]).all()
    for label, left in fit.residual_faults_by_type().items():
        low, high = left.interval(0.99)
        assert low <= (DETECTED[label] > 20).sum() <= high


def test_the_types_answers_add_up_and_a_type_can_be_the_target():
    analysis = srgm.analyze(TYPED, **QUICK)
    parts = analysis.residual_faults_by_type()
    assert sum(part.mean for part in parts.values()) == pytest.approx(analysis.residual_faults().mean, rel=1e-3)
    assert all(part.lower <= (DETECTED[label] > 20).sum() <= part.upper for label, part in parts.items())
    decision = analysis.release(reliability=0.9, mission=4, type="Simple")
    assert analysis.reliability(4, at=decision.time, type="simple").mean > 0.9
    assert decision.ready_by(decision.time) == pytest.approx(0.8, abs=0.005)
    assert TYPED.end < decision.time < analysis.release(reliability=0.9, mission=4).time
    with pytest.raises(srgm.InputError, match="simple, hard, complex"):
        analysis.residual_faults(type="critical")


def test_severities_with_one_pace_keep_about_their_shares():
    critical = np.random.default_rng(0).binomial(COUNTS.counts, 0.1)
    data = srgm.FailureCounts(by_type={"minor": COUNTS.counts - critical, "critical": critical})
    analysis = srgm.analyze(data, **QUICK)
    share = analysis.failure_rate(type="critical").draws / analysis.failure_rate().draws
    assert np.quantile(share, 0.05) < 0.1 < np.quantile(share, 0.95) < 0.35


def test_the_command_reads_types_and_fixes_from_a_tracker(capsys):
    flags = ["--type-column", "Priority", "--reopened-when", "Custom field (Reopen count)", "--type", "critical"]
    assert run(["analyze", "simulated-tracker", *flags, "--draws", "400", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    record = printed["data"]["fix_record"]
    for model in printed["models"]:
        assert model["parameters"]["p"]["median"] == pytest.approx(1 - record["reopened"] / record["fixes"], abs=0.01)
    assert printed["residual_faults"] == printed["residual_faults_by_type"]["Critical"]
    assert any("cannot identify alpha," in text for text in printed["warnings"])


def test_planned_effort_puts_the_release_on_the_calendar():
    mondays = [datetime.date(2025, 1, 6) + datetime.timedelta(weeks=week) for week in range(20)]
    rows = [{"week starting": str(day), "cpu hours": 50 + 20 * (i % 2)} for i, day in enumerate(mondays)]
    rows = [row | {"failures": int(count)} for row, count in zip(rows, COUNTS.counts, strict=True)]
    data = srgm.read_data(rows, time="cpu hours", time_is="lengths")
    analysis = srgm.analyze(data, models=["goel-okumoto"], noise="poisson", planned_effort=[0, 40, 100], **QUICK)
    decision = analysis.release(reliability=0.9, mission=10)
    weeks = 22 + (decision.time - 1200 - 40) / 100
    assert decision.period == pytest.approx(weeks)
    assert decision.date == mondays[0] + datetime.timedelta(days=int(7 * weeks))
    with pytest.raises(srgm.InputError, match="time axis is effort"):
        srgm.analyze(COUNTS, planned_effort=100)


def test_planned_effort_on_the_tandem_cpu_hours(shared_data, capsys):
    flags = ["--time", "cumulative_cpu_hours", "--planned-effort", "500", "--draws", "400", "--json"]
    assert run(["analyze", str(shared_data / "tandem_cpu_hours.csv"), *flags]) == 0
    release = json.loads(capsys.readouterr().out)["release"]
    assert release["period"] == pytest.approx(20 + (release["time"] - 10_000) / 500)
