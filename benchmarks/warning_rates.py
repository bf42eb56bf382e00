"""How often `analyze` warns on real releases, and whether the warning marks the cases that it should."""

import argparse
import random
from pathlib import Path

import pandas as pd
import releases

import bayes_srgm as srgm
from bayes_srgm.results.posterior import findings_for


def row(case: releases.Case) -> dict[str, float]:
    analysis = srgm.analyze(case.known, seed=1, progress=False)
    warnings, codes = (
        analysis.warnings,
        {item.code for item in findings_for(analysis, analysis.release(), judged=False)},
    )
    far = case.outcomes.get("far")
    return {
        "any warning": bool(warnings),
        "two or more": len(warnings) > 1,
        "total not bounded": bool(codes & {"not_bounded", "no_decline"}),
        "too little data": "too_little_data" in codes,
        "doubled": float("nan") if far is None else float(far[1] > case.known.total),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-dir", type=Path, required=True)
    parser.add_argument("--cases", type=int, default=100)
    options = parser.parse_args()
    table = pd.DataFrame(map(row, random.Random(1).sample(list(releases.cases(options.data_dir)), options.cases)))
    print(table.drop(columns="doubled").mean().to_string(float_format="{:.0%}".format))
    print("\nCases in which the next three years found more than had been found:")
    print(table.groupby("total not bounded")["doubled"].agg(["sum", "count"]).astype(int).to_string())


if __name__ == "__main__":
    main()
