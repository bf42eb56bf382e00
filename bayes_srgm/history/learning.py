"""Takes in the earlier releases. Where they are over, each curve is fitted to each, to give priors for the next."""

import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from bayes_srgm.data import FailureCounts, FailureData
from bayes_srgm.errors import FitError, InputError
from bayes_srgm.evaluation.weights import comparable_evidence, prior_shares
from bayes_srgm.history import records
from bayes_srgm.history.hierarchy import Alone, next_release
from bayes_srgm.history.learned import LearnedHistory
from bayes_srgm.history.overlap import Course
from bayes_srgm.history.prior import InformedProblem, LearnedPrior
from bayes_srgm.inference.problem import Problem
from bayes_srgm.inference.samplers.sequential import rough_fit
from bayes_srgm.inference.space import EXPECTED
from bayes_srgm.models.base import Curve, Model
from bayes_srgm.process import one_blas_thread
from bayes_srgm.progress import task

DRAWS = 4000  # of all the earlier releases together
MOST_RELEASES = 8  # that are fitted: the latest, and those of this kind first


class _CurveHistory:
    """One curve on all the earlier releases: the prior that it `learned`, each release's `evidence`, and `notes`."""

    def __init__(
        self, model: Model, releases: Sequence[FailureData], log_sizes: Sequence[float], noise: str, seed: int
    ) -> None:
        self.learned: LearnedPrior | None = None
        self.evidence: dict[int, float] = {}
        self.notes: list[str] = []
        if not isinstance(model, Curve):
            self.notes.append(f"{model.name} is not a Poisson process, and takes no history.")
            return
        window = float(np.exp(np.mean([np.log(release.end) for release in releases])))
        rng, alone = np.random.default_rng([seed, zlib.crc32(model.name.encode()), 1]), []
        for i, (release, log_size) in enumerate(zip(releases, log_sizes, strict=True)):
            try:
                # The user's priors and fixed values are about the current release, so they stay out of this.
                on_calendar = release.replace(covariates=None) if release.covariates else release
                problem = InformedProblem(Problem(on_calendar, model, noise=noise), LearnedPrior(window))
                with one_blas_thread():
                    z, log_evidence = rough_fit(problem, DRAWS // len(releases), rng)
            except (FitError, InputError) as error:
                self.notes.append(f"{model.name} could not learn from the earlier release {release.name!r}. {error}")
                continue
            self.evidence[i] = comparable_evidence(problem, log_evidence)
            alone.append(Alone(z, problem.space.log_prior(z), log_size))
        if alone:
            self.learned = next_release(problem.space, window, alone, rng)
            if any(log_sizes) and EXPECTED not in self.learned.names:
                self.notes.append(f"{model.name} is not proportional to a number of faults, so it ignores the sizes.")


def _votes(models: Sequence[Model], studies: Mapping[str, _CurveHistory], count: int) -> dict[str, float]:
    """Each curve's probability, averaged over the releases and one that favours none, over its prior probability."""
    shares = prior_shares(models)
    names, prior = list(shares), np.array(list(shares.values()))
    rows = [prior]
    for i in range(count):
        evidence = np.array([studies[name].evidence.get(i, -math.inf) for name in names])
        if np.isfinite(evidence).any():
            rows.append(special.softmax(evidence + np.log(prior)))
    return dict(zip(names, (np.mean(rows, axis=0) / prior).tolist(), strict=True))


def learn(
    data: FailureData, history: Any, sizes: Any, size: Any, *, models: Sequence[Model], noise: str, seed: int
) -> LearnedHistory | None:
    """What the earlier releases teach these models: those in `history`, or else the record's own. None without any."""
    from_record = history is None
    given = records.checked_releases(data.earlier_releases if from_record else history)
    sizes, size = records.checked_sizes(len(given), sizes, size)
    if not given:
        return None
    releases = tuple(records.aligned(release, data) for release in given)
    starts = tuple(records.start_of(release, data) for release in given)
    notes = () if from_record else tuple(records.doubts(given, data))
    known = LearnedHistory(
        releases=releases, starts=starts, sizes=sizes, size=size, from_record=from_record, notes=notes
    )
    if _overlaps(today := history_until(known, data.end), data):
        return replace(today, overlap=Course())
    learned = _with_priors(known, data, models, noise, seed)
    if learned.priors:
        return learned
    if from_record:
        return None
    cause = learned.notes[len(notes)]
    raise InputError(f"No model can use the history. {cause} Choose other models, or leave the history out.")


def _overlaps(history: LearnedHistory, data: FailureData) -> bool:
    """Whether a release that began before this one was still reported on half-way through it."""
    pairs = zip(history.releases, history.starts, strict=True)
    return any(start is not None and start < 0 and start + release.end > data.end / 2 for release, start in pairs)


def as_known_at(
    history: LearnedHistory,
    data: FailureData,
    before: LearnedHistory | None = None,
    *,
    models: Sequence[Model],
    noise: str,
    seed: int,
) -> LearnedHistory | None:
    """The history for a record that was cut short, as `learn` would have given it then.

    Priors are learned again unless `history`, or that of a cut `before`, has them from the same releases.
    """
    known = replace(history_until(history, data.end), priors={}, votes={}, overlap=None)
    if not known.releases:
        return None
    if known.starts and _overlaps(known, data):
        return replace(known, overlap=history.overlap or Course())
    for learned in filter(None, (history, before)):
        same_releases = [item.end for item in learned.releases] == [item.end for item in known.releases]
        if same_releases and learned.priors.keys() & {model.name for model in models}:
            return learned
    learned = _with_priors(known, data, models, noise, seed)
    return learned if learned.priors else None


def history_until(history: LearnedHistory, now: float) -> LearnedHistory:
    """With each dated release cut at this time of the current record; itself if none goes on past it."""
    ages = [math.inf if start is None else now - start for start in history.starts]
    if all(age >= release.end for age, release in zip(ages, history.releases, strict=False)):
        return history
    kept = [i for i, release in enumerate(history.releases) if ages[i] > 0 and ages[i] >= _first_end(release)]
    return replace(
        history,
        releases=tuple(history.releases[i].until(ages[i]) for i in kept),
        starts=tuple(history.starts[i] for i in kept),
        sizes=history.sizes and tuple(history.sizes[i] for i in kept),
    )


def _first_end(release: FailureData) -> float:
    """The shortest part that it can be cut to."""
    return release.times[0] if isinstance(release, FailureCounts) else 0.0


@task("learning from earlier releases")
def _with_priors(
    known: LearnedHistory, data: FailureData, models: Sequence[Model], noise: str, seed: int
) -> LearnedHistory:
    comparison = known.beside(data)
    nearest = np.sort(np.argsort(-comparison.kinship(), kind="stable")[:MOST_RELEASES])
    releases, log_sizes = [known.releases[i] for i in nearest], (-np.log(comparison.scales[nearest])).tolist()
    studies = {model.name: _CurveHistory(model, releases, log_sizes, noise, seed) for model in models}
    priors = {name: study.learned for name, study in studies.items() if study.learned}
    votes = _votes([model for model in models if model.name in priors], studies, len(releases)) if priors else {}
    notes = [note for study in studies.values() for note in study.notes]
    return replace(known, priors=priors, votes=votes, notes=(*known.notes, *notes))
