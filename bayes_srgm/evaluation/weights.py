"""Weighs fitted models by their evidence."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
from scipy import special

from bayes_srgm.data import FailureCounts
from bayes_srgm.inference.likelihood import fits_types, type_counts
from bayes_srgm.results.fit import Fit


def _comparable_evidence(fit: Fit) -> float:
    """The log evidence of all the data. A curve that knows no fault types is taken to give each a constant share."""
    data = fit._problem.likelihood.data
    if len(data.types) < 2 or fits_types(fit.model, data):
        return fit.log_evidence
    counts = type_counts(data)
    orders = (
        special.gammaln(data.counts + 1).sum() - special.gammaln(counts + 1).sum()
        if isinstance(data, FailureCounts)
        else 0
    )
    shares = special.gammaln(counts.sum(axis=1) + 1).sum() - special.gammaln(data.total + len(counts))
    return float(fit.log_evidence + orders + shares + special.gammaln(len(counts)))


def evidence_weights(fits: Mapping[str, Fit]) -> dict[str, float]:
    """Posterior model probabilities. Curves with the same likelihood share one prior vote."""
    twins = {name: fit.model.likelihood_twin() for name, fit in fits.items()}
    votes = Counter(twins.values())
    scores = [_comparable_evidence(fit) - np.log(votes[twins[name]]) for name, fit in fits.items()]
    return dict(zip(fits, special.softmax(scores).tolist(), strict=True))
