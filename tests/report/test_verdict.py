import json
import re

import pytest

import bayes_srgm as srgm
from bayes_srgm.analysis import wording
from bayes_srgm.analysis.screen import Screen
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.decisions.goal import VerdictOptions
from bayes_srgm.display import chance

QUICK = {"models": ["goel-okumoto"], "draws": 300, "seed": 1}


def screen(analysis, **options):
    return Screen(Verdict(analysis, VerdictOptions(**options)).snapshot)


def defaults(analysis, **options):
    return wording.defaults(Verdict(analysis, VerdictOptions(**options)).brief)


def figures(text):
    return [float(part.replace(",", "")) for part in re.findall(r"\d[\d,.]*", text.replace("90% interval", ""))]


def test_words_are_the_json_to_two_digits(tandem):
    verdict = screen(tandem, reliability=0.6)
    rows, data = dict(verdict.answers()), json.loads(json.dumps(tandem.to_dict(reliability=0.6), allow_nan=False))
    assert {"data", "trend", "models", "residual_faults", "reliability", "release", "warnings"} <= data.keys()
    left, best = data["residual_faults"], data["release"]["optimal_time"]
    assert figures(rows["Faults left"]) == [float(f"{left[key]:.2g}") for key in ("median", "lower", "upper")]
    waits = [data["release"]["further_testing"], best["lower"] - 20, min(best["upper"] - 20, 60)]
    assert figures(rows["Release"]) == [float(f"{wait:.2g}") for wait in waits]
    assert figures(rows["Reliability today"])[0] == round(100 * data["reliability"]["mean"])


def test_defaults_are_named_with_the_way_to_change_them(tandem, costs):
    assert defaults(tandem) == "This is only a default: set yours with reliability= and mission=."
    assert defaults(tandem, reliability=0.8).startswith("The mission of 1 week is only a default")
    assert defaults(tandem, mission=2).startswith("The reliability of 90% is only a default")
    assert defaults(tandem, reliability=0.8, mission=2) == defaults(tandem, costs=costs) == ""


def test_status_gives_its_rule_where_the_probability_seems_to_disagree(tandem):
    today = tandem.reliability(1)
    between = screen(tandem, reliability=(today.mean + today.median) / 2)
    assert between.odds.endswith(f"but on average it is {'met' if today.mean > today.median else 'missed'}.")
    strict = screen(tandem, reliability=today.interval(0.5)[0], confidence=0.95)
    probability = strict.shown.ready_probability
    assert 0.7 < probability <= 0.75  # of the draws that meet it, a few are a lull
    assert re.fullmatch(rf"Not ready to release: .* is {probability:.0%}, and 95% is required\.", strict.headline)


def test_ready_but_not_cheapest(tandem):
    costs = srgm.Costs(fix_in_test=1, fix_in_field=1000, testing_rate=1)
    assert screen(tandem, reliability=0.05, costs=costs).status.endswith("more testing would save money")


def test_rising_counts_are_marked_as_guesses():
    rows = dict(screen(srgm.analyze(srgm.FailureCounts([1, 2, 4, 8, 16]), **QUICK)).answers())
    assert "rough guess" in rows["Faults left"]
    assert "rough guess" not in rows["Failures to expect"]


@pytest.mark.parametrize(
    ("value", "target", "text"),
    [
        (0.8996, 0.9, "89.9%"),
        (0.9, 0.9, "90%"),
        (0.99899, 0.999, "99.89%"),
        (1.0, 0.999, "99.99%"),
        (0.514, 0.9, "51%"),
    ],
)
def test_rounding_never_turns_a_miss_into_a_hit(value, target, text):
    assert chance(value, target) == text


def test_jupyter_displays_are_short_escaped_tables(hostile):
    fit = hostile.fits["goel-okumoto"]
    label = hostile.data.name
    for item in (hostile.data, hostile, fit, fit.map, hostile.residual_faults(type=label), hostile.release()):
        html = item._repr_html_()
        assert set(re.findall(r"<(\w+)", html)) == {"table", "caption", "b", "tr", "th", "td"}
        assert html.count("<tr>") <= 15
