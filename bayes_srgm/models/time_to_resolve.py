"""The time from a bug's report to its resolution. docs/open-bugs.md gives the reasons and the evidence.

Some bugs are never resolved. Each of the others has its own rate, from a gamma distribution, which makes their times
Lomax: the longer a bug has been open, the slower it is likely to be.
"""

import math

import numpy as np

from bayes_srgm.data.calendar import days_in
from bayes_srgm.models.parameters import Values
from bayes_srgm.models.priors import Beta, LogNormal, Prior
from bayes_srgm.models.symbolic import Array

NAME = "time-to-resolve"
USUAL_DAYS = 10.0
PACE_SPREAD = 0.2  # the standard deviation of the log of the future pace of resolving, as a multiple of the past one


def log_still_open(age: Array, v: Values) -> Array:
    """The log of the probability that a bug is still open at this age."""
    return np.log(v["never"] + (1 - v["never"]) * np.exp(-v["tail"] * np.log1p(age / v["scale"])))


def default_priors(unit: str, period: float) -> dict[str, Prior]:
    """A time axis that is not the calendar's is taken to have about a week to a period."""
    days = days_in(unit) or 7 / period
    return {
        "scale": LogNormal(math.log(USUAL_DAYS / days), 1.3),
        "tail": LogNormal(math.log(0.5), 0.8),
        "never": Beta(0.3, 2.0),
    }
