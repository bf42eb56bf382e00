"""Earlier releases, as a user gives them."""

import json

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.cli import run
from bayes_srgm.history import learning
from bayes_srgm.history.learned import TRUST
from bayes_srgm.history.records import aligned
from bayes_srgm.state import state_of

QUICK = {"models": ["goel-okumoto"], "noise": "poisson", "draws": 1000, "seed": 1}


def release(seed, faults=200, rate=0.1, weeks=30, stages=1):
    x = rate * np.arange(weeks + 1)
    left = np.exp(-x) * (1 + x * (stages - 1))
    return srgm.FailureCounts(np.random.default_rng(seed).poisson(-faults * np.diff(left)), unit="week")


EARLIER = [release(1, 180), release(2, 230, 0.09), release(3, 200, 0.12)]
CURRENT = release(4, weeks=7)


def width(estimate):
    return estimate.upper - estimate.lower


def conflicts(analysis):
    return [text for text in analysis.warnings if "conflicts" in text]


@pytest.fixture(scope="module")
def informed():
    return srgm.analyze(CURRENT, history=EARLIER, draws=1000, seed=1)


def test_history_narrows_the_interval_around_the_truth(informed):
    alone = srgm.analyze(CURRENT, draws=1000, seed=1)
    left = informed.residual_faults()
    assert left.lower < 200 * np.exp(-0.7) < left.upper
    assert (left.upper + 1) / (left.lower + 1) < 0.5 * (alone.residual_faults().upper + 1) / (
        alone.residual_faults().lower + 1
    )
    assert alone.history is None
    assert not informed.history.conflict
    assert not conflicts(informed)
    for name, fit in alone.fits.items():
        assert informed.fits[f"{name} without history"].log_evidence == fit.log_evidence


def test_it_describes_itself(informed):
    history = informed.history
    assert history.summary()["failures"].to_dict() == {f"release {i}": r.total for i, r in enumerate(EARLIER, 1)}
    assert history.expected.lower < 200 * -np.expm1(-0.7) < history.expected.upper
    assert "3 earlier releases" in repr(history)
    assert "from earlier releases" in informed.fits["goel-okumoto"].priors["a"]
    assert json.loads(json.dumps(history.to_dict(), allow_nan=False))["weight"] == history.weight


def test_the_companion_and_the_backtest_do_not_learn_again(informed, monkeypatch):
    monkeypatch.delattr(learning, "_CurveHistory")
    assert informed.poisson.history.weight > TRUST
    early = srgm.backtest(informed, cuts=[2], horizon=5).table.iloc[0]
    alone = srgm.backtest(CURRENT, cuts=[2], horizon=5, seed=1).table.iloc[0]
    assert early["inside"]
    assert early["upper"] / (early["lower"] + 1) < alone["upper"] / (alone["lower"] + 1)


def test_the_weight_of_the_history_follows_bayes_rule():
    analysis = srgm.analyze(release(5, 220, weeks=12), history=EARLIER, **QUICK)
    with_it, without = (np.exp(fit.log_evidence) for fit in analysis.fits.values())
    assert analysis.history.weight == pytest.approx(TRUST * with_it / (TRUST * with_it + (1 - TRUST) * without))


@pytest.mark.parametrize(("faults", "rate"), [(6000, 0.1), (10, 0.1), (200, 1.0)])
def test_a_conflicting_history_gives_way_with_a_warning(faults, rate):
    data = release(6, faults, rate, weeks=12)
    analysis, alone = srgm.analyze(data, history=EARLIER, **QUICK), srgm.analyze(data, **QUICK)
    assert analysis.history.conflict
    assert analysis.history.weight < 0.05
    assert len(conflicts(analysis)) == 1
    left, expected = analysis.residual_faults(), alone.residual_faults()
    slow = analysis.weights.get("goel-okumoto from a slow start", 0)  # its faults are far more, so it moves the median
    assert left.median == pytest.approx(np.quantile(expected.draws, 0.5 / (1 - slow)), rel=0.1, abs=1)
    assert width(left) >= 0.8 * width(expected)


def test_sizes_scale_the_faults_and_only_their_ratio_counts():
    data = release(7, 4000, weeks=4)
    sized = srgm.analyze(data, history=EARLIER, history_sizes=[5, 5, 5], size=100, **QUICK)
    rescaled = srgm.analyze(data, history=EARLIER, history_sizes=np.full(3, 5e3), size=1e5, **QUICK)
    assert sized.history.expected.median == pytest.approx(4000 * -np.expm1(-0.4), rel=0.2)
    assert not sized.history.conflict
    assert rescaled.residual_faults().median == pytest.approx(sized.residual_faults().median, rel=0.02)


