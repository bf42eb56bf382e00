"""Each family of the papers goes through `analyze --models` to a decision and a report."""

import html
import json

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.cli import run


@pytest.mark.parametrize(
    ("model", "source", "limit"),
    [
        ("imperfect-classification", "tandem", 0.1),
        ("imperfect-debugging", "tandem", 0.5),
        ("error-generation", "tandem", 0.5),
        ("imperfect-jelinski-moranda", "musa-t1", 5e-5),
        ("change-point", "tandem", 0.1),
        ("fault-classification:types=3", "tandem", 0.1),
    ],
)
def test_a_family_reaches_a_decision_and_a_report(model, source, limit, tmp_path, capsys):
    page = tmp_path / "report.html"
    options = ["--models", model, "--noise", "poisson", "--draws", "1000", "--max-rate", str(limit)]
    assert run(["analyze", source, *options, "--json", "--html", str(page)]) == 0
    answer = json.loads(capsys.readouterr().out)
    (fitted,) = answer["models"]
    assert answer["release"]["status"] == "not ready"
    assert fitted["name"] in html.unescape(page.read_text(encoding="utf-8"))

    # At the release time, the model fitted alone is under the limit with the 80% that is asked for.
    rates = srgm.fit(srgm.load_dataset(source), model, seed=2).failure_rate(at=answer["release"]["time"])
    assert np.mean(rates.draws <= limit) == pytest.approx(0.8, abs=0.06)
