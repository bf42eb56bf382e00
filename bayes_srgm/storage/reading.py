"""Results from what was saved. Nothing here samples or optimises."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_srgm.analysis.analysis import Analysis
from bayes_srgm.analysis.backtest import Backtest
from bayes_srgm.analysis.ensemble import Ensemble
from bayes_srgm.data import FailureData, FixRecord
from bayes_srgm.data.records import data_from_dict
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.errors import InputError
from bayes_srgm.history.learned import LearnedHistory
from bayes_srgm.history.learning import history_until
from bayes_srgm.history.prior import InformedProblem, LearnedPrior
from bayes_srgm.inference.noise import Drift
from bayes_srgm.inference.optimise.search import Optimum
from bayes_srgm.inference.problem import Problem
from bayes_srgm.results.base import resolve_draws_of
from bayes_srgm.results.escapes import escape_draws_of
from bayes_srgm.results.fit import Fit
from bayes_srgm.results.point import PointEstimate
from bayes_srgm.results.state import Extra, FitState
from bayes_srgm.state import state_of
from bayes_srgm.storage.container import Contents, Group
from bayes_srgm.storage.packing import unpacked
from bayes_srgm.storage.specs import OwnModels, Spec, priors_from, settings_from

CHANGED_DEFAULTS = (
    "The default priors have changed since this result was saved. Its answers are as they were, but whatever is fitted "
    "anew from it, such as a MAP estimate, uses today's defaults."
)


def result(contents: Contents, own: OwnModels) -> Analysis | Fit | PointEstimate:
    found = _fitted(contents, own)
    for key, draws_of in (("time_to_resolve", resolve_draws_of), ("after_shipping", escape_draws_of)):
        for number, types in enumerate(contents.record.get(key, ()), 1):
            draws = contents.groups[f"{key}/{number}"].arrays
            draws_of(found)[tuple(types)] = {name: item.reshape(-1, 1) for name, item in draws.items()}
    return found


def _fitted(contents: Contents, own: OwnModels) -> Analysis | Fit | PointEstimate:
    record = contents.record
    data = data_from_dict(record["data"])
    data = data.replace(tracked=replace(state_of(data), read_with=record.get("read_with", {})))
    reader = _Reader(data, contents.groups, own)
    if record["kind"] == "fit":
        return reader.fit(record)
    if record["kind"] == "estimate":
        return reader.estimate(record)
    if record["kind"] != "analysis":
        raise InputError(f"It holds a {record['kind']!r}, which may need a newer bayes-srgm.")
    analysis = reader.analysis(record)
    if record["poisson"]:
        analysis.poisson = reader.analysis(record["poisson"])
    if past := record["backtest"]:
        state_of(analysis).backtest = Backtest(analysis.data, pd.DataFrame(past["table"]), past["warnings"])
    state_of(analysis).past = _earlier(analysis, record["earlier"], contents, own) if record.get("earlier") else []
    return analysis


def _earlier(analysis: Analysis, saved: Spec, contents: Contents, own: OwnModels) -> list[Analysis]:
    groups, history = unpacked(contents.groups["earlier"], saved["shapes"]), state_of(analysis).settings.history
    return [
        _Reader(analysis.data.until(spec["end"]), groups, own).analysis(spec, history) for spec in saved["analyses"]
    ]


def _lost(spec: Spec) -> list[str]:
    """Versions 1 and 2 tell it only in the cause for which each model was left out."""
    if "lost" in spec:
        return spec["lost"]
    return [name for name, cause in spec["left_out"].items() if "sampler failed its checks" in cause]


class _Reader:
    def __init__(self, data: FailureData, groups: Mapping[str, Group], own: OwnModels) -> None:
        self.data, self.groups, self.own = data, groups, own

    def problem(self, spec: Spec) -> Problem:
        problem = Problem(
            self.data,
            self.own.model(spec["model"]),
            noise=Drift(jumps=spec.get("jumps", False)) if spec["noise"] == Drift.name else spec["noise"],
            priors=priors_from(spec["priors"]),
            fixed=spec["fixed"],
            fix_record=FixRecord(**spec["fix_record"]) if spec["fix_record"] else None,
            exact=spec["exact"],
        )
        observed = self.data if spec["period_ends"] is None else self.data.grouped(spec["period_ends"])
        problem.observe(observed, grouped=spec["grouped"])
        return InformedProblem(problem, LearnedPrior.from_dict(spec["learned"])) if spec["learned"] else problem

    def fit(self, spec: Spec) -> Fit:
        problem, prefix = self.problem(spec), spec["prefix"]
        posterior, shifts = (self.groups[prefix + name].arrays for name in ("posterior", "prior_scaling"))
        draws = {name: posterior[variable] for name, variable in spec["variables"].items()}
        draws |= {name: np.broadcast_to(value, shifts["wider"].shape) for name, value in problem.fixed.items()}
        then, now = spec["priors_in_words"], problem.space.describe()
        changed = any(then[name] != now[name] for name in spec["variables"] if name not in problem.priors)
        notes = [*spec["notes"], CHANGED_DEFAULTS] if changed else spec["notes"]
        state = FitState(
            problem=problem,
            draws={name: draws[name] for name in problem.parameters},
            stand_ins={name: array for name, array in posterior.items() if name not in spec["variables"].values()},
            prior_shifts=shifts,
            stats=self.groups.get(f"{prefix}sample_stats", Group({})).arrays,
            notes=list(dict.fromkeys(notes)),
            seed=spec["seed"],
            constant_shares=spec.get("constant_shares", True),
            extras={item["name"]: self._extra(prefix, i, item) for i, item in enumerate(spec.get("extras", ()), 1)},
        )
        fit = Fit(state, **{key: spec[key] for key in ("sampler", "diagnostics", "log_evidence")})
        fit.priors = then
        return fit

    def _extra(self, prefix: str, number: int, spec: Spec) -> Extra:
        return Extra(self.groups[f"{prefix}extras/{number}"].arrays["values"], tuple(spec["dims"]), spec["coords"])

    def estimate(self, spec: Spec) -> PointEstimate:
        return PointEstimate(self.problem(spec), spec["method"], Optimum(**spec["optimum"]))

    def analysis(self, spec: Spec, later: LearnedHistory | None = None) -> Analysis:
        """An earlier analysis takes its releases from the `later` history of the whole record."""
        settings = settings_from(spec["recipe"], self.own)
        if later and settings.history:
            releases = history_until(later, self.data.end).releases
            settings = replace(settings, history=replace(settings.history, releases=releases))
        fits = {item["name"]: self.fit(item) for item in spec["fits"]}
        weights = {item["name"]: item["weight"] for item in spec["fits"]}
        ensemble = Ensemble(fits, weights, spec["left_out"], _lost(spec))
        analysis = Analysis(self.data, settings, ensemble, spec["planned_effort"])
        analysis.plan = spec.get("plan")
        if analysis.history:
            draws = self.groups[f"{spec['prefix']}history"].arrays["expected"][0]
            analysis.history.expected = Estimate(draws, "Failures expected by now from earlier releases")
        return analysis