def test_earlier_releases_tell_which_curve():
    earlier = [release(seed, 400, 0.25, stages=2) for seed in (1, 2, 3)]
    options = QUICK | {"models": ["goel-okumoto", "delayed-s"]}
    analysis = srgm.analyze(release(4, 400, 0.25, weeks=1, stages=2), history=earlier, **options)
    # Three certain votes, and half of one that favours neither, against a prior share of a half.
    assert state_of(analysis).settings.history.votes == pytest.approx(
        {"delayed-s": 3.5 / 4 / 0.5, "goel-okumoto": 0.5 / 4 / 0.5}
    )
    factor = np.exp(analysis.fits["delayed-s"].log_evidence - analysis.fits["goel-okumoto"].log_evidence)
    assert analysis.weights["delayed-s"] / analysis.weights["goel-okumoto"] == pytest.approx(7 * factor)


def test_earlier_releases_tell_how_much_noise():
    rng = np.random.default_rng(0)
    means = -400 * np.diff(np.exp(-0.1 * np.arange(31)))
    bursty = [srgm.FailureCounts(rng.negative_binomial(means / 8, 1 / 9), unit="week") for _ in range(3)]
    options = QUICK | {"noise": "negative-binomial"}
    for history, (low, high) in ((bursty, (4, 16)), (EARLIER, (0, 0.4))):
        fit = srgm.analyze(CURRENT.until(1), history=history, **options).fits["goel-okumoto"]
        assert low < fit.summary()["median"]["dispersion"] < high


def test_the_users_own_priors_and_values_win():
    analysis = srgm.analyze(CURRENT, history=EARLIER, priors={"a": srgm.between(500, 600)}, **QUICK)
    fit = analysis.fits["goel-okumoto"]
    assert 500 < fit.summary()["lower"]["a"] < fit.summary()["upper"]["a"] < 600
    assert fit.priors["a"] == "Uniform(500, 600)"
    assert "from earlier releases" in fit.priors["b"]
    held = srgm.analyze(CURRENT, history=EARLIER, fixed={"b": 0.3}, **QUICK)
    assert held.fits["goel-okumoto"].priors["b"] == "fixed at 0.3"
    assert state_of(held).settings.history.priors == state_of(analysis).settings.history.priors


def test_failure_times_in_days_teach_what_counts_in_weeks_do():
    rng = np.random.default_rng(0)
    days = [np.sort(7 * (np.repeat(r.times, r.counts) - rng.random(r.total))) for r in EARLIER]
    timed = [srgm.FailureTimes(times, end=210, unit="day") for times in days]
    one, other = (srgm.analyze(CURRENT, history=history, **QUICK) for history in (timed, EARLIER))
    assert one.history.releases[0].end == pytest.approx(30)
    assert one.residual_faults().median == pytest.approx(other.residual_faults().median, rel=0.1)


@pytest.mark.parametrize(
    ("theirs", "ours", "dated", "ratio"),
    [
        ("CPU seconds", "cpu hour", False, 1 / 3600),
        ("quarter", "month", False, 3),
        ("sprint", "Sprints", False, 1),
        ("month", "day", True, 30.436875),
        ("hour", "day", True, 1 / 24),
        ("month", "week", False, None),
        ("hour", "day", False, None),
        ("CPU hour", "hour", False, None),
        ("test run", "week", False, None),
    ],
)
def test_units_are_converted_only_where_certain(theirs, ours, dated, ratio):
    start = "2024-01-01" if dated else None
    earlier, data = (srgm.FailureCounts([3, 2], unit=unit, start=start) for unit in (theirs, ours))
    if ratio:
        assert aligned(earlier, data).end == pytest.approx(2 * ratio)
    else:
        with pytest.raises(srgm.InputError, match=r"'release 1' is in .* no certain way"):
            srgm.analyze(data, history=[earlier])


def test_doubtful_histories_are_named():
    unnamed = EARLIER[0].replace(unit="period")
    warnings = " ".join(srgm.analyze(CURRENT, history={"1.0": unnamed, "1.1": CURRENT}, **QUICK).warnings)
    assert "'1.0' is in periods and this one in weeks" in warnings
    assert "'1.1' has the same data as this release" in warnings


