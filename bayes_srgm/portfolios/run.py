"""From components and options to a `Portfolio`."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bayes_srgm.analysis import defaults
from bayes_srgm.analysis.settings import FitOptions, prepared
from bayes_srgm.analysis.verdict import horizon_of
from bayes_srgm.data import FailureData
from bayes_srgm.data.covariates import Plan, checked_plan
from bayes_srgm.data.type_choice import Types
from bayes_srgm.decisions.costs import Costs
from bayes_srgm.decisions.goal import VerdictOptions, goal_from
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import FitError, InputError, whole
from bayes_srgm.files import FilePath, write_atomically
from bayes_srgm.inference.noise import noise_named
from bayes_srgm.inference.problem import Fixed, Priors
from bayes_srgm.inference.samplers import sampling
from bayes_srgm.models.base import Model
from bayes_srgm.portfolios import folder, workers
from bayes_srgm.portfolios.components import Components, components_of
from bayes_srgm.portfolios.job import Entry, Job, Outcome, cause
from bayes_srgm.portfolios.metrics import Metrics, metrics_of
from bayes_srgm.portfolios.product import with_common_missions
from bayes_srgm.portfolios.progress import tracked
from bayes_srgm.portfolios.result import Portfolio
from bayes_srgm.portfolios.summary import COMPONENT, RELEASE, Summary
from bayes_srgm.portfolios.whole import Whole
from bayes_srgm.progress import is_watched
from bayes_srgm.state import state_of
from bayes_srgm.storage.specs import plain_priors


@documented
def portfolio(
    components: Any,
    *,
    by: str | None = None,
    metrics: Any = None,
    reliability: float | None = None,
    mission: float | str | None = None,
    confidence: float | None = None,
    max_faults_left: int | None = None,
    share_found: float | None = None,
    max_rate: float | str | None = None,
    min_mtbf: float | str | None = None,
    max_open: int | None = None,
    max_escapes: int | None = None,
    within: float | str | None = None,
    criteria: Sequence[Mapping[str, Any]] | None = None,
    usage: float | None = None,
    costs: Costs | None = None,
    type: Types = None,
    horizon: float | str | None = None,
    models: Sequence[str | Model] | None = None,
    noise: str = defaults.NOISE,
    priors: Priors = None,
    fixed: Fixed = None,
    planned_effort: float | Sequence[float] | None = None,
    plan: Plan | None = None,
    sampler: str = "auto",
    draws: int = sampling.DRAWS,
    seed: int | None = 1,
    save: FilePath | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Portfolio:
    """Analyse each component, rank them by the faults left, and add those up.

    One that fails does not stop the rest. The total comes from one analysis of the summed counts.
    The options from `reliability` to `seed` are those of `release` and `analyze`, and go to every component. Those
    after them do not change the numbers.

    Parameters
    ----------
    components : list, dict, path or DataFrame
        A list of files or data, a dict of them by name, or one export that `by` splits.
    by : str, optional
        The column that names each row's component.
    metrics : dict, DataFrame or path, optional
        Predictors of the components' faults, for `effects`: sizes by name, a DataFrame with a row for each, or a file
        with the names in its first column.
    {targets, limits, type}
    horizon : float or str, optional
        How far ahead to forecast; by default a fifth of the record.
    {pooling, planned_effort}
    plan : dict, optional
        The covariates' coming values, the same for each component. By default each stays at its recent level.
    {sampler, draws}
    seed : int, default 1
        The same seed gives the same answers.
    save : str or path, optional
        A folder that gets each analysis as it ends. A later call takes from it those whose data, models and
        other options of `analyze` are unchanged.
    workers : int, optional
        The processes that do the work; by default one for each usable core.
    executor : concurrent.futures.Executor or Dask client, optional
        To do the work in their place.
    progress : bool, optional
        Whether to show progress. By default it is shown on a terminal and in a notebook.

    Returns
    -------
    Portfolio
        The ranked `table`, and the answers for the whole product.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> parts = {"api": [30, 22, 15, 12, 8, 6], "ui": [21, 9, 2, 1, 1, 0]}
    >>> result = srgm.portfolio(parts, max_faults_left=0, models=["goel-okumoto"], draws=400, workers=1)
    >>> result.table.loc[1, ["component", "status"]].tolist()
    ['api', 'not ready']
    """
    given = locals()
    seed, draws = sampling.checked_options(seed, draws, sampler)
    fitting = replace(FitOptions.among(given), noise=noise_named(noise).name, seed=seed, draws=draws)
    run = _Run(fitting, workers, executor)
    run.plan(components_of(components, by), replace(VerdictOptions.among(given), judged=True))
    predictors = metrics_of(metrics if run.jobs else None, [job.name for job in run.jobs])
    run.work(None if save is None else folder.opened(save), is_watched() if progress is None else progress)
    return run.result(predictors)


def noun_for(components: Components) -> str:
    """What one of them is called: a release if an export was split by version."""
    records = {name: data for name, data in components.items() if not isinstance(data, InputError)}
    versions = {name: state_of(data).release for name, data in records.items()}
    is_named_so = any(name == version for name, version in versions.items())
    return RELEASE if is_named_so or len(set(filter(None, versions.values()))) > 1 else COMPONENT


def _missions(data: FailureData, options: VerdictOptions) -> list[float]:
    """The one that is shown, then each target's. A bad goal is refused here, before the work."""
    horizon_of(data, options.horizon)
    goal = goal_from(options, data, lambda types: () if types is None else (str(types),))
    shown = next((target.mission for target in (goal, *goal.criteria) if target.mission), data.typical_period)
    return [shown, *(target.mission or 0.0 for target in goal.targets)]


