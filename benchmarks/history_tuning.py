"""Fits `Course` to the real releases, and scores it on code bases that it was not fitted to.

python benchmarks/history_tuning.py --data-dir DIR [--cache FILE] [--steps N]

Each case is analysed once, without history; the hierarchy only weighs those draws. With --steps 0 the present constants
are scored. docs/methods-releases.md has the results.
"""

import argparse
import pickle
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import releases
from scipy import optimize, special
from tables import print_machine, print_table

import bayes_srgm as srgm
from bayes_srgm.data.tracked import Tracked
from bayes_srgm.history.learning import learn
from bayes_srgm.history.likeness import Comparison
from bayes_srgm.history.overlap import Counts, Course, draw_weights, future_logs
from bayes_srgm.results.base import pool_of

DRAWS = 1000
GIVEN = ("As in an export", "No newer releases", "Nor version numbers")
AGES, RUN, MOST_RUNS = (13, 26, 52), 5, 6  # a project gives a few runs of releases to fit to, at one of these ages each
MEANS = ("usual", "patch", "newer")  # the other constants are searched on a log scale


def beside(data: srgm.FailureCounts, index: pd.DataFrame, given: int = 0) -> Comparison | None:
    """The record with the other releases of its project, as they stood on its last day."""
    others = sorted(index["data"][index["project"] == index["project"][data.name]], key=lambda record: record.start)
    earlier = {record.name: record for record in others if record.start < data.start}
    later = {record.name: record for record in others if record.start > data.start}
    whole = data.replace(earlier_releases=earlier, tracked=Tracked(later_releases=later))
    history = learn(whole, None, None, None, models=(), noise="drift", seed=1)
    return history and history.beside((whole, data, data.replace(name=""))[given])


def forecast(case: releases.Case) -> tuple[np.ndarray, np.ndarray]:
    """The draws without history: their futures, and log(1 + count) for each of the case's outcomes."""
    analysis = srgm.analyze(case.known, draws=DRAWS, seed=1)
    counts = analysis.future_failures([horizon for horizon, _ in case.outcomes.values()]).draws
    return future_logs(pool_of(analysis)), np.log1p(counts)


def scores(case: releases.Case, counts: np.ndarray, weights: np.ndarray) -> Iterator[dict[str, object]]:
    for column, (horizon, (_, found)) in zip(counts.T, case.outcomes.items(), strict=True):
        ordered, shares, truth = np.sort(column), weights[column.argsort()], np.log1p(found)
        crps = shares @ (np.abs(ordered - truth) - (2 * shares.cumsum() - shares - 1) * ordered)
        above, below = shares[ordered < truth].sum() > 0.95, shares[ordered > truth].sum() > 0.95
        yield {"horizon": horizon, "group": case.group, "crps": crps, "holds": not (above or below), "above": above}


def runs(index: pd.DataFrame) -> Iterator[tuple[str, Counts]]:
    """Runs of releases, each with all that was seen of them when the next was some weeks old."""
    dated = index[index["group"].isin(("tracker", "commits")) & (index["periods"] > max(AGES))]
    for _, rows in dated.sort_values("start_date").groupby("project"):
        lasts = rows.index[::-1][:-1:RUN]
        for i, name in enumerate(lasts[:: 1 + len(lasts) // (MOST_RUNS + 1)]):
            if comparison := beside(rows["data"][name].until(AGES[(i + len(rows)) % len(AGES)]), index):
                yield rows["base"][name], Course().beside(comparison).releases


def moved(steps: np.ndarray) -> Course:
    step = iter(steps.tolist())

    def move(name: str, value: float) -> float:
        return value + 0.05 * next(step) if name in MEANS else value * float(np.exp(0.1 * next(step)))

    values = {name: [move(name, item) for item in np.ravel(value).tolist()] for name, value in asdict(Course()).items()}
    return Course.from_dict({name: items if items[1:] else items[0] for name, items in values.items()})


def fitted(parts: Sequence[Counts], steps: int) -> Course:
    """The constants of greatest evidence."""

    def loss(point: np.ndarray) -> float:
        total = 0.0
        for model in map(moved(point).model, parts):
            seen = model.trials > model.counts
            ways = special.gammaln(model.trials[seen]) - special.gammaln((model.trials - model.counts)[seen])
            total -= model.log_evidence + ways.sum()
        return total

    start = np.zeros(np.hstack(list(asdict(Course()).values())).size)
    return moved(optimize.minimize(loss, start, method="L-BFGS-B", options={"maxiter": steps, "eps": 1e-2}).x)


def summary(label: str, scored: pd.DataFrame, without: pd.DataFrame) -> dict[str, object]:
    row: dict[str, object] = {"Cases": label}
    for horizon in ("near", "far"):
        ours, theirs = (table[table["horizon"] == horizon] for table in (scored, without))
        change = ours["crps"].mean() / theirs["crps"].mean() - 1
        row[f"Number, {horizon}"] = len(ours)
        row[f"CRPS, {horizon}"] = f"{theirs['crps'].mean():.3f} → {ours['crps'].mean():.3f} ({change:+.1%})"
        for name in ("holds", "above"):
            row[f"{name.title()}, {horizon}"] = f"{theirs[name].mean():.1%} → {ours[name].mean():.1%}"
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-dir", type=Path, required=True)
    parser.add_argument("--cache", type=Path, help="a file that keeps the analyses; delete it when the models change")
    parser.add_argument("--steps", type=int, default=8, help="of each search")
    options = parser.parse_args()
    cases = [case for case in releases.cases(options.data_dir) if case.group in ("tracker", "commits")]
    if options.cache and options.cache.exists():
        forecasts = pickle.loads(options.cache.read_bytes())
    else:
        forecasts = [forecast(case) for case in cases]
        if options.cache:
            options.cache.write_bytes(pickle.dumps(forecasts))
    index, bases = releases.index(options.data_dir), pd.Series([case.base for case in cases])
    fold_of, courses = dict(zip(bases, releases.folds(bases), strict=True)), [Course()] * releases.FOLDS
    if options.steps:
        parts = list(runs(index))
        print("Fitted to all code bases:", fitted([part for _, part in parts], options.steps), flush=True)
        others = ([part for base, part in parts if fold_of.get(base) != fold] for fold in range(releases.FOLDS))
        courses = [fitted(part, options.steps) for part in others]

    def scored(given: int | None) -> pd.DataFrame:
        found = []
        for case, (logs, counts) in zip(cases, forecasts, strict=True):
            weights = np.full(DRAWS, 1 / DRAWS)
            if given is not None and (comparison := beside(case.known, index, given)):
                weights = draw_weights(courses[fold_of[case.base]].beside(comparison), logs)
            found += scores(case, counts, weights)
        return pd.DataFrame(found)

    without, rows = scored(None), []
    for given, label in enumerate(GIVEN):
        rows.append(summary(label, table := scored(given), without))
        for group in () if given else ("tracker", "commits"):
            rows.append(summary(group, *(item[item["group"] == group] for item in (table, without))))
    print_machine()
    print_table("Without → with the earlier releases", pd.DataFrame(rows), {})


if __name__ == "__main__":
    main()
