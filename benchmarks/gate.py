"""Release gates on real releases, beside rules of thumb, and whether the printed dates hold. See docs/calibration.md.

python benchmarks/gate.py --data-dir DIR [--only rate|reliability|history] [--draws N] [--seed N]
"""

import argparse
import math
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import releases
from tables import print_machine, print_table

import bayes_srgm as srgm
from bayes_srgm.decisions.passing import LEAST_FAILURES

WEEKS, NEVER, DATED_IN, GRACE = range(4, 121, 2), 122, (12, 26), 2
HORIZONS = (4, 8, 13, 26, 52)  # weeks, at which `ready_by` is asked
THUMBS = ((4, 4), (3, 8), (2, 8))  # at most so many bugs in the last so many weeks
EXPORTS, LEAST_TOTAL, LEAST_WEEKS = ("hive", "storm", "yarn"), 20, 130

Records = dict[str, srgm.FailureCounts]


def settled(data: srgm.FailureCounts) -> float:
    """The first week, from week 8 on, after which the centred 13-week mean stays within one a week for 26 weeks."""
    within = np.convolve(data.counts, np.ones(13), "same") <= 13
    return next((week for week in range(8, within.size - 26) if within[week : week + 26].all()), math.nan)


def first_pass(data: srgm.FailureCounts, passes: Callable[[int], bool]) -> float:
    """With too few failures no gate passes, so those weeks are not asked about."""
    return next((week for week in WEEKS if data.cumulative[week - 1] >= LEAST_FAILURES and passes(week)), math.inf)


def marks(rule: str, records: Records, passed: dict[str, float]) -> dict[str, Any]:
    weeks = [(records[name].counts, int(week)) for name, week in passed.items() if math.isfinite(week)]
    return {
        "Rule": rule,
        "Passed": len(weeks),
        "False": sum(counts[week : week + 8].sum() > 8 for counts, week in weeks),
        "Early": sum(counts[:week].sum() < counts.sum() / 2 for counts, week in weeks),
        "Median delay": np.nanmedian([min(week, NEVER) - settled(records[name]) for name, week in passed.items()]),
    }


def by_thumb(data: srgm.FailureCounts, most: int, last: int, week: int) -> bool:
    return data.counts[:week][-last:].sum() <= most


def dated(decision: srgm.Decision, week: int, passed: float, truth: float) -> dict[str, Any]:
    odds = [(decision.ready_by(week + more), passed <= week + more) for more in HORIZONS if week + more <= WEEKS[-1]]
    spread = decision.optimal_time
    return {
        "week": week,
        "dated": decision.to_dict()["kind"] == "at a time",
        "by the date": passed <= decision.time + GRACE,
        "gate later": passed > spread.upper + GRACE,
        "truth later": truth > spread.upper,
        "odds": odds,
    }


def print_dates(cases: pd.DataFrame) -> None:
    rows = []
    for label, part in [("12 and 26", cases), *cases.groupby("week")]:
        given = part[part["dated"]]
        shares = {name: given[name].mean() for name in ("by the date", "gate later", "truth later")}
        rows.append({"Week": label, "Not yet passed": len(part), "Given a date": len(given)} | shares)
    print_table("The printed dates", pd.DataFrame(rows), dict.fromkeys(shares, ".0%"))
    odds = pd.DataFrame([pair for pairs in cases["odds"] for pair in pairs], columns=["Said", "Passed"])
    bands = odds.groupby(np.minimum(odds["Said"] // 0.2, 4))
    print_table("ready_by", bands.mean().assign(Cases=bands.size()), dict.fromkeys(odds, ".0%"))


def rate_gate(title: str, records: Records, options: dict[str, Any]) -> None:
    passed, cases = {}, []
    for name, data in records.items():
        decide = cache(lambda week, data=data: srgm.analyze(data.until(week), **options).release(max_rate=1))
        passed[name] = first_pass(data, lambda week, decide=decide: decide(week).ready)
        cases += [dated(decide(week), week, passed[name], settled(data)) for week in DATED_IN if week < passed[name]]
    rows = [marks("`max_rate=1`", records, passed)]
    for most, last in THUMBS:
        theirs = {name: first_pass(data, partial(by_thumb, data, most, last)) for name, data in records.items()}
        rows.append(marks(f"At most {most} in the last {last} weeks", records, theirs))
    print_table(f"{title}: {len(records)} releases", pd.DataFrame(rows))
    print_dates(pd.DataFrame(cases))


def with_earlier_releases(data_dir: Path) -> Records:
    """The exports' releases that are long enough, and that start above the limit."""
    found = {}
    for project in EXPORTS:
        export = releases.folder(data_dir) / f"jira-{project}.csv"
        for name, data in srgm.read_data(export, release="latest", period="week").earlier_releases.items():
            if data.end >= LEAST_WEEKS and data.total >= LEAST_TOTAL and 8 < settled(data) < WEEKS[-1]:
                found[f"{project} {name}"] = srgm.read_data(export, release=name, period="week", trust_record=True)
    return {name: data for name, data in found.items() if data.earlier_releases}


def reliability_gate(records: Records, options: dict[str, Any]) -> None:
    rows = []
    for data in records.values():
        for week in data.times[(data.counts == 0) & (data.cumulative >= LEAST_FAILURES)]:
            if srgm.analyze(data.until(week), **options).release(reliability=0.8, mission=1).ready:
                mostly_found = data.times[np.argmax(data.cumulative >= 0.9 * data.total)]
                rows.append({"found": data.until(week).total / data.total, "delay": week - mostly_found})
                break
    passed = pd.DataFrame(rows)
    summary = {"Passed": len(passed), "Early": (passed["found"] < 0.5).sum(), "Median delay": passed["delay"].median()}
    print_table(f"The weekly gate on reliability: {len(records)} releases", pd.DataFrame([summary]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-dir", type=Path, required=True, help="the folder of real releases")
    parser.add_argument("--only", choices=["rate", "reliability", "history"])
    parser.add_argument("--draws", type=int, default=600)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    options, index = {"draws": given.draws, "seed": given.seed}, releases.index(given.data_dir)
    print_machine()
    if given.only in (None, "rate"):
        rate_gate("A gate on the rate", index.loc[index["rate_gate"], "data"].to_dict(), options)
    if given.only in (None, "reliability"):
        reliability_gate(index.loc[index["gate"], "data"].to_dict(), options)
    if given.only in (None, "history"):
        rate_gate("With earlier releases", with_earlier_releases(given.data_dir), options)


if __name__ == "__main__":
    main()
