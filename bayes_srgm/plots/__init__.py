"""Plots of data, results and checks. Each draws on `ax`, or on a new figure, and returns the axes.

A time axis holds the data's own times, and is labelled with dates where the data have them.
"""

from bayes_srgm.plots.convergence import tracking
from bayes_srgm.plots.evaluation import backtest, change_point, prior_posterior, u_plot
from bayes_srgm.plots.faults import faults_by_type, residual_faults
from bayes_srgm.plots.open_bugs import open_faults
from bayes_srgm.plots.record import cumulative_failures, failures_per_period, trend
from bayes_srgm.plots.release import expected_cost, ready_probability, reliability, tornado
from bayes_srgm.plots.shipping import at_shipping

__all__ = [
    "at_shipping",
    "backtest",
    "change_point",
    "cumulative_failures",
    "expected_cost",
    "failures_per_period",
    "faults_by_type",
    "open_faults",
    "prior_posterior",
    "ready_probability",
    "reliability",
    "residual_faults",
    "tornado",
    "tracking",
    "trend",
    "u_plot",
]
