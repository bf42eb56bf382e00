"""Files of each format version, which every release must open with the same answers. Never write them again.

The data in them are simulated. Version 1's analysis.nc was written with PyMC 6 installed, and the others with PyMC 5.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.state import state_of

COSTS = srgm.Costs(fix_in_test=200, fix_in_field=1500, testing_rate=300)


def hyperbolic(t, a, b):
    return a * b * t / (1 + b * t)


def answers(result):
    end = result.data.end
    estimates = {
        "mean_value": result.mean_value(2 * end),
        "intensity": result.intensity(end),
        "residual_faults": result.residual_faults(),
        "future_failures": result.future_failures(end / 2),
        "reliability": result.reliability(end / 20, at=1.5 * end),
        "time_to_next_failure": result.time_to_next_failure(),
        **{f"residual_faults of {label}": result.residual_faults(type=label) for label in result.types},
    }
    found = {name: [item.lower, item.median, item.upper, item.mean] for name, item in estimates.items()}
    target, cheapest = result.release(reliability=0.9, mission=1), result.release(costs=COSTS)
    found["release"] = [target.time, target.ready_probability, cheapest.time, cheapest.expected_cost]
    found["prior_sensitivity"] = result.prior_sensitivity(target)[["narrower", "wider"]].to_numpy()[:2].tolist()
    if isinstance(result, srgm.Analysis):
        found["weights"] = list(result.weights.values())
        found["history"] = [result.history.weight, result.history.expected.median]
        found["poisson"] = [result.poisson.residual_faults().mean, result.poisson.reliability(1).mean]
    if result.data.earlier_releases:
        found["open_faults"] = [result.open_faults().mean, result.open_faults(at=1.2 * end).mean]
    if result.data.days_off:
        found["a week on"] = result.future_failures([end / 100, "1w"]).mean.tolist()
    if state_of(result.data).ship_dates:
        escapes = result.escapes("26w")
        found["escapes"] = [escapes.lower, escapes.median, escapes.upper, escapes.mean]
    if isinstance(result, srgm.Fit) and state_of(result).extras:
        found["extras"] = [extra.values.mean() for extra in state_of(result).extras.values()]
    return found


@pytest.mark.parametrize("version", [1, 2, 3])
@pytest.mark.parametrize("name", ["fit", "analysis"])
def test_the_answers_are_those_given_before_saving(name, version, forbid_sampling, monkeypatch):
    forbid_sampling()
    if version < 3:  # costs were then a plain mean over the draws
        monkeypatch.setattr("bayes_srgm.decisions.costs._CAPPED", 0.0)
    folder = Path(__file__).with_name(f"version_{version}")
    expected = json.loads((folder / "expected.json").read_text())[name]
    result = srgm.load(folder / f"{name}.nc", models=[hyperbolic])
    found = answers(result)
    if version < 3 and expected["answers"]["release"][0] > result.data.end:
        # A later release was then dated by the day on which the mean reliability reaches its target.
        then, found["release"] = expected["answers"]["release"].pop(0), found["release"][1:]
        assert result.reliability(1, at=then).mean == pytest.approx(0.9, abs=1e-4)
    assert found.keys() == expected["answers"].keys()
    for question, values in expected["answers"].items():
        # Each type's count then had random numbers of its own. Its exact mean, which comes last, needs none.
        kept = slice(-1, None) if version < 3 and question.startswith("residual_faults of") else slice(None)
        np.testing.assert_allclose(found[question][kept], values[kept], rtol=1e-6, err_msg=question)
    assert (result.data.name, result.data.total, result.seed) == tuple(expected["about"])
    fits = result.fits if name == "analysis" else {"fit": result}
    assert {label: fit.priors for label, fit in fits.items()} == expected["priors"]
