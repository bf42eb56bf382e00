"""What do earlier releases do for forecasts, and what do they cost? See docs/methods-releases.md.

python benchmarks/history.py [--data-dir DIR] [--families N] [--seed N] [--only exports|speed|real|simulated]

The exports are the jira-*.csv files of the real releases. history_tuning.py scores all the real releases.
"""

import argparse
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import releases
import series
from scipy import stats
from tables import print_machine, print_table

import bayes_srgm as srgm
from bayes_srgm.analysis.analysis import Analysis
from bayes_srgm.analysis.backtest import score
from bayes_srgm.analysis.ensemble import fit_ensemble
from bayes_srgm.analysis.settings import FitOptions, prepared

CUTS = (0.2, 0.4)  # shares of the record
WEEKS, DRAWS = 30, 1000
PARTS = ("exports", "speed", "real", "simulated")
QUESTIONS = {
    "near": "Failures in half as long again",
    "far": "Failures in three years",
    "rest": "Failures in the rest of the record",
    "left": "Residual faults",
}
MUSA = (("sys1g", "sys2g", "sys3g", "sys4g"), ("ss1ag", "ss1bg", "ss1cg"))


@dataclass
class Case:
    """A whole record, its relatives, and where it is known, how many faults it had."""

    data: srgm.FailureCounts
    history: Sequence[srgm.FailureCounts]
    sizes: Sequence[float] | None = None  # the relatives', then its own
    faults: int | None = None


def simulated_release(
    rng: np.random.Generator, faults: float, mean_time: float, shape: float
) -> tuple[srgm.FailureCounts, int]:
    """Faults with gamma times to detection, found by testing whose intensity wanders: no curve of the ensemble."""
    level, efforts = rng.normal(), []
    for _ in range(WEEKS):
        level = 0.85 * level + np.sqrt(1 - 0.85**2) * rng.normal()
        efforts.append(np.exp(0.35 * level + 0.2 * rng.normal()))
    found = stats.gamma.cdf(np.cumsum([0, *efforts]), shape, scale=mean_time / shape)
    counts = rng.poisson(faults * np.diff([*found, 1]))
    return srgm.FailureCounts(counts[:-1], unit="week"), int(counts.sum())


def simulated_family(
    rng: np.random.Generator, earlier: int = 4, spread: float = 0.3, more: float = 1, slower: float = 1
) -> Case:
    """Releases differ by `spread` in the logs of faults per size and of pace. The last has `more` and is `slower`."""
    faults, mean_time, shape = np.exp(rng.uniform(np.log([50, 8, 0.8]), np.log([500, 16, 2.5])))
    sizes = np.exp(0.4 * rng.standard_normal(earlier + 1))
    typical = [(faults * size, mean_time, shape) for size in sizes[:-1]]
    typical.append((faults * sizes[-1] * more, mean_time * slower, shape))
    *history, (data, total) = (
        simulated_release(rng, *(values * np.exp(spread * np.array([1, 1, 0.5]) * rng.standard_normal(3))))
        for values in typical
    )
    return Case(data, [record for record, _ in history], sizes.tolist(), total)


def leave_one_out(records: Sequence[srgm.FailureCounts]) -> Iterator[Case]:
    for i, data in enumerate(records):
        yield Case(data, [*records[:i], *records[i + 1 :]])


def real_families() -> dict[str, list[Case]]:
    musa, tomcat = series.musa(grouped=True), series.tomcat()
    return {
        "Tomcat modules": list(leave_one_out(list(tomcat.values()))),
        "Musa's systems 1 to 4": list(leave_one_out([musa[name] for name in MUSA[0]])),
        "Musa's SS1A to SS1C": list(leave_one_out([musa[name] for name in MUSA[1]])),
    }


def scores(case: Case, seed: int) -> Iterator[dict[str, object]]:
    """For each cut and question, the score with the history and without. The history is learned once."""
    sizes = {"history_sizes": case.sizes[:-1], "size": case.sizes[-1]} if case.sizes else {}
    _, settings = prepared(case.data, FitOptions(history=case.history, draws=DRAWS, seed=seed, **sizes))
    for share in CUTS:
        known = case.data.until(round(share * case.data.end))
        informed = Analysis(known, settings, fit_ensemble(known, settings))
        for used, result in ((True, informed), (False, srgm.analyze(known, draws=DRAWS, seed=seed))):
            row = {"history": used, "warned": used and informed.history.conflict}
            rest = result.future_failures(case.data.end - known.end)
            yield row | {"question": "rest"} | score(rest, case.data.total - known.total)
            if case.faults is not None:
                yield row | {"question": "left"} | score(result.residual_faults(), case.faults - known.total)


