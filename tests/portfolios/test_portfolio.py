"""The ranking, the total, failures, and resuming."""

import errno
import io
import json

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm.portfolios import folder, portfolio, run
from bayes_srgm.portfolios.job import Job
from bayes_srgm.storage import load


@pytest.fixture
def analysed(monkeypatch):
    """The names of the components that get fitted."""
    names, fit = [], Job.analysis
    monkeypatch.setattr(Job, "analysis", lambda job: names.append(job.name) or fit(job))
    return names


def test_rows_are_those_of_analyze_and_ranked(components, quick):
    goal = {"reliability": 0.8, "mission": 0.5, "costs": srgm.Costs(fix_in_test=1, fix_in_field=9, testing_rate=3)}
    result = portfolio(components, workers=1, **quick, **goal)
    assert result.table["component"].to_dict() == {1: "docs", 2: "core", 3: "billing", 4: "auth"}
    for row in result.table.itertuples():
        alone = srgm.analyze(components[row.component], seed=1, **quick)
        left, decision = alone.residual_faults(), alone.release(**goal)
        assert (row.residual_faults, row.lower, row.upper) == (left.median, left.lower, left.upper)
        assert (row.ready, row.ready_probability) == (decision.ready, decision.ready_probability)
        assert (row.status, row.expected_cost) == (decision.status, decision.expected_cost)
        assert row.further_testing == decision.time - alone.data.end or row.status == "cannot tell"
        np.testing.assert_array_equal(result.analysis(row.component).residual_faults().draws, left.draws)
    with pytest.raises(srgm.InputError, match="Did you mean 'core'"):
        result.analysis("cor")


def test_unbounded_faults_are_null_in_json_and_infinite_in_the_table(components, quick):
    result = portfolio({"a": components["core"]}, **quick | {"models": ["musa-okumoto"]})
    assert result.table["residual_faults"][1] == result.residual_faults().median == np.inf
    total = json.loads(json.dumps(result.to_dict(), allow_nan=False))["residual_faults"]
    assert (total["median"], total["unbounded_probability"]) == (None, 1)


def test_failures_are_listed_and_the_rest_go_on(components, quick, tmp_path):
    typed = components["core"].replace(by_type={"major": components["core"].counts})
    result = portfolio(
        {"typed": typed, "plain": components["auth"], "=lost<b>": tmp_path / "no.csv"}, type="major", workers=1, **quick
    )
    assert list(result.table["component"]) == ["typed"]
    assert "no fault types" in result.failed["plain"]
    assert "no.csv" in result.failed["=lost<b>"]
    assert "leaves out 2 components" in result.warnings[0]
    table = pd.read_csv(io.StringIO(result.to_csv()))
    assert list(table["component"]) == ["typed", "'=lost<b>", "plain"]
    assert list(table["error"][1:]) == list(result.failed.values())
    for page in (result.to_html(), result._repr_html_()):
        assert "=lost&lt;b&gt;" in page
        assert "leaves out 2 components" in page


def test_a_bug_in_one_component_is_only_its_failure(components, quick, monkeypatch):
    fit = Job.analysis
    monkeypatch.setattr(Job, "analysis", lambda job: 1 / 0 if job.name == "core" else fit(job))
    assert portfolio(components, workers=1, **quick).failed == {"core": "ZeroDivisionError: division by zero"}
    with pytest.raises(srgm.FitError, match=r"No component.*ZeroDivisionError"):
        portfolio({"core": components["core"]}, **quick)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"reliability": 95}, "give 0.95"),
        ({"horizon": -1}, "horizon"),
        ({"workers": 0}, "workers"),
        ({"models": ["nope"]}, "Unknown model"),
        ({"priors": {"zeta": srgm.between(1, 2)}}, "Unknown parameter"),
        ({"executor": "threads"}, "concurrent.futures"),
        ({"executor": object(), "workers": 2}, "its own workers"),
        ({"by": "Component"}, "one file"),
        ({"save": __file__}, "folder for results"),
    ],
)
def test_bad_options_are_refused_before_any_work(components, options, text, analysed):
    with pytest.raises(srgm.InputError, match=text):
        portfolio(components, **options)
    assert not analysed


