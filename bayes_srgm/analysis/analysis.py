"""The main job."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from bayes_srgm.analysis import defaults
from bayes_srgm.analysis.as_json import as_dict
from bayes_srgm.analysis.ensemble import Ensemble, fit_ensemble
from bayes_srgm.analysis.quick import QuickFits
from bayes_srgm.analysis.screen import Screen
from bayes_srgm.analysis.settings import FitOptions, Settings, prepared
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.data import FailureData, FixRecord
from bayes_srgm.data.covariates import Plan
from bayes_srgm.decisions.findings import Finding, warned
from bayes_srgm.decisions.forecast import Forecast
from bayes_srgm.decisions.goal import Goal, VerdictOptions
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.decisions.release import Decision
from bayes_srgm.decisions.resampling import at_rows
from bayes_srgm.display import Rows, display_of
from bayes_srgm.docstrings import documented
from bayes_srgm.evaluation.weights import evidence_weights
from bayes_srgm.history.learned import Basis, ByLabel
from bayes_srgm.history.overlap import Overlap, Weighing, weighed_rows
from bayes_srgm.history.summary import History, history_warnings
from bayes_srgm.inference.problem import Fixed, Priors
from bayes_srgm.inference.samplers import sampling
from bayes_srgm.models.base import Model
from bayes_srgm.readers.shipped import Shipped
from bayes_srgm.results import warnings
from bayes_srgm.results.base import with_plan
from bayes_srgm.results.fit import sampler_complaints
from bayes_srgm.results.posterior import Posterior
from bayes_srgm.results.rules import Grounds
from bayes_srgm.results.state import Member
from bayes_srgm.state import Stateful, state_of

if TYPE_CHECKING:
    from bayes_srgm.analysis.backtest import Backtest


QUIET_DRAWS = 1000  # for each trial of a quiet time


@dataclass
class AnalysisState:
    settings: Settings
    members: Sequence[Member]
    weights: Mapping[str, float]  # as in the ensemble, before any overlapping releases update them
    lost: Sequence[str]  # as in the ensemble
    backtest: "Backtest | None" = None  # the default one, once it is made: the report shows it, and a file holds it
    past: "list[Analysis] | None" = None  # the same for the quick analyses of the record at some earlier times


def _members(ensemble: Ensemble, draws: int) -> list[Member]:
    """So many draws, shared among the fits by their weights."""
    counts = np.diff(np.round(np.cumsum([0, *ensemble.weights.values()]) * draws)).astype(int)
    pairs = zip(map(state_of, ensemble.fits.values()), counts, strict=True)
    return [Member(fit, np.arange(count) * fit.size // count) for fit, count in pairs if count]


@documented
class Analysis(Posterior, Stateful[AnalysisState]):
    """Several models' posteriors, pooled, as `analyze` returns them. Its methods answer the questions.

    Attributes
    ----------
    fits : dict
        Each model's `Fit`, by name. Where earlier releases gave priors, each model is there a second time, as "NAME
        without history".
    weights : dict
        Each model's share of the say, by name. Earlier releases that overlap this one update these and the pooled
        draws, and leave `fits` as they are.
    left_out : dict
        By name, why a model could not be fitted.
    history : History or None
        With earlier releases, how far they were followed.
    {data, posterior}
    plan : dict or None
        The covariates' coming values, for the questions that are given none.
    planned_effort : float, list of float or None
        The effort in each coming period, for a `release` that is given none.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> analysis = srgm.analyze(srgm.load_dataset("tandem"), models=["goel-okumoto"], draws=400, seed=1)
    >>> analysis.weights, analysis.history
    ({'goel-okumoto': 1.0}, None)
    """

    _poisson: "Analysis | None" = None  # once it is fitted or loaded

    def __init__(
        self,
        data: FailureData,
        settings: Settings,
        ensemble: Ensemble,
        planned_effort: float | Sequence[float] | None = None,
    ) -> None:
        self._state = AnalysisState(settings, _members(ensemble, settings.draws), ensemble.weights, ensemble.lost)
        self.data, self.planned_effort = data, planned_effort
        self.fits, self.weights, self.left_out = ensemble.fits, ensemble.weights, ensemble.left_out
        self.noise, self.seed = settings.noise, settings.seed
        self.history = None if settings.history is None else History(settings.history, self.fits, self.weights)
        self._weighed: list[Forecast] | None = None
        if settings.history and (overlap := settings.history.overlap):
            self._weigh(overlap.beside(settings.history.beside(data)))

    def _weigh(self, weighing: Weighing) -> None:
        """Updates the pool, and with it the models' weights, by releases that overlap this one."""
        pool = Pool(super()._forecasts())
        rows = weighed_rows(weighing, pool)
        kept = [item for item in zip(self._state.members, pool.forecasts, rows, strict=True) if item[2].size]
        self._state.members = [Member(member.fit, member.rows[picks]) for member, _, picks in kept]
        self._weighed = [at_rows(forecast, picks) for _, forecast, picks in kept]
        if isinstance(weighing, Overlap):  # an old file keeps the weights that it was saved with
            shares = {member.fit: member.rows.size / pool.size for member in self._state.members}
            self.weights = {label: shares.get(state_of(fit), 0.0) for label, fit in self.fits.items()}
        self.fits, self.weights = ByLabel(self.fits), ByLabel(self.weights)

    def _forecasts(self) -> Sequence[Forecast]:
        return self._weighed or super()._forecasts()

    @cached_property
    def _without_history(self) -> "Analysis | None":
        """None too for a file saved before a history had to agree with this, so that the file keeps its answers."""
        settings = self._state.settings
        if not (
            settings.history and settings.history.starts and (fits := settings.history.under(Basis.DEFAULT, self.fits))
        ):
            return None
        return Analysis(self.data, replace(settings, history=None), Ensemble(fits, evidence_weights(fits), {}))

    def _grounds(self) -> Grounds:
        pooled = {member.fit for member in self._members()}
        failed = [fit.model.name for fit in self.fits.values() if state_of(fit) in pooled and sampler_complaints(fit)]
        return Grounds(
            drifts=self.noise == "drift",
            failed_samplers=failed,
            lost_models=self._state.lost,
            expected=self.history.expected if self.history else None,
            without_history=self._decided_alone,
        )

    def _decided_alone(self, goal: Goal) -> Decision | None:
        """Earlier releases may withhold "ready", but never grant it."""
        alone = self._without_history
        return with_plan(alone, self.plan)._decide(goal) if alone else None

    def _members(self) -> Sequence[Member]:
        return self._state.members

    def _refitter(self) -> Callable[[FailureData], "Analysis"]:
        return partial(self._fitted_to, QuickFits())

    def _fitted_to(self, quick: QuickFits, data: FailureData) -> "Analysis":
        settings = replace(self._state.settings, sampler="auto")
        if settings.draws <= QUIET_DRAWS:  # so few cost little, and repeat a new analysis exactly
            return Analysis(data, settings, fit_ensemble(data, settings, False), self.planned_effort)
        settings = replace(settings, draws=QUIET_DRAWS)
        return Analysis(data, settings, quick.ensemble(data, settings), self.planned_effort)

    def _under(self, plan: Plan | None) -> Self:
        planned = super()._under(plan)
        if self._poisson is not None:
            planned.poisson = with_plan(self._poisson, plan)
        return planned

    def _notes(self) -> list[Finding]:
        fits = [fit for fit, _ in self._members()]
        return warned(
            {
                "history": history_warnings(self.history, self.data) if self.history else [],
                "left_out": [f"{name} was left out. {cause}" for name, cause in self.left_out.items()],
                "sampling": [f"{fit.problem.model.name}: {note}" for fit in fits for note in fit.notes],
                "model": [text for fit in fits for text in warnings.about_problem(fit.problem)],
            }
        )

    @property
    def poisson(self) -> "Analysis":
        """The same models with plain Poisson counts, as in the papers: too confident on real projects."""
        if self.noise == "poisson":
            return self
        if self._poisson is None:
            settings = replace(self._state.settings, noise="poisson")
            poisson = Analysis(self.data, settings, fit_ensemble(self.data, settings), self.planned_effort)
            self._poisson = with_plan(poisson, self.plan)
        return self._poisson

    @poisson.setter
    def poisson(self, fitted: "Analysis") -> None:
        self._poisson = fitted

    @poisson.deleter
    def poisson(self) -> None:
        self._poisson = None

    @cached_property
    def idata(self) -> Any:
        """The pooled answers as ArviZ data, from `add_answers`. Each model's parameters are in `fits[name].idata`."""
        idata = self.add_answers()
        idata.attrs.update(noise=self.noise, unit=self.data.unit)
        return idata

    def summary(self) -> pd.DataFrame:
        """The models as a table, the weightiest first.

        Returns
        -------
        pandas.DataFrame
            One row a model: its weight and evidence, the faults that it leaves (median, 90% interval), its sampler.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> analysis = srgm.analyze(srgm.load_dataset("tandem"), models=["goel-okumoto"], draws=400, seed=1)
        >>> analysis.summary().columns.tolist()
        ['weight', 'log_evidence', 'residual_faults', 'lower', 'upper', 'sampler']
        """
        rows = {}
        for name, fit in self.fits.items():
            left = fit.residual_faults()
            rows[name] = {"weight": self.weights[name], "log_evidence": fit.log_evidence}
            rows[name] |= {"residual_faults": left.median, "lower": left.lower, "upper": left.upper}
        table = pd.DataFrame.from_dict(rows, orient="index").assign(sampler=[fit.sampler for fit in self.fits.values()])
        return table.rename_axis("model").sort_values("weight", ascending=False)

    @documented
    def to_dict(self, **goal: Any) -> dict[str, Any]:
        """The answers in JSON's own types.

        Parameters
        ----------
        {verdict}

        Returns
        -------
        dict
            What `bayes-srgm analyze --json` prints.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> analysis = srgm.analyze(srgm.load_dataset("tandem"), models=["goel-okumoto"], draws=400, seed=1)
        >>> analysis.to_dict(max_faults_left=0)["release"]["status"]
        'not ready'
        """
        return as_dict(Verdict(self, VerdictOptions.of(goal)))

    @documented
    def to_html(self, path: str | os.PathLike[str] | None = None, **goal: Any) -> str:
        """The report: one self-contained page.

        Parameters
        ----------
        path : str or path, optional
            A file to write it to.
        {verdict}

        Returns
        -------
        str
            The page.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> analysis = srgm.analyze(srgm.FailureCounts([20, 9, 5]), models=["goel-okumoto"], draws=400, seed=1)
        >>> "Faults left" in analysis.to_html("report.html", max_faults_left=5)
        True
        """
        from bayes_srgm.report.page import write_report

        return write_report(Verdict(self, VerdictOptions.of(goal)), path)

    def _display(self) -> tuple[str, Rows]:
        return display_of(Screen(Verdict(self).snapshot))