def export_scores(path: Path, seed: int) -> Iterator[dict[str, object]]:
    """As a user would have it: each release of the export, after 13, 26 and 52 weeks if it has ten reports by then."""
    for name, record in srgm.read_data(path, release="latest", period="week").earlier_releases.items():
        cuts = [cut for cut in (13, 26, 52) if 1.5 * cut < record.end and record.until(cut).total >= 10]
        whole = srgm.read_data(path, release=name, period="week") if cuts else record
        for cut in cuts:
            known = whole.until(cut)
            for used in (True, False):
                result = srgm.analyze(known, history=None if used else [], draws=DRAWS, seed=seed)
                for question, horizon in (("near", (cut + 1) // 2), ("far", 156)):
                    if cut + horizon <= whole.end:
                        row = {"history": used, "warned": False, "question": question}
                        yield row | score(
                            result.future_failures(horizon), whole.until(cut + horizon).total - known.total
                        )


def speeds(exports: Sequence[Path], seed: int) -> Iterator[dict[str, object]]:
    """The CPU time of an analysis and its first answer, over that without history: the best of three."""

    def seconds(data: srgm.FailureCounts, history: Sequence[srgm.FailureCounts] | None) -> float:
        start = time.process_time()
        srgm.analyze(data, history=history, seed=seed).residual_faults()
        return time.process_time() - start

    case = simulated_family(np.random.default_rng(seed), earlier=8)
    jobs = {"8 simulated releases that are over": (case.data.until(12), case.history)}
    for path in exports:
        data = srgm.read_data(path, release="latest")
        jobs[f"{path.name}, {len(data.earlier_releases)} earlier releases"] = (data, None)
    for name, (data, history) in jobs.items():
        with_it, without = np.min([(seconds(data, history), seconds(data, [])) for _ in range(3)], axis=0)
        yield {"History": name, "Analyses": with_it / without}


def summary(name: str, rows: pd.DataFrame) -> dict[str, object]:
    """Widths are changes: the geometric mean ratio on the scale of counts, and the ratio of means of log(1 + count)."""
    with_it, without = (rows[rows["history"] == used].reset_index() for used in (True, False))
    ratios = (with_it["upper"] - with_it["lower"] + 1) / (without["upper"] - without["lower"] + 1)
    logs = [np.mean(np.log1p(part["upper"]) - np.log1p(part["lower"])) for part in (with_it, without)]
    return {
        "Family": name,
        "Cases": len(with_it),
        "Width": float(np.exp(np.log(ratios).mean()) - 1),
        "Log width": float(logs[0] / logs[1] - 1),
        "Holds without": without["inside"].mean(),
        "Holds with": with_it["inside"].mean(),
        "CRPS without": without["crps"].mean(),
        "CRPS with": with_it["crps"].mean(),
        "Conflict warned": with_it["warned"].mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", type=int, default=10, help="of each simulated kind")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", choices=PARTS)
    parser.add_argument("--data-dir", type=Path)
    options = parser.parse_args()
    parts = [options.only] if options.only else PARTS
    exports = sorted(releases.folder(options.data_dir).glob("jira-*.csv")) if options.data_dir else []
    kinds = {
        "4 earlier releases, spread 0.3": {},
        "Conflict: 3 times the faults, a third of the pace": {"more": 3, "slower": 3},
    }
    families = real_families() if "real" in parts else {}
    for i, (name, kind) in enumerate(kinds.items() if "simulated" in parts else ()):
        rng = np.random.default_rng([options.seed, i])
        families[f"Simulated. {name}"] = [simulated_family(rng, **kind) for _ in range(options.families)]
    results = {
        name: pd.DataFrame(row for case in cases for row in scores(case, options.seed))
        for name, cases in families.items()
    }
    if exports and "exports" in parts:
        results["Whole exports"] = pd.DataFrame(row for path in exports for row in export_scores(path, options.seed))
    print_machine()
    if "speed" in parts:
        print_table("Time", pd.DataFrame(speeds(exports, options.seed)), {"Analyses": ".1f"})
    formats = dict.fromkeys(("Holds without", "Holds with", "Conflict warned"), ".0%")
    formats |= {"Width": "+.0%", "Log width": "+.0%", "CRPS without": ".3f", "CRPS with": ".3f"}
    for question, title in QUESTIONS.items():
        asked = {name: rows[rows["question"] == question] for name, rows in results.items()}
        if table := [summary(name, rows) for name, rows in asked.items() if len(rows)]:
            print_table(title, pd.DataFrame(table), formats)


if __name__ == "__main__":
    main()
