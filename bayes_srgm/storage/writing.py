"""What is saved of each kind of result."""

import contextlib
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from bayes_srgm.analysis.analysis import Analysis
from bayes_srgm.analysis.backtest import kept_backtest
from bayes_srgm.analysis.past import kept_past
from bayes_srgm.errors import FitError, InputError
from bayes_srgm.history.prior import InformedProblem
from bayes_srgm.inference.likelihood import FAILURES
from bayes_srgm.inference.problem import Problem
from bayes_srgm.models.parameters import Values
from bayes_srgm.results import idata
from bayes_srgm.results.base import Result, open_bugs_of, resolve_draws_of
from bayes_srgm.results.escapes import escape_draws_of, escapes_of
from bayes_srgm.results.fit import Fit
from bayes_srgm.results.point import PointEstimate
from bayes_srgm.state import state_of
from bayes_srgm.storage.container import Contents, Group
from bayes_srgm.storage.packing import packed
from bayes_srgm.storage.specs import Spec, model_spec, option_text, priors_spec, settings_spec

Groups = dict[str, Group]

MOST_POINTWISE = 1_000_000  # draws × observations; beyond that, ArviZ's pointwise groups would dwarf the rest


def contents(result: Result, *, for_report: bool = True) -> Contents:
    """Without `for_report`, an analysis leaves out its Poisson companion, its backtest and its earlier analyses."""
    groups: Groups = {}
    if isinstance(result, Analysis):
        groups["posterior"] = _pooled(result)
        record = {"kind": "analysis"} | _analysis(result, "", groups)
        record |= _for_report(result, groups) if for_report else {"poisson": None, "backtest": None}
    elif isinstance(result, Fit):
        record = {"kind": "fit"} | _fit(result, "", groups)
        groups |= _for_arviz(result)
    elif isinstance(result, PointEstimate):
        record = {"kind": "estimate"} | _estimate(result, groups)
    else:
        raise InputError(f"Only an analysis, a fit or a point estimate can be saved, not {type(result).__name__}.")
    record["read_with"] = {name: option_text(value) for name, value in state_of(result.data).read_with.items()}
    record |= _time_to_resolve(result, groups) | _after_shipping(result, groups)
    return Contents(record | {"data": result.data.to_dict()}, groups)


def _time_to_resolve(result: Result, groups: Groups) -> Spec:
    """The draws behind the open bugs, for all fault types and for each."""
    if open_bugs_of(result) is None:
        return {}
    for label in result.types:
        open_bugs_of(result, label)
    return _by_types("time_to_resolve", resolve_draws_of(result), groups)


def _after_shipping(result: Result, groups: Groups) -> Spec:
    """The draws behind the escapes, for all fault types and for any others that were asked about."""
    if result.data is None or not state_of(result.data).ship_dates:
        return {}
    escapes_of(result)
    return _by_types("after_shipping", escape_draws_of(result), groups)


def _by_types(key: str, kept: dict[tuple[str, ...], Values], groups: Groups) -> Spec:
    for number, draws in enumerate(kept.values(), 1):
        groups[f"{key}/{number}"] = Group({name: np.reshape(item, (1, -1)) for name, item in draws.items()})
    return {key: list(kept)}


def _problem(problem: Problem, values: Values) -> Spec:
    observed = problem.likelihood.data
    return {
        "model": model_spec(problem.model, problem.data.end, values),
        "noise": problem.noise.name,
        "jumps": problem.noise.jumps,
        "priors": priors_spec(problem.priors),
        "fixed": problem.fixed,
        "fix_record": problem.fix_record and asdict(problem.fix_record),
        "exact": problem.exact,
        "grouped": problem.grouped,
        "period_ends": None if observed is problem.data else observed.times,
        "learned": asdict(problem.learned) if isinstance(problem, InformedProblem) else None,
    }


def _variable_names(problem: Problem) -> dict[str, str]:
    """Each free parameter's name in NetCDF: its own, unless that cannot be."""
    return {
        name: name if name.isidentifier() else f"parameter {i}"
        for i, name in enumerate(problem.parameters, 1)
        if name not in problem.fixed
    }


def _posterior(problem: Problem, draws: Mapping[str, np.ndarray], **attributes: Any) -> Group:
    arrays = {variable: draws[name] for name, variable in _variable_names(problem).items()}
    return Group(arrays, {"model": problem.model.name, "noise": problem.noise.name, **attributes})


