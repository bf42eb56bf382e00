"""The work for one component, which any process on any machine can do, and what comes back from it."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bayes_srgm.analysis.analysis import Analysis
from bayes_srgm.analysis.ensemble import fit_ensemble
from bayes_srgm.analysis.settings import Settings
from bayes_srgm.analysis.snapshot import Snapshot
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.data import FailureData
from bayes_srgm.decisions.goal import VerdictOptions
from bayes_srgm.errors import FitError, InputError
from bayes_srgm.portfolios.draws import ComponentDraws, draws_of
from bayes_srgm.results.base import with_plan
from bayes_srgm.storage import container, specs, writing
from bayes_srgm.version import __version__

SECTION = "portfolio"  # the entry in a saved file's record that holds its fingerprint


class Outcome(NamedTuple):
    """All that a portfolio needs of an analysis. `file` holds the whole of it, if that is to be saved."""

    shown: Snapshot
    draws: ComponentDraws
    file: bytes | None = None


@dataclass(frozen=True, kw_only=True)
class Job:
    name: str
    data: FailureData
    settings: Settings
    options: VerdictOptions
    missions: Sequence[float] = ()  # the whole product's, in this record's unit
    key: str | None = None  # the fingerprint, if the result is to be saved
    version: str = __version__

    def fingerprint(self) -> str:
        """Changes with anything that the analysis depends on. The goal is put to it afresh each time."""
        data = self.data.to_dict() | {"reading": None}
        settings = specs.settings_spec(self.settings, self.data.end)
        everything = [self.version, self.name, data, settings, self.options.planned_effort, self.options.plan]
        return hashlib.sha256(container.as_json(everything, sort_keys=True)).hexdigest()

    def analysis(self) -> Analysis:
        ensemble = fit_ensemble(self.data, self.settings, False)
        return with_plan(Analysis(self.data, self.settings, ensemble, self.options.planned_effort), self.options.plan)

    def outcome(self, analysis: Analysis) -> Outcome:
        verdict = Verdict(analysis, self.options)
        return Outcome(verdict.brief, draws_of(verdict, self.name, self.missions))

    def __call__(self) -> Outcome:
        if self.version != __version__:
            raise FitError(f"The worker has bayes-srgm {__version__}, not {self.version}. Install the same on both.")
        analysis = self.analysis()
        outcome = self.outcome(analysis)
        if self.key is None:
            return outcome
        contents = writing.contents(analysis, for_report=False)
        contents.record[SECTION] = {"key": self.key}
        return outcome._replace(file=container.pack(contents))


class Entry(NamedTuple):
    """One component that was analysed."""

    job: Job
    shown: Snapshot
    draws: ComponentDraws

    @property
    def name(self) -> str:
        return self.job.name


def cause(error: BaseException) -> str:
    """Why a component failed, in words."""
    return str(error) if isinstance(error, InputError | FitError) else f"{type(error).__name__}: {error}"
