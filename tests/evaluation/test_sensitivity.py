import math
from dataclasses import replace

import numpy as np
import pytest

import bayes_srgm as srgm

A, B = 142.32, 0.1246
GIVEN = srgm.from_parameters("goel-okumoto", a=A, b=B)
COSTS = srgm.Costs(fix_in_test=200, fix_in_field=1500, testing_rate=5)


def cheapest(a=A, b=B, fix_in_test=200, fix_in_field=1500, testing_rate=5):
    time = math.log(a * b * (fix_in_field - fix_in_test) / testing_rate) / b
    left = a * math.exp(-b * time)
    return time, fix_in_test * (a - left) + fix_in_field * left + testing_rate * time


def first_reliable(a=A, b=B, reliability=0.85, mission=2):
    return math.log(a * math.expm1(-b * mission) / math.log(reliability)) / b


def test_every_cost_and_parameter_moves_as_the_closed_form_says():
    table = srgm.sensitivity(GIVEN, costs=COSTS)
    assert list(table["input"][::2]) == ["fix_in_test", "fix_in_field", "testing_rate", "a", "b"]
    assert table["change"].tolist() == pytest.approx([-0.1, 0.1] * 5)
    time, cost = cheapest()
    assert table.attrs == pytest.approx({"time": time, "cost": cost})
    for row in table.itertuples():
        new_time, new_cost = cheapest(**{row.input: row.value})
        assert (row.time_change, row.cost_change) == pytest.approx((new_time / time - 1, new_cost / cost - 1))


def test_explicit_values_and_steps_mix():
    vary = {"reliability": [0.75, 0.95], "mission": 4, "a": None}
    table = srgm.sensitivity(GIVEN, reliability=0.85, mission=2, vary=vary, by=0.5)
    assert table["value"].tolist() == pytest.approx([0.75, 0.95, 4, A / 2, A * 1.5])
    assert table["time"].tolist() == pytest.approx([first_reliable(**{r.input: r.value}) for r in table.itertuples()])
    assert table["cost"].isna().all()


def test_probabilities_stay_below_one_and_steps_that_change_nothing_have_no_row():
    model = srgm.from_parameters("error-generation", a=A, b=B, p=1, alpha=0)
    table = srgm.sensitivity(model, reliability=0.95, mission=2, vary=["reliability", "p", "alpha"])
    assert list(zip(table["input"], table["value"].round(6), strict=True)) == [
        ("reliability", 0.855),
        ("reliability", 0.995),
        ("p", 0.9),
    ]


def test_a_cost_that_was_left_out_starts_from_the_one_that_stands_in_for_it():
    model = srgm.from_parameters("imperfect-debugging", a=A, b=B, p=0.8)
    row = srgm.sensitivity(model, costs=COSTS, vary="failed_fix_in_test").iloc[1]
    assert (row["base"], row["value"]) == pytest.approx((200, 220))
    assert row["cost"] == pytest.approx(model.release(costs=replace(COSTS, failed_fix_in_test=220)).expected_cost)


def test_an_impossible_step_is_skipped_and_an_impossible_value_refused():
    point = srgm.estimate(srgm.load_dataset("musa-t1"), "jelinski-moranda", method="mle")
    assert srgm.sensitivity(point, vary="N")["value"].tolist() == pytest.approx([142 * 1.1])
    with pytest.raises(srgm.InputError, match="must cover the 136"):
        srgm.sensitivity(point, vary={"N": 100})


def test_a_posterior_changes_in_every_draw():
    fit = srgm.fit(srgm.load_dataset("tandem"), "goel-okumoto", draws=500, seed=1)
    row = srgm.sensitivity(fit, reliability=0.8, mission=1, vary="a").iloc[1]
    hazard = -np.log(fit.reliability(1, at=row["time"]).draws)
    assert np.exp(-1.1 * hazard).mean() == pytest.approx(0.8, abs=1e-4)


def test_an_analysis_varies_the_parameters_that_its_models_share():
    models = ["goel-okumoto", "inflection-s"]
    analysis = srgm.analyze(srgm.load_dataset("tandem"), models=models, draws=300, seed=1)
    table = srgm.sensitivity(analysis, reliability=0.5)
    assert set(table["input"]) == {"reliability", "mission", "a", "b"}
    assert table["time"][2] == analysis.release(reliability=0.5, mission=0.9).time
    assert len(srgm.sensitivity(analysis, reliability=0.5, vary="beta")) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": "testing_rte"}, "Did you mean 'testing_rate'"),
        ({"vary": "reliability"}, "Unknown input"),
        ({"vary": {"b": -1}}, "must be above 0"),
        ({"vary": {"b": "fast"}}, "finite number"),
        ({"vary": "life_cycle"}, "life_cycle"),
        ({"by": 10}, "give 0.1"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(srgm.InputError, match=message):
        srgm.sensitivity(GIVEN, costs=COSTS, **options)
