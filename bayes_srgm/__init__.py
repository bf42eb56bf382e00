"""Bayesian software reliability growth models: how many faults are left, and when can we release?"""

# Each name is imported when it is first used, so that the command starts at once. A new public name takes two lines:
# one in `_MODULES`, and one under TYPE_CHECKING for type checkers and editors. A test holds the two lists equal.

import importlib as _importlib

from bayes_srgm.version import __version__ as __version__

_MODULES = {
    "Allocation": "evaluation.allocation",
    "Analysis": "analysis.analysis",
    "Backtest": "analysis.backtest",
    "Costs": "decisions.costs",
    "Decision": "decisions.release",
    "Estimate": "decisions.estimate",
    "FailureCounts": "data",
    "FailureTimes": "data",
    "Fit": "results.fit",
    "FitError": "errors",
    "FixRecord": "data",
    "GivenModel": "results.point",
    "History": "history.summary",
    "InputError": "errors",
    "LevelChoice": "evaluation.testing_level",
    "PointEstimate": "results.point",
    "Portfolio": "portfolios",
    "Tracking": "analysis.tracking",
    "UPlot": "evaluation.u_plot",
    "Validity": "evaluation.validity",
    "allocate_effort": "evaluation.allocation",
    "analyze": "analysis.analysis",
    "arithmetic_average_test": "data",
    "backtest": "analysis.backtest",
    "best_testing_level": "evaluation.testing_level",
    "between": "models.priors",
    "build_model": "inference.pymc_model",
    "compare": "evaluation.compare",
    "dataset_path": "data",
    "define_model": "models.user_defined",
    "estimate": "results.point",
    "fit": "results.fit",
    "from_parameters": "results.point",
    "from_posterior": "results.own_posterior",
    "laplace_test": "data",
    "load": "storage",
    "load_dataset": "data",
    "portfolio": "portfolios",
    "predictive_validity": "evaluation.validity",
    "read_components": "data",
    "read_data": "data",
    "reproduce": "papers.reproduce",
    "sensitivity": "evaluation.sensitivity",
    "track": "analysis.tracking",
    "u_plot": "evaluation.u_plot",
}

TYPE_CHECKING = False  # importing `typing` would take longer than all the rest
if TYPE_CHECKING:
    from bayes_srgm import models as models
    from bayes_srgm import plots as plots
    from bayes_srgm.analysis.analysis import Analysis as Analysis
    from bayes_srgm.analysis.analysis import analyze as analyze
    from bayes_srgm.analysis.backtest import Backtest as Backtest
    from bayes_srgm.analysis.backtest import backtest as backtest
    from bayes_srgm.analysis.tracking import Tracking as Tracking
    from bayes_srgm.analysis.tracking import track as track
    from bayes_srgm.data import FailureCounts as FailureCounts
    from bayes_srgm.data import FailureTimes as FailureTimes
    from bayes_srgm.data import FixRecord as FixRecord
    from bayes_srgm.data import arithmetic_average_test as arithmetic_average_test
    from bayes_srgm.data import dataset_path as dataset_path
    from bayes_srgm.data import laplace_test as laplace_test
    from bayes_srgm.data import load_dataset as load_dataset
    from bayes_srgm.data import read_components as read_components
    from bayes_srgm.data import read_data as read_data
    from bayes_srgm.decisions.costs import Costs as Costs
    from bayes_srgm.decisions.estimate import Estimate as Estimate
    from bayes_srgm.decisions.release import Decision as Decision
    from bayes_srgm.errors import FitError as FitError
    from bayes_srgm.errors import InputError as InputError
    from bayes_srgm.evaluation.allocation import Allocation as Allocation
    from bayes_srgm.evaluation.allocation import allocate_effort as allocate_effort
    from bayes_srgm.evaluation.compare import compare as compare
    from bayes_srgm.evaluation.sensitivity import sensitivity as sensitivity
    from bayes_srgm.evaluation.testing_level import LevelChoice as LevelChoice
    from bayes_srgm.evaluation.testing_level import best_testing_level as best_testing_level
    from bayes_srgm.evaluation.u_plot import UPlot as UPlot
    from bayes_srgm.evaluation.u_plot import u_plot as u_plot
    from bayes_srgm.evaluation.validity import Validity as Validity
    from bayes_srgm.evaluation.validity import predictive_validity as predictive_validity
    from bayes_srgm.history.summary import History as History
    from bayes_srgm.inference.pymc_model import build_model as build_model
    from bayes_srgm.models.priors import between as between
    from bayes_srgm.models.user_defined import define_model as define_model
    from bayes_srgm.papers.reproduce import reproduce as reproduce
    from bayes_srgm.portfolios import Portfolio as Portfolio
    from bayes_srgm.portfolios import portfolio as portfolio
    from bayes_srgm.results.fit import Fit as Fit
    from bayes_srgm.results.fit import fit as fit
    from bayes_srgm.results.own_posterior import from_posterior as from_posterior
    from bayes_srgm.results.point import GivenModel as GivenModel
    from bayes_srgm.results.point import PointEstimate as PointEstimate
    from bayes_srgm.results.point import estimate as estimate
    from bayes_srgm.results.point import from_parameters as from_parameters
    from bayes_srgm.storage import load as load
else:
    __all__ = sorted([*_MODULES, "__version__", "models", "plots"])

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            globals()[name] = getattr(_importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
            return globals()[name]
        from importlib.util import find_spec

        if name.isidentifier() and not name.startswith("_") and find_spec(f"{__name__}.{name}"):
            return _importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
