"""The hierarchy of releases as one PyMC model under NUTS, beside the prior that `analyze` derives from it.

python benchmarks/history_pymc.py

The curve is Weibull and the noise negative binomial, both written out here afresh. See docs/methods-releases.md.
"""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from history import WEEKS, simulated_family
from scipy import special
from tables import print_machine, print_table

import bayes_srgm as srgm
from bayes_srgm.history.hierarchy import SPREAD_DOUBT, default_scales
from bayes_srgm.history.prior import prior_values
from bayes_srgm.inference.problem import Problem
from bayes_srgm.state import state_of

CUT, NOISE = 9, "negative-binomial"
QUANTILES = (0.05, 0.5, 0.95)


def hierarchy(counts: np.ndarray, observed: np.ndarray, sizes: np.ndarray, scales: tuple[np.ndarray, ...]) -> pm.Model:
    """`counts` and the mask `observed` are [release, week], with the current release last."""
    centre, spread, typical = scales
    with pm.Model() as model:
        looseness = pm.Normal("looseness", 0, SPREAD_DOUBT)
        rho = pm.math.sigmoid(special.logit(typical) + looseness + pm.Normal("own", 0, SPREAD_DOUBT, shape=4))
        family = pt.sqrt(1 - rho**2) * pm.Normal("family", shape=4)
        releases = family + rho * pm.Normal("releases", shape=(len(counts), 4))
        offsets = np.outer(np.log(sizes / sizes[-1]), [1, 0, 0, 0])
        values = pt.exp(centre + spread * releases + offsets)
        expected, progress, c, dispersion = (values[:, i, None] for i in range(4))

        a = expected / -pt.expm1(-progress)
        left = pt.exp(-progress * (np.maximum(np.arange(WEEKS + 1), 1e-30) / WEEKS) ** c)
        mean = a * (left[:, :-1] - left[:, 1:]) + 1e-12
        pm.NegativeBinomial(
            "failures", mu=mean[observed], alpha=(mean / dispersion)[observed], observed=counts[observed]
        )
        for name, value in {"a": a, "b": progress ** (1 / c) / WEEKS, "c": c, "dispersion": dispersion}.items():
            pm.Deterministic(name, value[-1, 0])
    return model


def answers(values: dict[str, np.ndarray]) -> dict[str, str]:
    values = values | {"faults after the cut": values["a"] * np.exp(-((values["b"] * CUT) ** values["c"]))}
    return {name: "{1:.3g} ({0:.3g} to {2:.3g})".format(*np.quantile(x, QUANTILES)) for name, x in values.items()}


def main() -> None:
    print_machine()
    case = simulated_family(np.random.default_rng(1))
    sizes = {"history_sizes": case.sizes[:-1], "size": case.sizes[-1]}
    analysis = srgm.analyze(
        case.data.until(CUT), models=["weibull"], noise=NOISE, history=case.history, draws=20_000, seed=1, **sizes
    )
    fit = analysis.fits["weibull"]
    counts = np.array([release.counts for release in (*case.history, case.data)])
    scales = default_scales(Problem(case.data, "weibull", noise=NOISE).space)
    for title, weeks, ours in (
        ("Prior", 0, prior_values(state_of(fit).problem.space, 20_000)),
        ("Posterior", CUT, state_of(fit).draws),
    ):
        observed = np.ones_like(counts, dtype=bool)
        observed[-1, weeks:] = False
        with hierarchy(counts, observed, np.array(case.sizes), scales):
            trace = pm.sample(
                4000, chains=2, cores=1, target_accept=0.95, nuts_sampler="nutpie", random_seed=1, progressbar=False
            )
        theirs = {name: trace.posterior[name].values for name in ours}
        table = pd.DataFrame({"Two stages": answers(dict(ours)), "PyMC": answers(theirs)}).reset_index(names="")
        divergences = int(trace.sample_stats["diverging"].sum())
        print_table(f"{title} of the current release: median (90%). NUTS had {divergences} divergences.", table)


if __name__ == "__main__":
    main()
