"""The goal's flags, the file that keeps them, and the first screen with and without a target."""

import json

import pandas as pd
import pytest

from bayes_srgm.cli import run

QUICK = ["--models", "goel-okumoto", "--draws", "300"]
TRACKER = ["analyze", "simulated-tracker", *QUICK]
CONFIG = """
type-column = "Priority"
confidence = 0.7
horizon = "14d"
by_date = 2025-09-07

[[criteria]]
max_faults_left = 2
type = ["Major", "Critical"]

[[criteria]]
max-rate = "1/day"
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "release.toml").write_text(CONFIG)
    return tmp_path


def answer(capsys, *arguments):
    assert run([*TRACKER, "--json", *arguments]) == 0
    return json.loads(capsys.readouterr().out)


def test_no_target_no_verdict(capsys):
    assert run(["analyze", "tandem", *QUICK]) == 0
    out = capsys.readouterr().out
    assert "ready" not in out.lower()
    assert "Release" not in out
    for label in ("Found", "not yet found", "Share found", "Failure rate", "90% found", "95% found", "--max-rate"):
        assert label in out
    assert run(["analyze", "tandem", *QUICK, "--gate"]) == 1
    assert "Ready after" in capsys.readouterr().out


def test_json_keeps_the_default_target(capsys):
    result = answer(capsys)
    assert (result["target_given"], result["release"]["goal"]["reliability"]) == (False, 0.9)
    assert result["release"]["quiet_time"] is None
    release = answer(capsys, "--reliability", "0.9")["release"]
    assert 0 < release["quiet_time"] < release["further_testing"] == result["release"]["further_testing"]
    assert result["time_to_find"]["0.9"]["upper"] < result["time_to_find"]["0.95"]["upper"]


def test_a_file_keeps_options_and_criteria(capsys):
    result = answer(capsys, "--config", "release.toml", "--csv", "t.csv")
    criteria = [
        (item["name"], item["limit"], item["type"], item["confidence"]) for item in result["release"]["criteria"]
    ]
    assert criteria == [("max_faults_left", 2, ["Major", "Critical"], 0.7), ("max_rate", 7, [], 0.7)]
    assert (result["future_failures"]["horizon"], result["release"]["ready_by"]["when"]) == (2, "2025-09-07")
    table = pd.read_csv("t.csv").query("table == 'criteria' and quantity == 'probability'")
    assert table["value"].astype(float).tolist() == [item["probability"] for item in result["release"]["criteria"]]
    assert run([*TRACKER, "--config", "release.toml", "--gate"]) == 1
    words = " ".join(capsys.readouterr().out.split())
    assert "1 of the 2 criteria is not met" in words
    assert "This decides the release" in words


def test_flags_win_over_the_file(capsys):
    flags = ["--confidence", "0.6", "--min-mtbf", "1d", "--config", "release.toml", "--max-faults-left", "90"]
    criteria = answer(capsys, *flags)["release"]["criteria"]
    assert [(item["name"], item["limit"], item["confidence"]) for item in criteria] == [
        ("max_faults_left", 90, 0.6),
        ("max_faults_left", 2, 0.6),
        ("min_mtbf", pytest.approx(1 / 7), 0.6),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("max_fault_left = 3", "Did you mean 'max_faults_left'"),
        ("[[criteria]]\nshare = 0.9", "Did you mean 'share_found'"),
        ("[criteria]\nshare_found = 0.9", "[[criteria]]"),
        ("mission = 2w", "not valid TOML"),
        ("reliability = true", "what --reliability takes"),
        ('gate = "no"', "true or false"),
        ("force = true", "Unknown key"),
        ('reliability = "high"', "--reliability"),
        ("release = 2.10", "Put it in quotes"),
        ('type_order = ["1", 1.10]', "Put it in quotes"),
        ("where = 1e3", "Put it in quotes"),
        ("[[criteria]]\nmax_open = 0\ntype = [1.10]", "Put it in quotes"),
        pytest.param(f"max_faults_left = {'9' * 400}", "too large", id="400 digits"),
        pytest.param(f"[[criteria]]\nmax_rate = {'9' * 400}", "too large", id="400 digits in a criterion"),
        pytest.param(f"seed = 0x{'f' * 5000}", "too large", id="5000 hexadecimal digits"),
        pytest.param(f"seed = {'9' * 5000}", "not valid TOML", id="5000 digits"),
        pytest.param("#" * 1_000_001, "over 1 MB", id="too long"),
        (None, "Cannot read"),
    ],
)
def test_a_bad_file_is_refused(text, message, folder, capsys):
    if text:
        (folder / "bad.toml").write_text(text)
    assert run([*TRACKER, "--config", "bad.toml"]) == 2
    assert message in capsys.readouterr().err


def test_an_option_that_may_be_a_number_takes_a_float(folder, capsys):
    (folder / "numbers.toml").write_text("period = 2.0\nend = 18.0\nmission = 0.5\nhorizon = 1.5")
    assert run(["analyze", "tandem", *QUICK, "--json", "--config", "numbers.toml"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["data"]["end"], result["future_failures"]["horizon"]) == (18, 1.5)
