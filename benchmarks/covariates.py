"""Forecasts of ten industrial projects whose coming test hours are known. docs/testing-clock.md has the results.

python benchmarks/covariates.py --data-dir DIR [--choose]

DIR holds the real releases, test_hours.csv and covariates.csv. With --choose, each project is also forecast with the
prior share of no decline that did best on the other nine.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
import releases
from releases import folder
from tables import print_table

import bayes_srgm as srgm
from bayes_srgm.analysis.backtest import score
from bayes_srgm.models import no_decline

HOURS = "test_hours"
FORMATS = {"90% held": ".0%", "CRPS": ".3f"}
SHARES = (0.0, 0.25, 0.5, 0.75)


class Case(NamedTuple):
    project: str
    known: srgm.FailureCounts
    hours: np.ndarray  # in the weeks to come
    observed: int


def cases(data_dir: Path) -> Iterator[Case]:
    weeks = dict(list(pd.read_csv(folder(data_dir) / "test_hours.csv").groupby("series")))
    for row in pd.read_csv(folder(data_dir) / "cases.csv").itertuples():
        if row.series in weeks:
            table = weeks[row.series]
            data = srgm.FailureCounts(table["count"], unit="week", covariates={HOURS: table[HOURS]})
            yield Case(row.series, data.until(row.cut), data.covariates[HOURS][row.cut :][: row.near], row.found_near)


def with_hours(case: Case, **options) -> srgm.Estimate:
    return srgm.analyze(case.known, **options).future_failures(case.hours.size, plan={HOURS: case.hours})


def recent_level(case: Case, **options) -> srgm.Estimate:
    return srgm.analyze(case.known, **options).future_failures(case.hours.size)


def calendar(case: Case, **options) -> srgm.Estimate:
    return srgm.analyze(case.known.replace(covariates=None), **options).future_failures(case.hours.size)


def hours_as_axis(case: Case, **options) -> srgm.Estimate:
    hours = case.known.covariates[HOURS]
    data = srgm.FailureCounts(case.known.counts[hours > 0], hours.cumsum()[hours > 0])
    return srgm.analyze(data, **options).future_failures(case.hours.sum())


def constant_rate(case: Case, *, draws: int, seed: int) -> srgm.Estimate:
    """No model: the rate per hour so far, with a gamma spread whose coefficient of variation is a half."""
    rng, rate = np.random.default_rng(seed), (case.known.total + 0.5) / case.known.covariates[HOURS].sum()
    return srgm.Estimate(rng.poisson(rate * case.hours.sum() * rng.gamma(4, 1 / 4, draws)))


def hazard(case: Case, **options) -> srgm.Estimate:
    fit = srgm.fit(case.known, "covariate-hazard", **options)
    return fit.future_failures(case.hours.size, plan={HOURS: case.hours})


FORECASTERS = {
    "`analyze` with the hours as a covariate": with_hours,
    "The same, not told the coming hours": recent_level,
    "`analyze` on the calendar": calendar,
    "`analyze` with the hours as its time axis": hours_as_axis,
    "A constant rate per hour": constant_rate,
    "`covariate-hazard`, Poisson posterior": hazard,
}


def scores(forecaster: Callable[..., srgm.Estimate], found: list[Case], **options) -> pd.DataFrame:
    rows = [score(forecaster(case, **options), case.observed) for case in found]
    return pd.DataFrame(rows).assign(project=[case.project for case in found])


def summary(name: str, table: pd.DataFrame) -> dict[str, object]:
    misses = {"above": table["observed"] > table["upper"], "below": table["observed"] < table["lower"]}
    counts = {side: int(missed.sum()) for side, missed in misses.items()}
    return {"Forecaster": name, "90% held": table["inside"].mean(), **counts, "CRPS": table["crps"].mean()}


def with_share(share: float, found: list[Case], **options) -> pd.DataFrame:
    with mock.patch.object(no_decline, "MOST_SHARE", share):
        return scores(with_hours, found, **options)


def chosen_on_the_others(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    parts = []
    for project in next(iter(tables.values()))["project"].unique():
        best = min(tables.values(), key=lambda table: table["crps"][table["project"] != project].mean())
        parts.append(best[best["project"] == project])
    return pd.concat(parts)


def peers_figures(data_dir: Path) -> pd.DataFrame:
    """The maximum likelihood of the hazard model on C-SFRAT's DS1."""
    rows = []
    for names, link in (("F", "cloglog"), ("E, F, C", "cloglog"), ("E, F, C", "logit"), ("E, F, C", "probit")):
        data = srgm.read_data(folder(data_dir) / "covariates.csv", covariates=names)
        point = srgm.estimate(data, f"covariate-hazard:link={link}", method="mle")
        figures = {"Log-likelihood": point.criteria["log_likelihood"], "a": point.params["a"]}
        rows.append({"Covariates": names, "Link": link, **figures})
    return pd.DataFrame(rows)


def on_ds1(data_dir: Path, **options) -> pd.DataFrame:
    """From each of its weeks 6 to 14, the rest of DS1, with the coming effort known."""
    rows = []
    for names in (None, "E", "F", "E, F, C"):
        data, scored = srgm.read_data(folder(data_dir) / "covariates.csv", covariates=names), []
        for cut in range(6, 15):
            plan = {name: values[cut:] for name, values in data.covariates.items()} or None
            forecast = srgm.analyze(data.until(cut), **options).future_failures(data.end - cut, plan=plan)
            scored.append(score(forecast, int(data.counts[cut:].sum())))
        rows.append(summary(f"`analyze` with {names or 'no covariate'}", pd.DataFrame(scored)))
    return pd.DataFrame(rows)


def useless(data_dir: Path, **options) -> pd.DataFrame:
    """By what factor made-up hours that have nothing to do with the failures move the median of the faults left."""
    rng = np.random.default_rng(0)
    records = [case.known for case in releases.cases(data_dir) if case.group == "tracker" and case.known.end >= 10]
    factors: dict[float, list[float]] = {0.005: [], 0.05: [], 0.3: []}
    for data in (records[i] for i in rng.choice(len(records), 24, replace=False)):
        plain = srgm.analyze(data, **options).residual_faults().median
        for spread, found in factors.items():
            hours = rng.lognormal(np.log(40), spread, data.times.size)
            left = srgm.analyze(data.replace(covariates={HOURS: hours}), **options).residual_faults().median
            found.append((left + 1) / (plain + 1))
    rows = [(f"{spread:.1%}", *np.quantile(found, [0.5, 0, 1])) for spread, found in factors.items()]
    return pd.DataFrame(rows, columns=["Hours vary by", "Median factor", "Least", "Most"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data-dir", type=Path, required=True)
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--choose", action="store_true")
    arguments = parser.parse_args()
    print_table("DS1", peers_figures(arguments.data_dir), {"Log-likelihood": ".4f", "a": ".3f"})
    found, options = list(cases(arguments.data_dir)), {"draws": arguments.draws, "seed": arguments.seed}
    tables = {name: scores(forecaster, found, **options) for name, forecaster in FORECASTERS.items()}
    if arguments.choose:
        tried = {f"No decline up to {share:g}": with_share(share, found, **options) for share in SHARES}
        tables |= tried | {"The share chosen on the other projects": chosen_on_the_others(tried)}
    rows = pd.DataFrame([summary(name, table) for name, table in tables.items()])
    print_table(f"{len(found)} forecasts", rows, FORMATS)
    print_table("Forecasts of DS1", on_ds1(arguments.data_dir, **options), FORMATS)
    print_table("Useless covariates", useless(arguments.data_dir, **options))


if __name__ == "__main__":
    main()
