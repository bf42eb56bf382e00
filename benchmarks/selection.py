"""Which curves and drift prior should be the default? Chosen by leaving projects out. See docs/calibration.md.

python benchmarks/selection.py [--data-dir DIR]
"""

import argparse
import itertools
import math
from pathlib import Path

import numpy as np
import pandas as pd
import series
from scipy import special
from tables import print_machine, print_table

import bayes_srgm as srgm
from bayes_srgm.analysis import defaults
from bayes_srgm.analysis.backtest import score
from bayes_srgm.data import FailureData
from bayes_srgm.models.priors import LogNormal

DRAWS = 1000
CLASSIC = ("goel-okumoto", "delayed-s", "inflection-s")
ENSEMBLES = {
    "Goel-Okumoto alone": CLASSIC[:1],
    "The three classic curves": CLASSIC,
    "The default": defaults.MODELS,
    **{f"The default without {out}": tuple(name for name in defaults.MODELS if name != out) for out in defaults.MODELS},
    **{
        f"The default and {name}": (*defaults.MODELS, name)
        for name in (*CLASSIC[1:], "weibull", "log-normal", "pareto", "fault-classification", "change-point")
    },
}
DRIFTS = {"default": None, "half": LogNormal(math.log(0.25), 0.35), "double": LogNormal(0.0, 0.35)}


def project(name: str) -> str:
    """Series that must leave together: the modules of one product, and the releases of Musa's subsystem 1."""
    return next((family for family in ("tomcat", "ss1") if name.startswith(family)), name)


def scores(known: FailureData, horizon: float, seen: int, drift: LogNormal | None) -> dict[str, dict]:
    """Each ensemble's score in one case. Every curve is fitted once, and pooled by evidence as `analyze` does."""
    priors = {"drift": drift} if drift else None
    fits = {
        name: srgm.fit(known, name, noise="drift", priors=priors, draws=DRAWS, seed=1, sampler="importance")
        for name in dict.fromkeys(itertools.chain(*ENSEMBLES.values()))
    }
    forecasts = {name: fit.future_failures(horizon).draws for name, fit in fits.items()}
    found = {}
    for label, names in ENSEMBLES.items():
        counts = (special.softmax([fits[name].log_evidence for name in names]) * DRAWS).round().astype(int)
        pooled = np.concatenate([forecasts[name][:count] for name, count in zip(names, counts, strict=True)])
        found[label] = score(srgm.Estimate(pooled), seen)
    return found


def summary(cases: pd.DataFrame) -> pd.Series:
    half = cases["observed"].between(cases["lower_50"], cases["upper_50"])
    return pd.Series({"90% holds": cases["inside"].mean(), "50% holds": half.mean(), "CRPS": cases["crps"].mean()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-dir", type=Path, help="a folder with tohma.csv")
    records = series.count_series(parser.parse_args().data_dir)
    print_machine()
    table = pd.DataFrame(
        {"project": project(name), "Curves": curves, "Drift prior": label} | result
        for name, _, known, horizon, seen in series.cases(records)
        for label, drift in DRIFTS.items()
        for curves, result in scores(known, horizon, seen, drift).items()
    )
    keys, formats = ["Curves", "Drift prior"], {"90% holds": ".0%", "50% holds": ".0%", "CRPS": ".3f"}
    print_table("Every candidate", table.groupby(keys, sort=False).apply(summary).reset_index(), formats)
    chosen = []
    for name, own in table.groupby("project"):
        best = table[table["project"] != name].groupby(keys)["crps"].mean().idxmin()
        chosen.append(own[(own[keys] == list(best)).all(axis=1)])
    held_out = pd.concat(chosen)
    print_table("Each project, forecast by the best candidate on the others", summary(held_out).to_frame().T, formats)
    votes = (
        held_out.groupby(keys)["project"].agg(lambda names: ", ".join(names.unique())).rename("Left out").reset_index()
    )
    print_table("Which candidate that was", votes)


if __name__ == "__main__":
    main()
