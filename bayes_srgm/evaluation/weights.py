"""Weighs fitted models by their evidence."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np
from scipy import special

from bayes_srgm.data import FailureCounts
from bayes_srgm.inference.likelihood import fits_types, type_counts
from bayes_srgm.inference.problem import Problem
from bayes_srgm.models import no_decline
from bayes_srgm.models.base import Model
from bayes_srgm.results.fit import Fit
from bayes_srgm.state import state_of

LEARNED_SHARES = {"goel-okumoto": 0.15, "gompertz": 0.3, "log-logistic": 0.35, "hyperexponential": 0.2}
"""The default curves, with the prior probabilities that forecast real releases best: see docs/calibration.md."""


def comparable_evidence(problem: Problem, log_evidence: float) -> float:
    """The log evidence of all the data. A curve that knows no fault types is taken to give each a constant share."""
    data = problem.likelihood.data
    if len(data.types) < 2 or fits_types(problem.model, data):
        return log_evidence
    counts = type_counts(data)
    orders = (
        special.gammaln(data.counts + 1).sum() - special.gammaln(counts + 1).sum()
        if isinstance(data, FailureCounts)
        else 0
    )
    shares = special.gammaln(counts.sum(axis=1) + 1).sum() - special.gammaln(data.total + len(counts))
    return float(log_evidence + orders + shares + special.gammaln(len(counts)))


def prior_shares(models: Iterable[Model]) -> dict[str, float]:
    """Prior model probabilities by name. They are equal but for the default set; twins share one vote."""
    by_name = {model.name: model for model in models}
    twins = {name: model.likelihood_twin() for name, model in by_name.items()}
    votes, rival = Counter(twins.values()), no_decline.NoDeclineYet()
    if {twin.name for twin in votes} - {rival.name} == LEARNED_SHARES.keys():
        level = max((no_decline.prior_share(by_name[name]) for name in twins if twins[name] == rival), default=0.0)
        shares = {name: (1 - level) * share for name, share in LEARNED_SHARES.items()} | {rival.name: level}
        return {name: shares[twin.name] / votes[twin] for name, twin in twins.items()}
    return {name: 1 / (len(votes) * votes[twin]) for name, twin in twins.items()}


def evidence_weights(fits: Mapping[str, Fit], odds: Mapping[str, float] | None = None) -> dict[str, float]:
    """Posterior model probabilities. `odds` multiplies the prior probability of each fit."""
    shares = prior_shares(fit.model for fit in fits.values())
    scores = [
        comparable_evidence(state_of(fit).problem, fit.log_evidence)
        + np.log(shares[fit.model.name] * (odds or {}).get(label, 1))
        for label, fit in fits.items()
    ]
    return dict(zip(fits, special.softmax(scores).tolist(), strict=True))
