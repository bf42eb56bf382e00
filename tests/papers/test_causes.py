"""The figures in the causes that `reproduce` gives for what does not follow from a paper."""

import pytest

import bayes_srgm as srgm

COSTS = srgm.Costs(fix_in_test=200, failed_fix_in_test=110, fix_in_field=1500, testing_rate=10, quality_premium=True)


def paper_b(p):
    model = srgm.from_parameters("error-generation", a=134.05, b=0.14024, p=p, alpha=0.01256)
    return model.release(reliability=0.85, mission=2, costs=COSTS)


def sse(result, data):
    return ((result.mean_value(data.times).mean - data.cumulative) ** 2).sum()


def test_paper_b_reads_its_later_costs_off_the_curve_of_its_first_example():
    printed = {39.61: 55958.87, 41.38: 57053.21, 40.737: 56649.53, 39.369: 55812.96, 42.93: 58037.50}
    # p and α are printed to five decimals, which leaves the premium uncertain by 7 parts in 10,000.
    assert [paper_b(0.99842).cost_at(time) for time in printed] == pytest.approx(list(printed.values()), abs=20)


def test_paper_b_took_another_p_than_it_states():
    times = paper_b(0.9424).cheapest_time, paper_b(0.9424).target_time, paper_b(0.95 * 0.9424).target_time
    assert times == pytest.approx((39.369, 40.737, 42.93), abs=0.008)  # the effect of rounding p to four decimals


def test_paper_d_fits_like_a_change_in_week_1():
    data, printed = srgm.load_dataset("tandem"), {"a": 105, "b1": 0.474, "p1": 1, "b2": 0.357, "p2": 0.675}
    assert round(sse(srgm.from_parameters("change-point", **printed, beta=5.92, tau=11), data)) == 12213
    best = [srgm.estimate(data, "change-point", method="lse", fixed={"tau": tau}).criteria["sse"] for tau in (11, 1)]
    assert best == pytest.approx([145.7, 31.75], abs=0.05)


def test_paper_e_cut_one_cell_at_nine_months():
    data, model = srgm.load_dataset("brooks-motley-c3"), "fault-classification:types=3"
    params = srgm.estimate(data.until(9), model, method="lse", fixed={"beta": 0}).params
    rounded = srgm.from_parameters(model, **params | {"b": round(params["b"], 3)})
    assert sse(rounded, data) == pytest.approx(17249, rel=1e-3)
