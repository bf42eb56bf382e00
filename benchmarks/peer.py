"""pysrat, our closest peer, as the benchmarks use it."""

import warnings
from typing import Any

import numpy as np
from pysrat import nhpp
from pysrat.data import NHPPData

import bayes_srgm as srgm
from bayes_srgm.data import FailureData

# Its eleven models, with our name for each that we have too
MODELS = {
    nhpp.ExponentialNHPP: "goel-okumoto",
    nhpp.GammaNHPP: "gamma",
    nhpp.Pareto2NHPP: "pareto",
    nhpp.TruncatedNormalNHPP: "truncated-normal",
    nhpp.LogNormalNHPP: "log-normal",
    nhpp.TruncatedLogisticNHPP: "inflection-s",
    nhpp.LogLogisticNHPP: "log-logistic",
    nhpp.TruncatedExtremeValueMaxNHPP: "gompertz",
    nhpp.LogExtremeValueMaxNHPP: None,
    nhpp.TruncatedExtremeValueMinNHPP: None,
    nhpp.LogExtremeValueMinNHPP: "weibull",
}


def converted(data: FailureData) -> NHPPData:
    if isinstance(data, srgm.FailureCounts):
        return NHPPData.from_intervals(intervals=np.diff(data.edges), counts=data.counts)
    lengths = np.append(data.gaps, data.end - data.times[-1])
    ends_in_failure = np.append(np.ones(data.total, dtype=int), 0)
    return NHPPData.from_intervals(intervals=lengths, counts=0 * ends_in_failure, on_boundary=ends_in_failure)


def fitted(model: type, data: NHPPData) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return model().fit(data)


def best_by_aic(data: FailureData) -> Any:
    theirs = converted(data)
    return min((fitted(model, theirs) for model in MODELS), key=lambda fit: np.nan_to_num(fit.aic_, nan=np.inf))
