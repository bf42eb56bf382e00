"""What was done in each period, such as hours spent or tests run, and the plan for the periods to come."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from bayes_srgm.data import validation
from bayes_srgm.errors import InputError, unknown

Plan: TypeAlias = Mapping[str, float | Sequence[float]]
"""By covariate, its value in each coming period: a number, or a sequence whose last value repeats."""

LEAST_GROWTH = 1.05  # of a running total, from its first value to its last; with less it is as good as constant
LEAST_RISES = 4  # of a running total; fewer are more likely steps in the staffing
UNUSED_EFFORT = "effort not used"  # the label of a line in a record's `reading`, which results repeat as a warning


class Covariates(Mapping[str, np.ndarray]):
    """By name, the amount in each period. Amounts add up when periods are joined."""

    def __init__(self, columns: Mapping[str, Any] | None = None) -> None:
        self._columns = {
            str(name): validation.frozen(validation.numbers(f"Covariate {name!r}", values))
            for name, values in (() if columns is None else columns.items())
        }

    def __getitem__(self, name: str) -> np.ndarray:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        return repr(self._columns)

    def table(self) -> np.ndarray:
        """[covariate, period]."""
        return np.array(list(self.values()))

    def grouped(self, last: np.ndarray) -> "Covariates":
        """The sums over longer periods, each given by the index of its last part."""
        firsts = np.append(0, last[:-1] + 1)
        return Covariates({name: np.add.reduceat(values[: last[-1] + 1], firsts) for name, values in self.items()})


def checked_covariates(given: Any, periods: int) -> Covariates:
    """A user's covariates must vary. Those of another record need not, since a short part of it may be constant."""
    if given is not None and not hasattr(given, "items"):
        raise InputError("covariates must map each name to its value in each period, such as {'hours': [40, 35, 0]}.")
    found = given if isinstance(given, Covariates) else Covariates(given)
    for name, values in found.items():
        if values.size != periods:
            raise InputError(f"Covariate {name!r} has {values.size} values for {periods} periods. Give one for each.")
        if found is not given and np.ptp(values) == 0:
            raise InputError(
                f"Covariate {name!r} is constant, {values[0]:g} in every period, so its effect cannot be learned. "
                "Leave it out."
            )
    return found


def checked_plan(plan: object, names: Sequence[str]) -> dict[str, list[float]] | None:
    """The plan with a list for each covariate that it names."""
    if plan is None:
        return None
    if not names:
        raise InputError("plan (--plan) gives future values of covariates, and there are none. See covariates=.")
    if not hasattr(plan, "items"):
        raise InputError(f"plan must map covariates to their coming values, such as {{{names[0]!r}: [40, 40, 20]}}.")
    found = {}
    for name, values in plan.items():
        spelt = covariate_named(name, names, "plan")
        listed = values if hasattr(values, "__len__") and not isinstance(values, str) else [values]
        found[spelt] = validation.numbers(f"The plan for {spelt!r}", listed, lambda i: f"period {i + 1}").tolist()
        if not found[spelt]:
            raise InputError(f"The plan for {spelt!r} is empty. Give its value in at least the next period.")
    return found


def covariate_named(name: object, names: Sequence[str], option: str) -> str:
    """The covariate as the record spells it."""
    alike = [known for known in names if known.casefold() == str(name).casefold()]
    if name not in names and len(alike) != 1:
        raise unknown(f"covariate in {option}:", name, names)
    return str(name) if name in names else alike[0]


def is_running_total(values: np.ndarray) -> bool:
    """Whether the values never fall, and rise mostly or often, as coverage does. A long idle end must not hide that."""
    steps = np.diff(values)
    grows = (steps >= 0).all() and values[-1] > LEAST_GROWTH * values[0]
    return bool(steps.size >= 4 and grows and np.sum(steps > 0) >= min(steps.size / 2, LEAST_RISES))
