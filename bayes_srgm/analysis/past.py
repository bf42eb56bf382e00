"""Analyses of a record as it stood at earlier times, each quick because it starts from the one before."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from bayes_srgm import progress
from bayes_srgm.analysis.analysis import Analysis
from bayes_srgm.analysis.ensemble import settings_at
from bayes_srgm.analysis.quick import QuickFits
from bayes_srgm.analysis.settings import Settings, without_fixes
from bayes_srgm.data import FailureCounts, FailureData
from bayes_srgm.errors import FitError, InputError
from bayes_srgm.inference.samplers import importance
from bayes_srgm.state import state_of

DRAWS = 600
DRAWS_BEFORE_LAST = 3000  # in a report, which says in words what has changed since
MOST_STEPS = 25  # into which a list of failure times is cut
KEPT = 6  # the earlier times that a report shows, beside the period before the last


def round_step(least: float) -> float:
    """The least of 1, 2, 5, 10, 20, ... and of their tenths that is no shorter than this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))


def period_ends(data: FailureData) -> np.ndarray:
    """The ends of the record's periods. A list of failure times has none, and is cut at round times."""
    if isinstance(data, FailureCounts):
        return data.times
    step = round_step(data.end / MOST_STEPS)
    return np.append(step * np.arange(1, math.ceil(data.end / step - 0.25)), data.end)


class Replay:
    """Analyses the record up to one time after another. Each analysis knows nothing of what came later.

    If `thorough`, models that can have several modes are fitted afresh each time, with the hunt for peaks.
    """

    def __init__(self, data: FailureData, settings: Settings, *, thorough: bool = False) -> None:
        self._data, self._settings, self._fits = data, settings, QuickFits(thorough=thorough)
        self._history = settings.history

    def until(self, t: float, draws: int | None = None) -> Analysis:
        known, settings = self._data.until(t), replace(self._settings, draws=draws or self._settings.draws)
        if self._data.fix_record and not known.fix_record:
            settings = without_fixes(settings)
        settings = settings_at(known, settings, self._history)
        self._history = settings.history
        return Analysis(known, settings, self._fits.ensemble(known, settings))


def kept_past(analysis: Analysis) -> list[Analysis]:
    """The record at a few earlier times, analysed once. They suit any goal, and a saved file holds them."""
    state = state_of(analysis)
    if state.past is None:
        ends = period_ends(analysis.data)[:-1]
        step = math.ceil(ends.size / KEPT) or 1
        replay, past = Replay(analysis.data, replace(state.settings, draws=DRAWS, sampler=importance.NAME)), []
        for t in progress.steps(np.union1d(ends[step - 1 :: step], ends[-1:]).tolist(), "tracking"):
            with contextlib.suppress(FitError, InputError):
                past.append(replay.until(t, min(state.settings.draws, DRAWS_BEFORE_LAST) if t == ends[-1] else DRAWS))
        state.past = past
    return state.past
