"""Whether a portfolio's total holds: `python benchmarks/portfolio_total.py [--data-dir FOLDER]`.

Simulated portfolios are scored on the faults left. Real ones are scored on the failures that came next: pysrat's six
Tomcat modules if it is installed, and with `--data-dir` the latest releases of a project, as they stood on one day.
Releases that were followed for two more years are also scored on all that came. There are two rivals: the components'
own answers added up as independent, and one analysis of their counts summed by the calendar.
No two simulated portfolios of one size share a component.
"""

import argparse
import importlib.util
import itertools
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import releases
from tables import print_table

import bayes_srgm as srgm
from bayes_srgm.state import state_of

KINDS = ("alike", "different paces and shapes", "different ages and units", "late starts", "one still rising")
MANY, FEW, WEEKS = 30, 5, 20
HORIZON, FOLLOWED = 26, 104  # weeks, for the releases


class Case(NamedTuple):
    kind: str
    components: dict[str, srgm.FailureCounts]
    left: int | None  # the faults left, where they are known
    periods: int | None = None
    coming: int | None = None  # the failures in so many periods


def component(kind: str, index: int) -> tuple[srgm.FailureCounts, int]:
    """Weekly Poisson counts around a Weibull curve, and the faults that are left."""
    rng = np.random.default_rng([zlib.crc32(kind.encode()), index])
    faults, rate, shape, weeks, start, in_days = 30.0, 0.15, 1.0, WEEKS, 0, False
    if kind == "different paces and shapes":
        faults, rate, shape = rng.lognormal(np.log(40), 0.8), rng.lognormal(np.log(0.12), 0.5), rng.uniform(0.8, 2)
    elif kind == "different ages and units":
        faults, weeks, in_days = rng.lognormal(np.log(40), 0.8), rng.integers(4, 31), index % 2 == 1
    elif kind == "late starts":
        start = rng.integers(0, 11)
    elif kind == "one still rising":
        faults, rate, shape = 150, 1 / 25, 2
    left = faults * np.exp(-((rate * np.maximum(np.arange(weeks + 1) - start, 0)) ** shape))
    times = np.arange(1, weeks + 1) * (7 if in_days else 1)
    data = srgm.FailureCounts(rng.poisson(-np.diff(left)), times, unit="day" if in_days else "week")
    return data, int(rng.poisson(left[-1]))


def simulated(count: int) -> Iterator[Case]:
    for kind, size in itertools.product(KINDS, (MANY, FEW)):
        for first in range(0, count * size * (1 if size == MANY else 3), size):
            kinds = [kind if i == 0 or kind != "one still rising" else "alike" for i in range(size)]
            parts = {f"{each} {i}": component(each, i) for i, each in enumerate(kinds, first)}
            truth = sum(left for _, left in parts.values())
            yield Case(f"{kind}, {size}", {name: data for name, (data, _) in parts.items()}, truth)


def tomcat() -> Iterator[Case]:
    if (spec := importlib.util.find_spec("pysrat")) is None:
        return
    folder = Path(spec.origin).parent / "datasets" / "smetrics"
    names = pd.read_csv(folder / "tomcat5_smetrics.csv", index_col=0).index
    counts = {name: pd.read_csv(folder / f"tomcat5_{name}.csv")["fault"].to_numpy() for name in names}
    for cut in range(36, 97, 12):
        months = min(cut, 108 - cut)
        parts = {f"{name} {cut}": srgm.FailureCounts(each[:cut], unit="month") for name, each in counts.items()}
        truth = sum(each[cut : cut + months].sum() for each in counts.values())
        yield Case("Tomcat", parts, None, months, truth)


def real_releases(data_dir: Path) -> Iterator[Case]:
    """For each project, up to six releases at a time: half a year after the last of them began."""
    table = releases.index(data_dir).dropna(subset="start_date").sort_values("start_date")
    for _, project in table.groupby("project"):
        for first in range(0, min(len(project) - 3, 12), 6):
            records = project["data"].iloc[first : first + 6]
            cuts = {data.name: HORIZON + (records.iloc[-1].start - data.start).days // 7 for data in records}
            kept = [data for data in records if cuts[data.name] + HORIZON <= data.end]
            if len(kept) >= 3:
                known = {data.name: data.until(cuts[data.name]) for data in kept}
                later = [data.counts[cuts[data.name] :] for data in kept]
                left = sum(map(sum, later)) if min(map(len, later)) >= FOLLOWED else None
                yield Case("releases", known, left, HORIZON, sum(counts[:HORIZON].sum() for counts in later))


def by_the_calendar(case: Case) -> srgm.FailureCounts:
    """All the records end today, and their periods are equally long."""
    each = [data.counts for data in case.components.values()]
    longest = max(map(len, each))
    return srgm.FailureCounts(sum(np.pad(counts, (longest - len(counts), 0)) for counts in each))


def score(portfolio: str, truth: int, totals: dict[str, np.ndarray]) -> Iterator[dict[str, Any]]:
    for method, total in totals.items():
        lower, median, upper = np.quantile(total, [0.05, 0.5, 0.95], method="inverted_cdf")
        logs = np.sort(np.log1p(total))
        crps = np.abs(logs - np.log1p(truth)).mean() - np.mean(logs * np.linspace(-1, 1, logs.size))
        row = {"portfolio": portfolio, "method": method, "truth": truth, "median": median, "lower": lower}
        yield row | {"upper": upper, "too high": truth < lower, "too low": truth > upper, "CRPS": crps}


def scores(case: Case, draws: int) -> Iterator[dict[str, Any]]:
    result = srgm.portfolio(case.components, draws=draws, workers=1, progress=False)
    rival = srgm.analyze(by_the_calendar(case), draws=draws, seed=1)
    if case.left is not None:
        added = sum(entry.draws.faults for entry in state_of(result).entries)
        totals = {"added up": added, "by the calendar": rival.residual_faults().draws}
        yield from score(case.kind, case.left, totals | {"ours": result.residual_faults().draws})
    if case.coming is not None:
        shuffled = np.random.default_rng(0).permutation
        added = sum(shuffled(result.analysis(name).future_failures(case.periods).draws) for name in case.components)
        totals = {"added up": added, "by the calendar": rival.future_failures(case.periods).draws}
        ours = srgm.allocate_effort(result, budget=1e9, periods=case.periods).faults.draws
        yield from score(f"{case.kind}, next", case.coming, totals | {"ours": ours})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--portfolios", type=int, default=2, help=f"of {MANY} components; thrice as many of {FEW}")
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--data-dir", type=Path)
    parser.add_argument("--only", default="", help="the portfolios whose kind holds this text")
    options = parser.parse_args()
    cases = [*simulated(options.portfolios), *tomcat()]
    if options.data_dir:
        cases += list(real_releases(options.data_dir))[::3]  # a third of them, to keep the run short
    rows = [row for case in cases if options.only in case.kind for row in scores(case, options.draws)]
    figures = dict.fromkeys(("truth", "median", "lower", "upper"), "median")
    groups = pd.DataFrame(rows).groupby(["portfolio", "method"], sort=False)
    table = groups.agg(figures | {"too high": "sum", "too low": "sum", "CRPS": "mean"}).assign(of=groups.size())
    title = "Medians over the portfolios; how many 90% intervals missed; the CRPS of log(1 + count)"
    print_table(title, table.reset_index(), dict.fromkeys(figures, ",.0f"))


if __name__ == "__main__":
    main()
