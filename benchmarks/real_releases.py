"""Forecasts on real releases. See docs/calibration.md.

python benchmarks/real_releases.py --data-dir DIR [--draws N] [--seed N]
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import releases
import rivals
from tables import print_machine, print_table

import bayes_srgm as srgm
from bayes_srgm.analysis.backtest import score

OURS, NO_MODEL, LIGHTGBM, RESIDUAL = "`analyze`", "No model", "LightGBM", "`residual_faults`"


def scores(data_dir: Path, options: dict[str, Any]) -> pd.DataFrame:
    """One row for each case, reach and forecaster."""
    cases, rows = list(releases.cases(data_dir)), []

    def add(case: releases.Case, reach: str, forecaster: str, forecast: srgm.Estimate) -> None:
        about = {"group": case.group, "reach": reach, "forecaster": forecaster}
        rows.append(about | score(forecast, case.outcomes[reach][1]))

    for case in cases:
        analysis = srgm.analyze(case.known, **options)
        for reach, (horizon, _) in case.outcomes.items():
            add(case, reach, OURS, analysis.future_failures(horizon))
            add(case, reach, NO_MODEL, rivals.no_model(case.known, horizon))
        if "far" in case.outcomes:
            add(case, "far", RESIDUAL, analysis.residual_faults())
    for reach in ("near", "far"):
        known = [case for case in cases if reach in case.outcomes]
        for case, forecast in zip(known, rivals.lightgbm(known, reach), strict=True):
            add(case, reach, LIGHTGBM, forecast)
    return pd.DataFrame(rows)


def by_group(table: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for reach, part in table.groupby("reach", sort=False):
        for group, cases in [("all", part), *part.groupby("group")]:
            row = {"Horizon": reach, "Group": group, "Cases": (cases["forecaster"] == OURS).sum()}
            for name in (OURS, NO_MODEL, LIGHTGBM):
                own = cases[cases["forecaster"] == name]
                row[name] = f"{own['inside'].mean():.1%} / {own['crps'].mean():.3f}"
            rows.append(row)
    return pd.DataFrame(rows)


def against_far_counts(table: pd.DataFrame) -> pd.DataFrame:
    """The far count is a floor under the true residual faults, so only an outcome above the interval is a miss."""
    rows = []
    for (name, group), own in table[table["reach"] == "far"].groupby(["forecaster", "group"]):
        if name in (OURS, RESIDUAL):
            above, below = own["observed"] > own["upper"], own["observed"] < own["lower"]
            row = {"Answer": name, "Group": group, "Above": above.mean(), "Below": below.mean()}
            ratio = np.median((1 + own["median"]) / (1 + own["observed"]))
            rows.append(row | {"CRPS": own["crps"].mean(), "Median / outcome": ratio})
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-dir", type=Path, required=True, help="the folder of real releases")
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    options = {"draws": arguments.draws, "seed": arguments.seed}
    print_machine()
    table = scores(arguments.data_dir, options)
    print_table("The share of 90% intervals that hold / CRPS", by_group(table))
    formats = {"Above": ".0%", "Below": ".0%", "CRPS": ".3f", "Median / outcome": ".2f"}
    print_table("Against the far counts", against_far_counts(table), formats)


if __name__ == "__main__":
    main()
