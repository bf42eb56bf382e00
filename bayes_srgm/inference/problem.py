"""A model, its noise, its priors and the data, checked and put together: what every way of fitting starts from."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from bayes_srgm.data import FailureCounts, FailureData, FailureTimes, FixRecord
from bayes_srgm.errors import FitError, InputError, unknown
from bayes_srgm.inference.effort_noise import noise_for
from bayes_srgm.inference.likelihood import Likelihood
from bayes_srgm.inference.noise import Noise, noise_named, pooled
from bayes_srgm.inference.space import Space
from bayes_srgm.models.base import Curve, Model
from bayes_srgm.models.catalogue import resolve
from bayes_srgm.models.driven import for_record
from bayes_srgm.models.parameters import ChangeTime, Values
from bayes_srgm.models.priors import Prior, as_prior
from bayes_srgm.models.user_defined import UserDefined

Priors: TypeAlias = Mapping[str, Any] | str | None
Fixed: TypeAlias = Mapping[str, float] | None

LONG_COUNTS, LONG_TIMES, GROUPS = 500, 1000, 250
_CELLS = 100_000  # draws × periods evaluated at once: small enough to stay in the processor's cache


def checked_data(data: object) -> FailureData:
    if not isinstance(data, FailureCounts | FailureTimes):
        raise InputError(
            f"data must be FailureCounts or FailureTimes, not {type(data).__name__}. Get them from "
            "srgm.read_data(file or DataFrame), srgm.load_dataset(name) or srgm.FailureCounts([...])."
        )
    return data


def by_name(option: str, given: object) -> dict[str, Any]:
    if not isinstance(given, Mapping | None):
        flat = ', or "flat"' if option == "priors" else ""
        raise InputError(f"{option} must be a dict by parameter name{flat}, not {given!r}.")
    return dict(given or {})


def shortened(data: FailureData) -> FailureData:
    """A long record in about 250 groups: half of them evenly spaced in time, half in the number of failures."""
    if data.times.size <= (LONG_COUNTS if isinstance(data, FailureCounts) else LONG_TIMES):
        return data
    # The first failures get groups of their own, because curves that start steeply learn most from them.
    marks = np.union1d(
        np.linspace(0, data.total, GROUPS // 2 - 29)[1:-1], np.geomspace(0.5, max(data.total / 8, 0.5), 30)
    )
    busy = data.times[np.searchsorted(data.cumulative, np.minimum(marks, data.total))]
    if isinstance(data, FailureTimes):  # a little after a failure, so that no group is cut to fit one exactly
        busy = np.interp(marks + 0.5, data.cumulative, data.times)
    return data.grouped(np.union1d(pooled(data, GROUPS // 2).times, busy[busy > 0]))


class Problem:
    """`exact` keeps a long record as it is; otherwise it is grouped, and `likelihood.data` shows how."""

    def __init__(
        self,
        data: FailureData,
        model: str | Model,
        *,
        noise: str | Noise = "poisson",
        priors: Priors = None,
        fixed: Fixed = None,
        fix_record: FixRecord | None = None,
        exact: bool = False,
    ) -> None:
        self.data, self.exact = checked_data(data), exact
        self.model = for_record(resolve(model), data)
        self._given_noise = noise
        self.noise = noise_for(noise if isinstance(noise, Noise) else noise_named(noise), self.model)
        if self.noise.parameters and not isinstance(self.model, Curve):
            raise InputError(
                f"{self.model.name} is not a Poisson process. Set noise= (--noise) to poisson, the only noise it takes."
            )
        self.parameters = {item.name: item for item in (*self.model.parameters, *self.noise.parameters)}
        self.fixed = {name: self._known(name).checked(value) for name, value in by_name("fixed", fixed).items()}
        self.priors = self._priors(priors)
        observed = self.noise.observed(data)
        self.grouped = not exact and (short := shortened(observed)) is not observed
        self.likelihood = Likelihood(
            self.model, self.noise, short if self.grouped else observed, self._record(fix_record)
        )
        grid_data = self.likelihood.data if self.noise.parameters else data
        self.space = Space(self.model, list(self.parameters.values()), grid_data, self.priors, self.fixed)
        self.fix_record = self.likelihood.fix_record
        self._check()

    def _arguments(self) -> dict[str, Any]:
        given = {key: getattr(self, key) for key in ("data", "model", "priors", "fixed", "fix_record", "exact")}
        return given | {"noise": self._given_noise}

    def changed(self, **changes: Any) -> "Problem":
        """The same problem with other arguments."""
        return Problem(**self._arguments() | changes)

    def observe(self, observed: FailureData, *, grouped: bool) -> None:
        """Take the record in these periods: those that were fitted, however this release would group it."""
        self.likelihood, self.grouped = Likelihood(self.model, self.noise, observed, self.fix_record), grouped

    def __reduce__(self) -> tuple[Any, ...]:
        """Parameters hold functions, which do not pickle, so a problem is put together again from its arguments."""
        return _unpickled, (self._arguments(), self.likelihood.data, self.grouped)

    def _known(self, name: str) -> Any:
        if name not in self.parameters:
            raise unknown(f"parameter of {self.model.name}", name, self.parameters)
        return self.parameters[name]

    def _priors(self, given: Priors) -> dict[str, Prior]:
        if isinstance(given, str) and given == "flat":
            free = (item.name for item in self.model.parameters if not isinstance(item, ChangeTime))
            given = {name: "flat" for name in free if name not in self.fixed}
        priors = {
            name: as_prior(prior, name, self._known(name).range) for name, prior in by_name("priors", given).items()
        }
        if both := priors.keys() & self.fixed.keys():
            raise InputError(f"{', '.join(sorted(both))} has a prior and is fixed as well. Keep one of the two.")
        return priors

    def _record(self, given: FixRecord | None) -> FixRecord | None:
        if not isinstance(given, FixRecord | None):
            raise InputError(f"fix_record must be a srgm.FixRecord, not {given!r}.")
        if outcomes := self.model.fix_outcomes(dict.fromkeys(self.model.names, 0.5)):
            record = given or self.data.fix_record
            if record and sum(getattr(record, name) or 0 for name in outcomes) > record.fixes:
                raise InputError(
                    f"The fix record has {record.reopened} reopened fixes and {record.regressions} regressions, more "
                    f"than its {record.fixes} fixes. A fix counts as one or the other: count every attempt as a fix."
                )
            return record
        if given is not None:
            raise InputError(
                f"{self.model.name} has no parameter that a fix record informs. Use error-generation, or add the "
                "option fixes=imperfect to the model's name, as in weibull:fixes=imperfect."
            )
        return None

    def _check(self) -> None:
        """Refuse a user's curve that decreases, and fixed values or priors that break the model's own rule."""
        curve = getattr(self.model, "curve", self.model)
        if not (self.fixed or self.priors or isinstance(curve, UserDefined)):
            return
        with np.errstate(all="ignore"):
            values = self.values_at(self.space.start(400, np.random.default_rng(0)))
            allowed, rule = self.model.constraint(values) or (True, "")
        if not np.any(allowed):
            raise InputError(f"The fixed values or priors are impossible for {self.model.name}: {rule}.")
        if isinstance(curve, UserDefined):
            curve.check_increasing(values, self.data.end)

    @cached_property
    def unidentified(self) -> list[str]:
        """The free parameters along which the likelihood is flat, so that their posterior is their prior."""
        counted_as = {"p": "reopened", "alpha": "regressions", "r": "regressions"}
        recorded = {name for name, count in counted_as.items() if getattr(self.fix_record, count, None) is not None}
        return [
            item.name
            for item in self.model.parameters
            if item.rescales and item.name not in recorded and not self.fixed.keys() & {item.name, *item.rescales}
        ]

    def impossible(self) -> FitError:
        return FitError(f"{self.model.name} cannot produce these data with the given priors and fixed values.")

    def values_at(self, z: np.ndarray) -> dict[str, np.ndarray]:
        return self.space.values(self.space.free_at(z, self.space.rows_at(z)))

    def in_batches(
        self, score: Callable[[Values], np.ndarray], free: Mapping[str, np.ndarray], count: int
    ) -> np.ndarray:
        """A score of the parameter values for each row of the free variables: −∞ where they are impossible."""
        scores = np.empty(count)
        step = max(_CELLS // self.likelihood.data.times.size, 1)
        with np.errstate(all="ignore"):
            for first in range(0, count, step):
                rows = slice(first, first + step)
                values = self.space.values({name: column[rows] for name, column in free.items()})
                allowed, _ = self.model.constraint(values) or (True, "")
                scores[rows] = np.where(np.ravel(allowed), score(values), -np.inf)
        return np.where(np.isfinite(scores), scores, -np.inf)

    def log_density(self, z: np.ndarray) -> np.ndarray:
        """The unnormalised log posterior of each row, whose integral is the evidence."""
        space, rows = self.space, self.space.rows_at(z)
        with np.errstate(all="ignore"):
            prior = space.log_prior(z) + space.log_grid_prior(z, rows)
            return prior + self.in_batches(self.likelihood.total, space.free_at(z, rows), len(z))

    def log_density_by_row(self, z: np.ndarray) -> np.ndarray:
        """[draw, row of the grid]: the same for the continuous variables and every combination of change times."""
        space = self.space
        with np.errstate(all="ignore"):
            by_row = [
                self.in_batches(self.likelihood.total, space.free_at(z, np.full(len(z), row)), len(z))
                for row in range(len(space.grid.rows))
            ]
            return np.transpose(by_row) + space.grid.log_prior + space.log_prior(z)[:, None]

    def summed_log_density(self, z: np.ndarray) -> np.ndarray:
        return special.logsumexp(self.log_density_by_row(z), axis=1)


def _unpickled(arguments: Mapping[str, Any], observed: FailureData, grouped: bool) -> Problem:
    problem = Problem(**arguments)
    problem.observe(observed, grouped=grouped)
    return problem


def may_have_modes(problem: Problem) -> bool:
    """False for the built-in curves of a single shape with no change point."""
    curve = getattr(problem.model, "curve", problem.model)
    return len(curve.parameters) > 4 or len(problem.space.amounts) > 1 or isinstance(curve, UserDefined)
