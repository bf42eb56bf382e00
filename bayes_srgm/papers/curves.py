"""Fitted curves: the parameters and criteria of papers A, B, D and E, and the truncation tables of E."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from bayes_srgm.data import FailureData
from bayes_srgm.evaluation.validity import FAULT_TYPES, PROGRESS, Validity, prediction_errors, predictive_validity
from bayes_srgm.inference.optimise.search import Optimum
from bayes_srgm.models.catalogue import resolve
from bayes_srgm.models.parameters import Amount
from bayes_srgm.papers.ours import Figures, Ours, PaperRow, exact, within_rounding
from bayes_srgm.results.point import PointEstimate, estimate, from_parameters
from bayes_srgm.state import state_of

Held = tuple[tuple[str, float], ...]


def _model(row: PaperRow) -> str:
    return row.options.get("model", "{}").format(row.label.removesuffix(" types"))


def _held(row: PaperRow, model: str) -> Held:
    given = row.options.get("fixed", {}) | dict(row.held)
    return tuple((name, value) for name, value in given.items() if name in resolve(model).names)


@lru_cache(256)
def _estimate(data: FailureData, model: str, method: str, held: Held) -> PointEstimate:
    return estimate(data, model, method=method, fixed=dict(held))


@lru_cache(256)
def _truncated(data: FailureData, model: str, cuts: tuple[float, ...], held: Held) -> Validity:
    return predictive_validity(data, model, cuts=cuts, fixed=dict(held))


def point_of(row: PaperRow) -> PointEstimate:
    return _estimate(row.data, _model(row), row.options.get("by", "lse"), _held(row, _model(row)))


def _steps(row: PaperRow, params: Mapping[str, float]) -> dict[str, float]:
    """The papers computed their criteria from rounded estimates: b as printed, and the others to four digits."""
    if "b_step" not in row.options:
        return {}
    sized = {name: value for name, value in params.items() if name.startswith(("a", "beta")) and value > 0}
    steps = {name: 10.0 ** (math.floor(math.log10(value)) - 3) for name, value in sized.items()}
    return steps | {name: row.options["b_step"] for name in params if name in ("b", "b1", "b2")}


def fitted(row: PaperRow) -> Figures:
    """`a` is the sum of the amounts. AIC counts the parameters that are not zero, apart from the table's `fixed`."""
    point = point_of(row)
    params = {name: value for name, value in point.params.items() if name not in row.options.get("fixed", {})}
    used = sum(value > 0 for value in params.values())

    def criteria(values: dict[str, float]) -> dict[str, float]:
        found = PointEstimate(state_of(point).problem, point.method, Optimum(values)).criteria
        return found | {"aic": 2 * used - 2 * found["log_likelihood"]}

    total = sum(point.params[item.name] for item in point.model.parameters if isinstance(item, Amount))
    sse = point.criteria["sse"]
    return exact(params | {"a": total}, sse) | within_rounding(criteria, point.params, _steps(row, point.params), sse)


def _validity(row: PaperRow, model: str) -> Validity:
    return _truncated(row.data, model, tuple(row.options["cuts"]), _held(row, model))


def _by_cut(row: PaperRow) -> list[Figures]:
    model = _model(row)

    def errors(params: dict[str, float]) -> dict[str, float]:
        found = prediction_errors(from_parameters(model, **params), row.data)
        return {"sse": found["sse"], "rpe": found["rpe"] * row.options["rpe_scale"]}

    # Where no finite optimum exists, `params` are infinite, and these values stand in for the limit.
    optima = [(state_of(point).optimum.values, point.criteria["sse"]) for point in _validity(row, model).fits.values()]
    return [within_rounding(errors, values, _steps(row, values), sse) for values, sse in optima]


def truncations(row: PaperRow) -> Figures:
    return {f"{share:.0%}": cut[row.options["of"]] for share, cut in zip(PROGRESS, _by_cut(row), strict=True)}


def averages(row: PaperRow) -> Figures:
    def size(error: Ours) -> Ours:
        low, high = max(error.low, -error.high, 0.0), max(error.high, -error.low)
        return Ours(abs(error.value), low, high, error.sse)

    cuts = _by_cut(row)
    return {f"a{key}": Ours(*np.mean([size(cut[key]) for cut in cuts], axis=0)) for key in ("sse", "rpe")}


def chosen_types(row: PaperRow) -> Figures:
    fits = {key: point for model in FAULT_TYPES for key, point in _validity(row, model).fits.items()}
    best = Validity(row.data, fits).best
    sse = [point.criteria["sse"] for (model, _), point in fits.items() if model == best]
    return exact({"types": int(best[-1])}, float(np.mean(sse))) if best else {}
