"""What one command refuses, the others refuse too, as bad input."""

import pytest

from bayes_srgm.cli import run

HUGE = "9" * 400


@pytest.mark.parametrize("command", ["analyze", "track", "backtest"])
def test_billions_of_failures(command, tmp_path, capsys):
    rows = "".join(f"{week},{10**9 // week}\n" for week in range(1, 9))
    (path := tmp_path / "many.csv").write_text("week,failures\n" + rows)
    assert run([command, str(path), "--models", "goel-okumoto", "--draws", "200"]) == 2
    assert "at most 1,000,000,000" in capsys.readouterr().err


@pytest.mark.parametrize("flag", ["--max-faults-left", "--max-rate", "--fixes", "--draws", "--seed", "--end"])
def test_a_number_of_400_digits(flag):
    assert run(["analyze", "tandem", "--models", "goel-okumoto", "--draws", "200", flag, HUGE]) == 2
