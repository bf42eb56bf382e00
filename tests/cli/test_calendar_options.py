"""Days off, ship dates and escapes: the same as flags, as keys of a config, and from a saved file."""

import json

import pytest

from bayes_srgm.cli import run

FIT = ["--release", "2.1", "--models", "goel-okumoto", "--noise", "poisson", "--draws", "200"]
GOAL = ["--max-escapes", "30", "--within", "13w"]
FLAGS = ["--days-off", "weekends,JP", "--days-off", "2025-06-02", "--shipped", "1.2=2024-09-02"]
FLAGS += ["--shipped", "2.0=2025-02-03"]
CONFIG = """
days_off = ["weekends", "JP", 2025-06-02]
max_escapes = 30
within = "13w"

[shipped]
1.2 = 2024-09-02
"2.0" = 2025-02-03
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "r.toml").write_text(CONFIG)
    return tmp_path


def test_flags_config_and_saved_file_agree(capsys):
    def answer(*arguments):
        assert run(["analyze", *arguments, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    by_flags = answer("simulated-releases", *FIT, *FLAGS, *GOAL, "--save", "kept.nc")
    assert [(item["name"], item["limit"]) for item in by_flags["release"]["criteria"]] == [("max_escapes", 30)]
    assert by_flags["data"]["days_off"]
    assert answer("simulated-releases", *FIT, "--config", "r.toml") == by_flags
    assert answer("kept.nc", "--config", "r.toml") == by_flags


@pytest.mark.parametrize(
    ("shipped", "target"), [("tags.csv", "tags.csv"), ("~/tags.csv", "tags.csv"), (".", ".git/packed-refs")]
)
def test_the_source_of_ship_dates_is_never_replaced(shipped, target, folder, monkeypatch, capsys):
    monkeypatch.setenv("HOME", str(folder))
    (folder / ".git").mkdir()
    (folder / target).write_text("2.0,2025-02-03\n")
    assert run(["analyze", "simulated-releases", *FIT, "--shipped", shipped, "--csv", target, "--force"]) == 2
    assert "would overwrite an input" in capsys.readouterr().err
