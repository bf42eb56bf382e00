"""Scores `escapes` on real ship days, each code base by a `Usual` that was fitted without it.

python benchmarks/shipping.py --data-dir DIR [--no-refit]
"""

import argparse
import datetime
from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import releases
from scipy import optimize
from tables import print_machine, print_table

import bayes_srgm as srgm
from bayes_srgm.data.shipping import Project
from bayes_srgm.data.tracked import FEWEST_REPORTS, Tracked
from bayes_srgm.decisions.escapes import EscapeForecast
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.inference.after_shipping import EDGES, ShippingProblem, Usual
from bayes_srgm.inference.multilevel import Multilevel

WEEKS, DRAWS, RUN = 26, 2000, 14
SEVERE = ("Blocker", "Critical")
SCALES = (3, 0.5, 4, 1, 2, 6, 0.4, 8)  # on the reports after shipping, dealt to the projects in turn
HADOOP_WEIGHT = 0.4  # it has half of the releases


class Case(NamedTuple):
    series: str
    base: str
    cut: int
    listed: bool  # in ship_cases.csv: ten reports or more before shipping


def with_severity(record: srgm.FailureCounts, bugs: pd.DataFrame) -> srgm.FailureCounts:
    days = bugs["created"][bugs["priority"].isin(SEVERE) & (bugs["created"] >= 0)]
    severe = np.minimum(np.bincount(days // 7, minlength=record.counts.size)[: record.counts.size], record.counts)
    return record.replace(by_type={"other": record.counts - severe, "severe": severe})


def load(folder: Path) -> pd.DataFrame:
    """The projects that have ship days. `cut` is the number of whole weeks before each."""
    index = releases.index(folder).join(pd.read_csv(folder / "shipped.csv", index_col="series", parse_dates=[1]))
    index = index[index["project"].isin(index["project"][index["shipped"].notna()])].copy()
    for name, bugs in pd.read_csv(folder / "bugs.csv").groupby("series"):
        if name in index.index:
            index.at[name, "data"] = with_severity(index["data"][name], bugs)
    listed = pd.read_csv(folder / "ship_cases.csv", index_col="series")["cut"]
    weeks = (index["shipped"] - pd.to_datetime(index["start_date"])).dt.days // 7
    return index.assign(cut=listed.reindex(index.index).fillna(weeks), listed=index.index.isin(listed.index))


def scaled(index: pd.DataFrame) -> pd.DataFrame:
    """The same, as if the projects differed far more in what follows shipping."""
    factors = dict(zip(sorted(set(index["project"])), np.resize(SCALES, len(index)), strict=False))
    records = []
    for row in index.itertuples():
        factor = np.where(np.arange(row.data.counts.size) >= row.cut, factors[row.project], 1)
        counts = np.diff(np.round(np.cumsum(row.data.counts * factor)), prepend=0)
        records.append(row.data.replace(counts=counts, by_type=None))
    return index.assign(data=pd.Series(records, index.index, dtype=object))


def as_exported(index: pd.DataFrame, series: str, weeks: int, ship_week: int) -> srgm.FailureCounts:
    """The release after so many weeks, with the rest of its project as it stood then."""
    whole, project = index["data"][series], index[index["project"] == index["project"][series]]
    if weeks > 0:
        own = whole.until(weeks)
    else:
        start = whole.start + datetime.timedelta(weeks=weeks - 1)
        own = srgm.FailureCounts([0], unit="week", start=start, name=series)
    days = {name: day.date() for name, day in project["shipped"].dropna().items()}
    days[series] = whole.start + datetime.timedelta(7 * ship_week - 1)
    others = project["data"].drop(series).items()
    earlier = {name: record for name, record in others if record.start <= whole.start}
    later = {name: record for name, record in project["data"].items() if record.start > whole.start}
    return own.replace(earlier_releases=earlier, tracked=Tracked(later_releases=later, ship_dates=days))


def runs(index: pd.DataFrame) -> Iterator[tuple[str, Multilevel]]:
    """Each project's releases with their first half year, in runs of about the length that a forecast uses.

    One with hardly a report before shipping is in these data only if many followed, so its counts are left out.
    """
    for _, rows in index.groupby("project"):
        name = rows["shipped"].idxmax()
        whole = Project.of(as_exported(index, name, rows["periods"][name], int(rows["cut"][name])))
        everyone = [replace(item, record=rows["data"][item.name]) for item in (*whole.others, whole.own)]
        project = Project(everyone[-1], tuple(everyone[:-1]), max(item.last_day for item in everyone))
        shipped = [*project.shipped, project.own]
        for part in np.array_split(np.array(shipped, dtype=object), -(-len(shipped) // RUN)):
            others = tuple(item for item in everyone if item is not part[-1])
            problem = ShippingProblem(Project(part[-1], others, project.today))
            vars(problem)["releases"] = list(part)
            tested = [item.reports(-np.inf, project.day_of(item)) >= FEWEST_REPORTS for item in part]
            kept, model = np.outer(tested, EDGES[1:] <= 7 * WEEKS).ravel(), problem.reports
            yield rows["base"].iloc[0], replace(model, counts=kept * model.counts, trials=kept * model.trials)


def fitted(problems: Sequence[tuple[str, Multilevel]]) -> Usual:
    """The values of greatest evidence."""

    def loss(point: np.ndarray) -> float:
        usual, total = Usual(*point / 20), 0.0
        for base, problem in problems:
            effects = dict(problem.effects)
            for name, value in vars(usual).items():
                effects[name] = effects[name]._replace(**{"scale" if name in ("drift", "release") else "mean": value})
            total -= (HADOOP_WEIGHT if base == "hadoop" else 1) * replace(problem, effects=effects).log_evidence
        return total

    start, bounds = 20 * np.array(astuple(Usual())), [(None, None)] * 5 + [(0.2, None)] * 2
    options = {"eps": 1e-2, "gtol": 0.02, "maxiter": 10}
    return Usual(*(optimize.minimize(loss, start, bounds=bounds, options=options).x / 20).round(3).tolist())


def score(
    index: pd.DataFrame, case: Case, usual: Usual, types: Sequence[str] = (), since: int = 0, alone: bool = False
):
    """Of the reports in the half year after shipping, less those of the first weeks `since`, which are known."""
    data = as_exported(index, case.series, case.cut + since, case.cut)
    if alone:
        data = data.replace(earlier_releases=None, tracked=None)
    project, whole = Project.of(data), index["data"][case.series]
    forecast = EscapeForecast(project, ShippingProblem(project, usual).sample(types, DRAWS), types)
    estimate = Estimate(forecast.counts(np.array([data.end]), WEEKS)[:, 0] - forecast.so_far(WEEKS))
    found = (whole.of_type(*types) if types else whole).counts[max(case.cut + since, 0) : case.cut + WEEKS].sum()
    logs = np.sort(np.log1p(estimate.draws))
    crps = np.abs(logs - np.log1p(found)).mean() - (2 * np.arange(DRAWS) + 1 - DRAWS) @ logs / DRAWS**2
    return {"Holds": estimate.lower <= found <= estimate.upper, "Above": found > estimate.upper, "CRPS": crps}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-dir", type=Path, required=True)
    parser.add_argument("--no-refit", action="store_true", help="score the present constants")
    options = parser.parse_args()
    index = load(releases.folder(options.data_dir))
    watched = index[(index["periods"] - index["cut"] >= WEEKS) & (index["cut"] > -WEEKS)]
    cases = [Case(row.Index, row.base, int(row.cut), row.listed) for row in watched.itertuples()]
    usual = dict.fromkeys(index["base"], Usual())
    if not options.no_refit:
        problems = list(runs(index))
        print("Fitted to all code bases:", fitted(problems), flush=True)
        usual = {base: fitted([item for item in problems if item[0] != base]) for base in usual}
    listed = [case for case in cases if case.listed]
    trials = {
        "Ten or more reports before shipping": (index, listed, {}),
        "The same, but for Hadoop": (index, [case for case in listed if case.base != "hadoop"], {}),
        "Severe bugs": (index, [case for case in listed if index["data"][case.series].types], {"types": ["severe"]}),
        "The rest, eight weeks after shipping": (index, listed, {"since": 8}),
        "Without other releases": (index, listed, {"alone": True}),
        "Projects made to differ more": (scaled(index), listed, {}),
        "The other ship days": (index, [case for case in cases if not case.listed], {}),
    }
    rows = []
    for label, (records, chosen, how) in trials.items():
        scores = pd.DataFrame([score(records, case, usual[case.base], **how) for case in chosen])
        rows.append({"Cases": label, "Number": len(scores), **scores.mean()})
    print_machine()
    print_table("Bugs in 26 weeks after shipping", pd.DataFrame(rows), {"Holds": ".0%", "Above": ".0%", "CRPS": ".3f"})


if __name__ == "__main__":
    main()
