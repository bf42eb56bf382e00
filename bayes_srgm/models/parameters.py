"""The kinds of parameter that models are made of, each with its range and default prior.

A default prior sits on a unit-free quantity, such as a rate times the length of the record, and `convert` turns that
into the parameter in the user's units. So weeks and seconds give the same answer, and no default looks at the counts.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from bayes_srgm.errors import InputError, finite
from bayes_srgm.models.priors import POSITIVE, UNIT, Beta, LogNormal, Prior, Range
from bayes_srgm.models.symbolic import Array

Values: TypeAlias = Mapping[str, Array]
"""Parameter values by name."""

Convert: TypeAlias = Callable[[Array, Values, float], Array]
"""(unit-free value, the parameters settled so far, length of the record) -> the parameter."""

WINDOW_FAILURES = LogNormal(math.log(50), 3.0)
"""The failures expected during the record: 90% between 0.4 and 7,000."""

WINDOW_RATE = LogNormal(math.log(1.5), 1.5)
"""A detection rate times the length of the record: 90% between 12% of the faults found and all of them."""


@dataclass(frozen=True)
class Parameter:
    """One parameter of a model or of its noise."""

    name: str
    meaning: str
    prior: Prior
    range: Range = POSITIVE
    ends: tuple[float, ...] = ()  # the ends of the range that the parameter may equal
    scaled: str = ""  # the unit-free quantity that `prior` describes, as a formula; "" for the parameter itself
    convert: Convert | None = None
    rescales: tuple[str, ...] = ()  # parameters that it merely rescales, so that failure data cannot identify it
    neutral: float = 1.0  # where point estimates hold it then

    def checked(self, value: object) -> float:
        """A user's value for this parameter."""
        number = finite(self.name, value)
        lower, upper = self.range.lower, self.range.upper
        if not (lower < number < upper or number in self.ends):
            limits = []
            if math.isfinite(lower):
                limits.append(f"{'at least' if lower in self.ends else 'above'} {lower:g}")
            if math.isfinite(upper):
                limits.append(f"{'at most' if upper in self.ends else 'below'} {upper:g}")
            raise InputError(f"{self.name} ({self.meaning}) must be {' and '.join(limits)}, not {number:g}.")
        return number


@dataclass(frozen=True)
class Amount(Parameter):
    """A number of faults, in which the curve is linear. The default prior is on the failures expected in the record."""

    share: Prior | None = None  # of itself and the later amounts together; by default every split is as likely


class ChangeTime(Parameter):
    """A time inside the record at which something changed. It takes values on a grid."""


def amount(name: str = "a", meaning: str = "faults at the start", *, or_zero: bool = False) -> Amount:
    return Amount(name, meaning, WINDOW_FAILURES, ends=(0.0,) if or_zero else (), scaled="m(T)")


def rate(
    name: str = "b",
    meaning: str = "detection rate per fault",
    *,
    times: Callable[[Values], Array] = lambda values: 1.0,
    factor: str = "",
) -> Parameter:
    """A rate. The prior is on the rate that the data see: this one multiplied by `times`, which `factor` spells."""
    return Parameter(
        name, meaning, WINDOW_RATE, scaled=f"{name}{factor}·T", convert=lambda x, v, window: x / (window * times(v))
    )


def inflection(name: str = "beta") -> Parameter:
    return Parameter(name, "inflection factor", LogNormal(math.log(2), 2.0), ends=(0.0,))


def shape(name: str = "c", meaning: str = "shape", *, median: float = 1.2, spread: float = 0.5) -> Parameter:
    return Parameter(name, meaning, LogNormal(math.log(median), spread))


def fix_success(name: str = "p", *, rescales: tuple[str, ...] = ()) -> Parameter:
    # Two pseudo-failures keep the mean of 1/(1 − p), paper B's quality premium, finite.
    return Parameter(name, "probability that a fix works", Beta(12, 2), UNIT, ends=(1.0,), rescales=rescales)


def regression(*, rescales: tuple[str, ...]) -> Parameter:
    meaning = "probability that a working fix adds a fault"
    return Parameter("alpha", meaning, Beta(2, 30), UNIT, ends=(0.0,), rescales=rescales, neutral=0.0)