def _fit(fit: Fit, prefix: str, groups: Groups) -> Spec:
    state = state_of(fit)
    posterior = _posterior(state.problem, state.draws, sampler=fit.sampler, **fit.diagnostics)
    stand_ins = {name: draws for name, draws in state.stand_ins.items() if name.isidentifier()}
    groups[f"{prefix}posterior"] = Group({**posterior.arrays, **stand_ins}, posterior.attributes)
    groups[f"{prefix}prior_scaling"] = Group(state.prior_shifts)
    if state.stats:
        groups[f"{prefix}sample_stats"] = Group(state.stats)
    for number, extra in enumerate(state.extras.values(), 1):
        axes = (f"axis_{i}" for i in range(len(extra.dims)))
        groups[f"{prefix}extras/{number}"] = Group({"values": extra.values}, dimensions=("chain", "draw", *axes))
    return _problem(state.problem, state.draws) | {
        "prefix": prefix,
        "variables": _variable_names(state.problem),
        "priors_in_words": fit.priors,
        "sampler": fit.sampler,
        "diagnostics": fit.diagnostics,
        "log_evidence": fit.log_evidence,
        "seed": fit.seed,
        "notes": state.notes,
        "constant_shares": state.constant_shares,
        "extras": [{"name": name, "dims": extra.dims, "coords": extra.coords} for name, extra in state.extras.items()],
    }


def _for_arviz(fit: Fit) -> Groups:
    """What `az.loo` and predictive plots need. Loading does not read it."""
    state = state_of(fit)
    problem, draws = state.problem, state.draws
    failures = idata.observed_failures(problem, draws)
    found = {
        "observed_data": Group({FAILURES: failures}, dimensions=("observation",)),
        "constant_data": Group({"time": problem.likelihood.data.times}, dimensions=("observation",)),
    }
    if failures.size * state.size <= MOST_POINTWISE:
        pointwise = idata.pointwise_log_likelihood(problem, draws)
        found["log_likelihood"] = Group({FAILURES: pointwise.astype(np.float32)})
        if (predicted := idata.replicates(problem, draws, fit.seed)) is not None:
            found["posterior_predictive"] = Group({FAILURES: predicted})
    return found


def _estimate(point: PointEstimate, groups: Groups) -> Spec:
    state = state_of(point)
    groups["posterior"] = _posterior(state.problem, {name: np.full((1, 1), x) for name, x in point.params.items()})
    optimum = {key: getattr(state.optimum, key) for key in ("values", "unbounded", "runaway", "held")}
    return _problem(state.problem, state.optimum.values) | {"method": point.method, "optimum": optimum}


def _analysis(analysis: Analysis, prefix: str, groups: Groups) -> Spec:
    fits = [
        {"name": name, "weight": state_of(analysis).weights[name]} | _fit(fit, f"{prefix}fits/{i}/", groups)
        for i, (name, fit) in enumerate(analysis.fits.items(), 1)
    ]
    if analysis.history:
        groups[f"{prefix}history"] = Group({"expected": analysis.history.expected.draws[None]})
    return {
        "prefix": prefix,
        "recipe": settings_spec(state_of(analysis).settings, analysis.data.end),
        "fits": fits,
        "left_out": analysis.left_out,
        "lost": list(state_of(analysis).lost),
        "planned_effort": analysis.planned_effort,
        "plan": analysis.plan,
    }


def _pooled(analysis: Analysis) -> Group:
    """For ArviZ: the models share no parameters, but they do share this answer. Its draws come model by model."""
    mixed = np.random.RandomState(0).permutation(analysis.residual_faults().draws)
    chains = mixed[: mixed.size // 2 * 2].reshape(2, -1)
    return Group({"residual_faults": chains}, {"models": "; ".join(analysis.fits)})


def _for_report(analysis: Analysis, groups: Groups) -> Spec:
    poisson = past = None
    with contextlib.suppress(FitError):
        poisson = None if analysis.poisson is analysis else _analysis(analysis.poisson, "poisson/", groups)
    with contextlib.suppress(FitError, InputError):  # the record may be too short
        test = kept_backtest(analysis)
        past = {"table": test.table.to_dict("list"), "warnings": test.warnings}
    return {"poisson": poisson, "backtest": past, "earlier": _earlier(analysis, groups)}


def _earlier(analysis: Analysis, groups: Groups) -> Spec | None:
    """The analyses of the record as it stood. Their data and their earlier releases are cut from the whole again."""
    own: Groups = {}
    specs = []
    for number, earlier in enumerate(kept_past(analysis), 1):
        settings = state_of(earlier).settings
        lean = replace(settings, history=settings.history and replace(settings.history, releases=()))
        spec = _analysis(earlier, f"{number}/", own) | {"recipe": settings_spec(lean, earlier.data.end)}
        specs.append(spec | {"end": earlier.data.end})
    if not specs:
        return None
    groups["earlier"], shapes = packed(own)
    return {"analyses": specs, "shapes": shapes}