@documented
def analyze(
    data: FailureData,
    *,
    models: Sequence[str | Model] | None = None,
    noise: str = defaults.NOISE,
    priors: Priors = None,
    fixed: Fixed = None,
    fix_record: FixRecord | None = None,
    history: Sequence[FailureData] | None = None,
    history_sizes: Sequence[float] | None = None,
    size: float | None = None,
    shipped: Shipped | None = None,
    planned_effort: float | Sequence[float] | None = None,
    plan: Plan | None = None,
    sampler: str = "auto",
    draws: int = sampling.DRAWS,
    seed: int | None = None,
    progress: bool | None = None,
) -> Analysis:
    """How many faults are left, and when can we release? Start here.

    It fits several curves, with noise that is calibrated on real projects, and pools them by their evidence. A model
    that fails is left out and named. The data's covariates set the pace of every curve.

    Parameters
    ----------
    {data, pooling, fix_record}
    history : list of FailureCounts or FailureTimes, optional
        The records of earlier releases: by default the data's own `earlier_releases`, and `[]` for none. They are
        followed as far as they are like this one.
    history_sizes : list of float, optional
        Their sizes, in any one measure to which faults are about proportional, such as lines changed.
    size : float, optional
        This release's size, in the same measure.
    shipped : path, dict or list, optional
        The days on which releases shipped, for `escapes`: a git repository's folder (its tags), a CSV or JSON file of
        names and dates, a dict, or a list of these. This release's day may be a planned one.
    {planned_effort}
    plan : dict, optional
        The covariates' coming values, for every question that is not given its own: for each a number, or a list whose
        last value repeats. By default, the recent level.
    {sampler, draws, seed}
    {progress}

    Returns
    -------
    Analysis
        Print it for the main answers, or ask it `residual_faults`, `future_failures` or `release`.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> analysis = srgm.analyze(srgm.load_dataset("tandem"), draws=400, seed=1)
    >>> left = analysis.residual_faults()
    >>> left.lower < 10 < left.upper
    True
    >>> analysis.release(max_faults_left=0).status
    'not ready'
    """
    data, settings = prepared(data, FitOptions.among(locals()))
    return with_plan(Analysis(data, settings, fit_ensemble(data, settings, progress), planned_effort), plan)