class _Run:
    """Keeps a snapshot and a few draws of each component."""

    def __init__(self, fitting: FitOptions, count: int | None, executor: Any) -> None:
        if count is not None and executor is not None:
            raise InputError("An executor or scheduler has its own workers. Leave out workers (--workers).")
        self.count = None if count is None else whole("workers", count, least=1)
        self.executor = None if executor is None else workers.checked_executor(executor)
        self.fitting, self.noun = fitting, COMPONENT
        self.jobs: list[Job] = []
        self.entries: list[Entry] = []
        self.errors: dict[str, BaseException] = {}
        self.notes: list[str] = []
        self.unsaved: list[str] = []

    def plan(self, components: Components, options: VerdictOptions) -> None:
        if not components:
            raise InputError("A portfolio needs at least one component.")
        priors: dict[tuple[str, ...], Any] = {}  # tabulated once for each set of models, so that no worker needs PyMC
        for name, data in sorted(components.items()):
            try:
                if isinstance(data, InputError):
                    raise data
                data, settings = prepared(data, self.fitting)
                if (names := tuple(model.name for model in settings.models)) not in priors:
                    priors[names] = plain_priors(settings)
                settings = replace(settings, priors=priors[names])
                own = replace(options, plan=checked_plan(options.plan, list(data.covariates)))
                job = Job(name=name, data=data, settings=settings, options=own, missions=_missions(data, own))
            except InputError as error:
                self.errors[name] = error
            else:
                self.jobs.append(job)
        self.jobs, self.noun = self.jobs and with_common_missions(self.jobs), noun_for(components)

    def work(self, saved_in: Path | None, show: bool) -> None:
        todo = self.jobs if saved_in is None else self._resume(saved_in)
        if self.executor is None:
            ended = workers.locally(todo, self.count)
        else:
            ended = workers.on_executor(todo, self.executor, self.notes.append)
        with tracked(len(self.jobs), len(self.entries), self.noun, show) as advance, contextlib.closing(ended):
            for job, outcome in ended:
                if isinstance(outcome, BaseException):
                    self.errors[job.name] = outcome
                else:
                    self._save(saved_in, job, outcome)
                    self._take(job, outcome)
                advance()

    def _resume(self, saved_in: Path) -> list[Job]:
        """Take what is saved, and return the rest."""
        todo = []
        for job in self.jobs:
            keyed = replace(job, key=job.fingerprint())
            if outcome := folder.saved_outcome(saved_in, keyed):
                self._take(job, outcome)
            else:
                todo.append(keyed)
        return todo

    def _save(self, saved_in: Path | None, job: Job, outcome: Outcome) -> None:
        if saved_in is None or outcome.file is None:
            return
        try:
            write_atomically(folder.file_of(saved_in, job.name), outcome.file)
        except (OSError, InputError) as error:  # a full disk must not cost the answers too
            self.unsaved.append(f"{job.name} could not be saved, and will be analysed again next time. {error}")

    def _take(self, job: Job, outcome: Outcome) -> None:
        self.entries.append(Entry(job, outcome.shown, outcome.draws))

    def result(self, metrics: Metrics) -> Portfolio:
        failed = {name: cause(self.errors[name]) for name in sorted(self.errors)}
        if not self.entries:
            kind = InputError if all(isinstance(error, InputError) for error in self.errors.values()) else FitError
            causes = [f"{name}: {why}" for name, why in failed.items()]
            shown = causes[:5] if len(set(failed.values())) > 1 else list(failed.values())[:1]
            raise kind(f"No {self.noun} could be analysed. {' '.join(shown)}")
        together = Whole(self.entries, self.fitting, metrics, self.noun)
        return Portfolio(Summary(self.entries, together, failed, sorted(self.notes), sorted(self.unsaved)))
