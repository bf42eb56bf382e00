"""How well are the open bugs forecast? See docs/open-bugs.md.

python benchmarks/open_bugs.py --data-dir FOLDER [--draws N]
"""

import argparse
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import releases
from history_tuning import with_other_releases
from tables import print_machine, print_table

import bayes_srgm as srgm
from bayes_srgm.analysis.backtest import score
from bayes_srgm.data.resolutions import ResolutionCounts, Resolutions, ResolutionTimes
from bayes_srgm.data.tracked import Tracked
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.decisions.open_faults import OpenForecast
from bayes_srgm.inference.time_to_resolve import ResolutionProblem
from bayes_srgm.models.priors import Beta, LogNormal
from bayes_srgm.results.base import pool_of
from bayes_srgm.state import state_of

SEVERE = ("Blocker", "Critical")
NONE_NEVER = Beta(1, 1e6)
# The median of the tail, the prior of the share never resolved, and the spread of the pace.
CANDIDATES = list(itertools.product((0.25, 0.5, 1), (NONE_NEVER, Beta(0.3, 2), Beta(0.6, 3)), (0, 0.2, 0.5)))


def whole_record(bugs: pd.DataFrame, weeks: int) -> srgm.FailureCounts:
    """The first weeks of a release. The record itself forgets the resolutions that came later."""
    kind = np.where(bugs["priority"].isin(SEVERE), "severe", "other")
    times = ResolutionTimes((bugs["created"] + 1) / 7, (bugs["resolved"].fillna(np.inf) + 1) / 7, np.inf, 1 / 7, kind)
    by_type = {
        label: np.bincount(bugs["created"][kind == label] // 7, minlength=weeks)[:weeks]
        for label in ("other", "severe")
    }
    return srgm.FailureCounts(by_type=by_type, unit="week", tracked=Tracked(times))


def coarser(data: srgm.FailureCounts) -> dict[str, Resolutions]:
    """The same resolutions as an export without their dates, or a weekly table, would give them."""
    bugs = state_of(data).resolutions
    resolved = np.diff(data.cumulative - bugs.open_at(data.times), prepend=0)
    return {
        "States, without dates": replace(bugs, resolved=np.where(np.isinf(bugs.resolved), np.inf, np.nan)),
        "Weekly counts of bugs resolved": ResolutionCounts(data.times, data.counts, resolved),
    }


def scores(case: releases.Case, bugs: pd.DataFrame, index: pd.DataFrame, draws: int) -> Iterator[dict[str, object]]:
    cut = int(case.known.end)
    stop = cut + int(case.outcomes["near"][0])
    whole = whole_record(bugs, stop)
    alone, others = whole.until(cut), with_other_releases(case, index)
    tracked = replace(state_of(others), resolutions=state_of(alone).resolutions)
    known = alone.replace(start=others.start, earlier_releases=others.earlier_releases, tracked=tracked)
    analysis, unaided = (srgm.analyze(data, draws=draws, seed=1, progress=False) for data in (known, alone))
    problem, truth = ResolutionProblem.of(known), state_of(whole).resolutions.still_open

    def row(name: object, counts: np.ndarray, outcome: int = truth) -> dict[str, object]:
        return {"base": case.base, "forecaster": name} | score(Estimate(counts.ravel()), outcome)

    def forecast(problem: ResolutionProblem) -> OpenForecast:
        return OpenForecast(pool_of(analysis), problem.bugs, problem.sample())

    yield row("Dates of resolution", analysis.open_faults(stop).draws)
    yield row("Dates, without earlier releases", unaided.open_faults(stop).draws)
    for name, other in coarser(known).items():
        yield row(name, forecast(replace(problem, bugs=other)).counts(stop))
    severe = state_of(whole.of_type("severe")).resolutions.still_open
    yield row("Blocker and critical bugs alone", analysis.open_faults(stop, type="severe").draws, severe)
    exponential = {"tail": LogNormal(math.log(100), 0.01), "scale": LogNormal(math.log(500), 2), "never": NONE_NEVER}
    yield row("Exponential times", forecast(replace(problem, priors=exponential)).counts(stop))
    for (tail, never), alike in itertools.groupby(CANDIDATES, lambda candidate: candidate[:2]):
        priors = problem.priors | {"tail": LogNormal(math.log(tail), 0.8), "never": never}
        fitted = forecast(replace(problem, priors=priors))
        for candidate in alike:
            yield row(CANDIDATES.index(candidate), replace(fitted, pace_spread=candidate[2]).counts(stop))


def chosen_without_own_base(tried: pd.DataFrame) -> pd.DataFrame:
    """Each code base's cases, under the candidate that does best on the others."""
    parts = []
    for base, own in tried.groupby("base"):
        best = tried[tried["base"] != base].groupby("forecaster")["crps"].mean().idxmin()
        print(f"Without {base}, the best candidate is {CANDIDATES[best]}.")
        parts.append(own[own["forecaster"] == best])
    return pd.concat(parts).assign(forecaster="Dates, with priors chosen on the other code bases")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-dir", type=Path, required=True)
    parser.add_argument("--draws", type=int, default=600)
    options = parser.parse_args()
    bugs = dict(list(pd.read_csv(releases.folder(options.data_dir) / "bugs.csv").groupby("series")))
    cases = [case for case in releases.cases(options.data_dir) if case.series in bugs]
    index = releases.index(options.data_dir)
    table = pd.DataFrame([row for case in cases for row in scores(case, bugs[case.series], index, options.draws)])
    is_candidate = table["forecaster"].map(lambda name: isinstance(name, int))
    table = pd.concat([table[~is_candidate], chosen_without_own_base(table[is_candidate])])
    by_name = table.groupby("forecaster", sort=False)
    summary = by_name.agg(**{"90% holds": ("inside", "mean"), "CRPS": ("crps", "mean")})
    by_base = table.pivot_table("crps", "forecaster", "base")
    print_machine()
    print_table(f"Open bugs at the end of the near horizon: {len(cases)} cases", summary.join(by_base).reset_index())


if __name__ == "__main__":
    main()
