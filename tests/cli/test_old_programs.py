"""What programs for the first release rely on."""

import math

import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm.cli import run


def test_an_infinite_time_gives_the_limit():
    given = srgm.from_parameters("goel-okumoto", a=100, b=0.1)
    assert given.reliability(1, at=[0, math.inf]).mean == pytest.approx([math.exp(100 * math.expm1(-0.1)), 1])
    assert given.failure_rate(at=math.inf).mean == 0


def test_the_table_keeps_its_release_date_rows_when_there_is_no_date(tmp_path):
    weeks = pd.date_range("2025-01-06", periods=30, freq="7D")
    pd.DataFrame({"date": weeks, "failures": [5, 6, 4] * 10}).to_csv(tmp_path / "steady.csv", index=False)
    flags = ["--reliability", "0.99", "--draws", "200", "--csv", str(tmp_path / "table.csv")]
    assert run(["analyze", str(tmp_path / "steady.csv"), *flags]) == 0
    rows = pd.read_csv(tmp_path / "table.csv").query("quantity == 'release_date'")
    assert rows["table"].tolist() == ["answers", "poisson"]
    assert pd.isna(rows["value"].iloc[0])
