"""Results that are a single set of parameter values: point estimates, and values that the user gives."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from bayes_srgm.data import FailureData, FixRecord
from bayes_srgm.decisions.estimate import estimate_text
from bayes_srgm.decisions.findings import texts, warned
from bayes_srgm.decisions.forecast import Forecast
from bayes_srgm.display import Rows, number
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import InputError
from bayes_srgm.inference.optimise.search import Optimum, optimise
from bayes_srgm.inference.problem import Fixed, Priors, Problem
from bayes_srgm.models.base import Model
from bayes_srgm.models.catalogue import resolve
from bayes_srgm.models.parameters import Amount
from bayes_srgm.models.user_defined import UserDefined
from bayes_srgm.results import support, warnings
from bayes_srgm.results.base import Fitted, Result, forecast_of
from bayes_srgm.results.state import PointState
from bayes_srgm.state import Stateful

METHOD_NAMES = {"map": "MAP", "mle": "maximum-likelihood", "lse": "least-squares"}


@documented
class PointEstimate(Fitted, Stateful[PointState]):
    """One best fit, as `estimate` returns it. Its methods answer the questions.

    Its intervals hold only the scatter of counts, and no doubt about the parameters.

    Attributes
    ----------
    params : dict
        The parameters' values, in the data's units.
    finite : bool
        False where no finite best fit exists. If the fit improves for ever as the number of faults grows, that number
        is infinite, and the criteria and forecasts are those of the limit.
    method : str
        "map", "mle" or "lse".
    {data}
    model : Model
        The model that was fitted.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> point = srgm.estimate(srgm.FailureCounts([3, 5, 8, 13]), "goel-okumoto", method="mle")
    >>> point.finite, point.params["a"]
    (False, inf)
    """

    def __init__(self, problem: Problem, method: str, optimum: Optimum) -> None:
        self._state = PointState(problem, optimum)
        self.data, self.model, self.method = problem.data, problem.model, method
        self.finite = not (optimum.unbounded or optimum.runaway)
        self.params = dict(optimum.values)
        for item in self.model.parameters if optimum.unbounded else ():
            counts_faults = isinstance(item, Amount) or item.name == "N"
            if counts_faults and item.name not in problem.fixed and self.params[item.name] > 100 * self.data.total:
                self.params[item.name] = math.inf

    def _forecasts(self) -> Sequence[Forecast]:
        return [
            forecast_of(
                self.model, self._state.optimum.values, self._state.problem, unbounded=self._state.optimum.unbounded
            )
        ]

    def _refitted(self, data: FailureData) -> "PointEstimate":
        problem = self._state.problem.changed(data=data)
        return PointEstimate(problem, self.method, optimise(problem, self.method))

    @cached_property
    def criteria(self) -> dict[str, float]:
        """How well it fits: `sse`, `mse`, `r2`, `bias`, `variation`, `rmspe`, `log_likelihood`, `aic` and `bic`.

        Errors are observed minus fitted cumulative failures. AIC and BIC count the free, identifiable parameters.
        """
        problem, data, values = self._state.problem, self.data, self._state.optimum.values
        with np.errstate(all="ignore"):
            errors = data.cumulative - self.model.mean_value(data.times, values)
            columns = {name: np.full((1, 1), value) for name, value in values.items()}
            log_likelihood = float(np.sum(problem.likelihood.total(columns)))
        count, free = errors.size, len(values) - len(problem.fixed) - len(problem.unidentified)
        sse, spread = float(errors @ errors), float(count and count * np.var(data.cumulative))
        bias = float(errors.mean()) if count else math.nan
        variation = float(errors.std(ddof=1)) if count > 1 else math.nan
        return {
            "sse": sse,
            "mse": sse / count if count else math.nan,
            "r2": 1 - sse / spread if spread else math.nan,
            "bias": bias,
            "variation": variation,
            "rmspe": math.hypot(bias, variation),
            "log_likelihood": log_likelihood,
            "aic": 2 * free - 2 * log_likelihood,
            "bic": free * math.log(max(count, 1)) - 2 * log_likelihood,
        }

    @property
    def warnings(self) -> list[str]:
        """What limits the trust that these answers deserve, in plain words."""
        about_fit = {"optimum": self._about_optimum(), "model": warnings.about_problem(self._state.problem)}
        return texts([*warnings.about_data(self.data, self.plan), *warned(about_fit)])

    def _about_optimum(self) -> Iterator[str]:
        optimum, kind = self._state.optimum, "MLE" if self.method == "mle" else f"{METHOD_NAMES[self.method]} estimate"
        if optimum.unbounded:
            yield (
                f"No finite {kind} exists: the fit improves for ever as the number of faults grows, so "
                f"{support.NOT_BOUNDED}. Use a posterior, or test for longer."
            )
        else:
            if optimum.runaway:
                yield (
                    f"No finite {kind} exists: the fit improves as {warnings.listed(optimum.runaway)} "
                    f"{'run' if optimum.runaway[1:] else 'runs'} to zero or infinity. "
                    "The values shown stand in for that limit."
                )
            yield from warnings.about_endless(self._pool)
            yield from texts(support.about_total(self.data, (), self._pool))
        if optimum.held:
            held = warnings.listed(f"{name} = {optimum.values[name]:g}" for name in optimum.held)
            yield (
                f"Failure data cannot identify {warnings.listed(optimum.held)}: every value fits equally well. This "
                f"estimate takes {held}; give others with fixed= (--fix)."
            )
        elif self.method == "map":
            yield from warnings.about_identity(self._state.problem.unidentified)

    def _display(self) -> tuple[str, Rows]:
        rows = [(name, number(value, 5)) for name, value in self.params.items()]
        shown = {"log_likelihood": "log-likelihood", "aic": "AIC", "sse": "SSE", "r2": "R²"}
        rows.append(("faults left", estimate_text(self.residual_faults())))
        rows.append(("fit", ", ".join(f"{label} {number(self.criteria[key], 5)}" for key, label in shown.items())))
        title = f"{self.model.name}: {METHOD_NAMES[self.method]} estimate"
        return title, [*rows, *(("warning", text) for text in self.warnings)]


class GivenModel(Result):
    """A model with known parameters and no data, as `from_parameters` returns it. The present is t = 0.

    Attributes
    ----------
    model : Model
        The model.
    params : dict
        Its parameters' values.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> srgm.from_parameters("goel-okumoto", a=100, b=0.1).params
    {'a': 100.0, 'b': 0.1}
    """

    data = None

    def __init__(self, model: Model, params: dict[str, float]) -> None:
        self.model, self.params = model, params

    def _forecasts(self) -> Sequence[Forecast]:
        return [forecast_of(self.model, self.params)]

    @property
    def warnings(self) -> list[str]:
        """What limits the trust that these answers deserve, in plain words."""
        return list(warnings.about_endless(self._pool))

    def _display(self) -> tuple[str, Rows]:
        return f"{self.model.name}: given parameters", [(name, f"{value:g}") for name, value in self.params.items()]


@documented
def estimate(
    data: FailureData,
    model: str | Model,
    *,
    method: str = "map",
    priors: Priors = None,
    fixed: Fixed = None,
    fix_record: FixRecord | None = None,
) -> PointEstimate:
    """The one best-fitting set of parameters of a model: the global optimum.

    Parameters
    ----------
    {data, model}
    method : {"map", "mle", "lse"}, default "map"
        The mode of the posterior, maximum likelihood, or least squares on the cumulative failures.
    {priors, fixed, fix_record}

    Returns
    -------
    PointEstimate
        It answers every question, but with no doubt about the parameters.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> round(srgm.estimate(srgm.load_dataset("musa-t1-hourly"), "goel-okumoto", method="mle").params["a"], 2)
    142.32
    """
    problem = Problem(data, model, priors=priors, fixed=fixed, fix_record=fix_record, exact=True)
    return PointEstimate(problem, method, optimise(problem, method))


@documented
def from_parameters(model: str | Model, /, **params: float) -> GivenModel:
    """A model with the given parameter values, such as a paper's, which answers every question without data.

    Parameters
    ----------
    {model}
    **params : float
        A value for each of the model's parameters, by name.

    Returns
    -------
    GivenModel
        Its present is t = 0.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> model = srgm.from_parameters("goel-okumoto", a=142.32, b=0.1246)
    >>> round(model.release(reliability=0.85, mission=2).time, 1)
    42.2
    """
    resolved = resolve(model)
    values = {name: resolved.parameter(name).checked(value) for name, value in params.items()}
    if missing := [name for name in resolved.names if name not in values]:
        raise InputError(f"{resolved.name} also needs {warnings.listed(missing)}.")
    allowed, rule = resolved.constraint(values) or (True, "")
    if not allowed:
        raise InputError(f"These values are impossible for {resolved.name}: {rule}.")
    if isinstance(resolved, UserDefined):
        for window in (1e-2, 1.0, 1e2, 1e4, 1e6):  # there is no record to say which times matter
            resolved.check_increasing(values, window)
    return GivenModel(resolved, {name: values[name] for name in resolved.names})