def test_fault_types_are_matched_by_name():
    data = srgm.FailureCounts(by_type={"minor": [5, 4], "major": [2, 2], "critical": [1, 0]})
    some = aligned(srgm.FailureCounts(by_type={"Major": [3, 1], "minor": [7, 2]}), data)
    assert [some.of_type(label).total for label in some.types] == [9, 4, 0]
    times = aligned(srgm.FailureTimes([1, 2, 3], by_type=["Critical", "minor", "minor"]), data)
    assert [times.of_type(label).total for label in times.types] == [2, 0, 1]
    other = aligned(srgm.FailureCounts(by_type={"ui": [3, 1], "minor": [7, 2]}), data)
    assert (other.types, other.total) == ((), 13)


def test_fix_records_and_type_shares_of_earlier_releases_carry_over():
    def typed(seed, weeks, **more):
        parts = {"simple": release(seed, 40, 0.2, weeks), "hard": release(seed + 9, 200, 0.2, weeks, stages=2)}
        return srgm.FailureCounts(by_type={label: part.counts for label, part in parts.items()}, unit="week", **more)

    earlier = [typed(seed, 30, fix_record=srgm.FixRecord(240, 96, 3)) for seed in (1, 2, 3)]
    options = QUICK | {"models": ["erlang:types=2"], "fix_record": srgm.FixRecord(2, 0, 0)}
    medians = srgm.analyze(typed(4, 1), history=earlier, **options).fits["erlang:types=2,fixes=imperfect"].summary()
    assert medians["median"]["p"] == pytest.approx(0.6, abs=0.1)
    assert medians["median"]["a2"] / medians["median"]["a1"] == pytest.approx(5, rel=0.4)


def test_a_model_that_takes_no_history_says_so():
    data, earlier = srgm.FailureTimes([1, 2, 4, 7, 12]), [srgm.FailureTimes([1, 3, 4, 6, 9, 14, 25])]
    analysis = srgm.analyze(data, history=earlier, **QUICK | {"models": ["goel-okumoto", "jelinski-moranda"]})
    assert "jelinski-moranda" not in analysis.weights
    assert analysis.weights["jelinski-moranda without history"] > 0
    assert "jelinski-moranda is not a Poisson process, and takes no history." in analysis.warnings
    with pytest.raises(srgm.InputError, match="No model can use the history"):
        srgm.analyze(data, history=earlier, **QUICK | {"models": ["jelinski-moranda"]})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"history": "old.csv"}, "read_data"),
        ({"history": [[5, 3, 1]]}, "holds a list"),
        ({"history": [], "size": 3}, "Give history="),
        ({"history": EARLIER, "size": 3}, "Give both"),
        ({"history": EARLIER, "history_sizes": [1, 2], "size": 3}, "3, not 2"),
        ({"history": EARLIER, "history_sizes": [1, 2, 0], "size": 3}, "above zero"),
        ({"history": EARLIER, "history_sizes": [1, 2, 3], "size": 1e9}, "same measure"),
        ({"history": EARLIER[0], "history_sizes": 1, "size": "big"}, "finite number"),
    ],
)
def test_bad_histories_are_refused(options, message):
    with pytest.raises(srgm.InputError, match=message):
        srgm.analyze(CURRENT, **options)


def test_the_command_reads_earlier_releases_with_the_same_flags(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, data in zip("abc", (*EARLIER[:2], release(4)), strict=True):
        rows = (f"{week:g},{count},{count + 1}\n" for week, count in zip(data.times, data.counts, strict=True))
        (tmp_path / f"{name}.csv").write_text("week,ours,theirs\n" + "".join(rows))
    assert run(["data", "b.csv", "--count", "ours"]) == 0
    (tmp_path / "b.csv").write_text(capsys.readouterr().out)
    command = ["analyze", "c.csv", "--count", "ours", "--end", "7", "--models", "goel-okumoto", "--noise", "poisson"]
    history = ["--history", "a.csv", "--history", "b.csv", "--history-sizes", "8,11", "--size", "10"]
    assert run([*command, *history, "--draws", "1000", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    same = srgm.analyze(release(4).until(7), history=EARLIER[:2], history_sizes=[8, 11], size=10, **QUICK)
    assert [row["name"] for row in printed["history"]["releases"]] == ["a.csv", "b.csv"]
    assert printed["residual_faults"] == same.residual_faults().to_dict()
    assert run([*command, "--history", "missing.csv"]) == 2
    assert "--history missing.csv: There is no file" in capsys.readouterr().err
