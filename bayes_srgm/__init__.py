"""Bayesian software reliability growth models: how many faults are left, and when can we release?"""

from bayes_srgm import models
from bayes_srgm.analysis.analysis import Analysis, analyze
from bayes_srgm.data import (
    FailureCounts,
    FailureTimes,
    FixRecord,
    arithmetic_average_test,
    dataset_path,
    laplace_test,
    load_dataset,
    read_data,
)
from bayes_srgm.decisions.costs import Costs
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.decisions.release import Decision
from bayes_srgm.errors import FitError, InputError
from bayes_srgm.inference.pymc_model import build_model
from bayes_srgm.models.priors import between
from bayes_srgm.models.user_defined import define_model
from bayes_srgm.results.fit import Fit, fit
from bayes_srgm.results.point import PointEstimate, estimate, from_parameters
from bayes_srgm.version import __version__

__all__ = [
    "Analysis",
    "Costs",
    "Decision",
    "Estimate",
    "FailureCounts",
    "FailureTimes",
    "Fit",
    "FitError",
    "FixRecord",
    "InputError",
    "PointEstimate",
    "__version__",
    "analyze",
    "arithmetic_average_test",
    "between",
    "build_model",
    "dataset_path",
    "define_model",
    "estimate",
    "fit",
    "from_parameters",
    "laplace_test",
    "load_dataset",
    "models",
    "read_data",
]