def test_names(components, quick, tmp_path):
    paths = [tmp_path / name for name in ("a/bugs.csv", "b/bugs.csv", "a/ui.csv")]
    for path in paths:
        path.parent.mkdir(exist_ok=True)
        path.write_text("week,failures\n1,9\n2,4\n3,2\n")
    named = components["auth"].replace(name="auth")
    result = portfolio([*paths, named, components["auth"]], workers=1, **quick)
    assert set(result.table["component"]) == {str(paths[0]), str(paths[1]), "ui", "auth", "component 5"}
    for bad, text in [([], "at least one"), (paths[:1] * 2, "twice"), ([named] * 2, "named"), (paths[0], "by=")]:
        with pytest.raises(srgm.InputError, match=text):
            portfolio(bad)


def test_file_names_stay_in_the_folder_and_apart(tmp_path):
    files = [folder.file_of(tmp_path, name) for name in ("../x", "x", "X", "", "é" * 999, "\udcff")]
    assert {file.parent for file in files} == {tmp_path}
    assert len({file.name.lower() for file in files}) == len(files)
    for file in files:
        file.touch()


def test_an_interrupted_run_resumes_to_the_same_numbers(components, quick, tmp_path, analysed, monkeypatch):
    whole = portfolio(components, workers=1, **quick)
    fit = Job.analysis

    def interrupted(job):
        if job.name == "core":
            raise KeyboardInterrupt
        return fit(job)

    with monkeypatch.context() as patch:
        patch.setattr(Job, "analysis", interrupted)
        with pytest.raises(KeyboardInterrupt):
            portfolio(components, workers=1, save=tmp_path / "new", **quick)
    analysed.clear()
    resumed = portfolio(dict(reversed(components.items())), workers=1, save=tmp_path / "new", **quick)
    assert analysed == ["core", "docs"]
    assert (resumed.to_dict(), resumed.to_html()) == (whole.to_dict(), whole.to_html())
    np.testing.assert_array_equal(resumed.residual_faults().draws, whole.residual_faults().draws)
    assert load(folder.file_of(tmp_path / "new", "docs")).residual_faults().median == whole.table["residual_faults"][1]


def test_only_what_changed_or_is_damaged_is_redone(components, quick, tmp_path, analysed):
    portfolio(components, workers=1, save=tmp_path, **quick)
    file = folder.file_of(tmp_path, "billing")
    file.write_bytes(file.read_bytes().replace(b"\x00", b"\x01", 1))
    analysed.clear()
    portfolio(components | {"docs": components["docs"].until(6)}, workers=1, save=tmp_path, **quick)
    assert analysed == ["billing", "docs"]


def own(power):
    return [srgm.define_model(lambda t, a, b: a * np.tanh(b * t) ** power, {"a": "faults", "b": srgm.between(0, 1)})]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({}, {"seed": 2}),
        ({}, {"draws": 500}),
        ({}, {"noise": "negative-binomial"}),
        ({"fixed": {"b": 0.2}}, {"fixed": {"b": 0.3}}),
        ({"priors": {"a": srgm.between(1, 900)}}, {"priors": {"a": srgm.between(1, 901)}}),
        ({"models": own(1)}, {"models": own(1.01)}),
    ],
)
def test_a_changed_option_is_never_answered_from_the_folder(components, quick, tmp_path, analysed, before, after):
    for options in (before, before, after):
        portfolio({"core": components["core"]}, save=tmp_path, **quick | options)
    assert analysed == ["core", "core"]


def test_a_new_goal_is_put_to_the_saved_analysis(components, quick, tmp_path, analysed):
    parts = {"core": components["core"]}
    portfolio(parts, save=tmp_path, **quick)
    resumed = portfolio(parts, save=tmp_path, max_rate=3, **quick)
    assert analysed == ["core"]
    assert resumed.to_dict() == portfolio(parts, max_rate=3, **quick).to_dict()


def test_a_full_disk_costs_no_answers(components, quick, tmp_path, monkeypatch):
    def full(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(run, "write_atomically", full)
    result = portfolio({"core": components["core"]}, save=tmp_path, **quick)
    assert len(result.table) == 1
    assert "core could not be saved" in result.warnings[0]
