"""The questions with an `Estimate` for an answer, written once for every kind of result."""

import datetime

import numpy as np
from numpy.typing import ArrayLike

from bayes_srgm.data import durations
from bayes_srgm.data.covariates import Plan
from bayes_srgm.data.type_choice import Types, type_index
from bayes_srgm.data.validation import LONGEST_TIME
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.decisions.planned import time_planned
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import InputError, positive
from bayes_srgm.results.pools import Pools


def _times(name: str, given: ArrayLike, *, endless: bool = False) -> np.ndarray:
    try:
        times = np.asarray(given)
        valid = times.dtype.kind in "iuf" and times.ndim <= 1 and np.all((times >= 0) & (endless | np.isfinite(times)))
    except ValueError:
        valid = False
    if not valid:
        raise InputError(f"{name} must be a time of zero or more, or a list of such times, not {given!r}.")
    return times.astype(float)


def _estimate(draws: np.ndarray, asked: np.ndarray, label: str, mean: np.ndarray | None = None) -> Estimate:
    """One column for each time that was asked, or none for a single time."""
    column = slice(None) if asked.ndim else 0
    return Estimate(
        draws[:, column], label, mean=None if mean is None else mean[column], at=asked if asked.ndim else None
    )


class Questions(Pools):
    """The part of `Result` that asks its pool of draws."""

    def _moments(self, at: ArrayLike | datetime.date | None) -> np.ndarray:
        """The times asked about. An infinite one, such as that of a release that never comes, gives the limit."""
        if at is None:
            return np.array(self._pool.now)
        return np.minimum(_times("at", durations.moment(at, self.data), endless=True), LONGEST_TIME)

    @documented
    def mean_value(self, t: ArrayLike, *, type: Types = None, plan: Plan | None = None) -> Estimate:
        """The curve m(t): the failures that it expects by time t.

        Under drift noise this is the trend, without the test intensity.

        Parameters
        ----------
        t : float or list of float
            A time from the start of testing. It may be infinite.
        {type, plan}

        Returns
        -------
        Estimate
            An expected value, without the scatter of a count.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> round(srgm.from_parameters("goel-okumoto", a=100, b=0.1).mean_value(10).mean, 1)
        63.2
        """
        times = _times("t", t, endless=True)
        return _estimate(
            self._of(type, plan).each(lambda forecast: forecast.mean_value(times)),
            times,
            "Expected cumulative failures",
        )

    @documented
    def intensity(self, t: ArrayLike, *, type: Types = None, plan: Plan | None = None) -> Estimate:
        """The slope of the curve at time t.

        Under drift noise this is the trend, without the test intensity. `failure_rate` includes that.

        Parameters
        ----------
        t : float or list of float
            A time from the start of testing.
        {type, plan}

        Returns
        -------
        Estimate
            Failures per unit of time.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> srgm.from_parameters("goel-okumoto", a=100, b=0.1).intensity([0, 10]).mean.round(2).tolist()
        [10.0, 3.68]
        """
        times = _times("t", t)
        return _estimate(
            self._of(type, plan).each(lambda forecast: forecast.intensity(times)), times, "Failure intensity"
        )

    @documented
    def residual_faults(self, *, type: Types = None, plan: Plan | None = None) -> Estimate:
        """The faults left: those not yet found, which more of the same testing would find.

        Open bugs are not among them. Where fixes can fail, more failures than this are to come.

        Parameters
        ----------
        {type, plan}

        Returns
        -------
        Estimate
            A count. It is infinite in the draws whose model sets no bound.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> srgm.estimate(srgm.load_dataset("musa-t1-hourly"), "goel-okumoto", method="mle").residual_faults().median
        6.0
        """
        return self._of(type, plan).residual_faults(self._titled("Residual faults", type))

    @documented
    def residual_faults_by_type(self, *, plan: Plan | None = None) -> dict[str, Estimate]:
        """The faults left of each of `types`.

        Parameters
        ----------
        {plan}

        Returns
        -------
        dict
            By fault type, an `Estimate`.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> data = srgm.FailureCounts(by_type={"major": [5, 2, 1], "minor": [14, 9, 4]})
        >>> list(srgm.estimate(data, "goel-okumoto").residual_faults_by_type())
        ['major', 'minor']
        """
        return {
            label: self.residual_faults(type=label, plan=plan)
            for label in self.types or [str(type_index(1, self.types))]
        }

    @documented
    def share_found(self, *, type: Types = None, plan: Plan | None = None) -> Estimate:
        """The share of all faults that has been found.

        Parameters
        ----------
        {type, plan}

        Returns
        -------
        Estimate
            Found / (found + `residual_faults`).

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> point = srgm.estimate(srgm.load_dataset("musa-t1-hourly"), "goel-okumoto", method="mle")
        >>> round(point.share_found().median, 2)
        0.96
        """
        return Estimate(self._under(plan)._scope(type).share_found(), self._titled("Share found", type))

    @documented
    def failure_rate(
        self, at: ArrayLike | datetime.date | None = None, *, type: Types = None, plan: Plan | None = None
    ) -> Estimate:
        """How fast failures come. Unlike `intensity`, it includes the test intensity.

        Parameters
        ----------
        {at, type}
        plan : dict, optional
            The covariates' coming values. Without it, the rate is that at the usual level of testing.

        Returns
        -------
        Estimate
            Failures per unit of time.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> round(srgm.from_parameters("goel-okumoto", a=100, b=0.1).failure_rate(at=10).mean, 3)
        3.679
        """
        pool = self._judged(type, plan)
        times = self._moments(at)
        return _estimate(pool.each(lambda forecast: forecast.rate(times)), times, self._titled("Failure rate", type))

    @documented
    def open_faults(
        self, at: ArrayLike | datetime.date | str | None = None, *, type: Types = None, plan: Plan | None = None
    ) -> Estimate:
        """The bugs that are reported and not yet resolved: today's count, or a forecast.

        Parameters
        ----------
        {at}
        type : str, optional
            A fault type. It has its own time to resolve.
        {plan}

        Returns
        -------
        Estimate
            Today's open bugs, less those resolved by then, plus the new ones that are not. Each draw belongs with the
            same draw of `future_failures` and `residual_faults`.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> data = srgm.read_data({"found": [9, 6, 4, 2], "fixed": [3, 6, 5, 3]})
        >>> srgm.estimate(data, "goel-okumoto").open_faults().median
        4.0
        """
        bugs = self._under(plan)._open_bugs(type)
        times = self._moments(at)
        return _estimate(bugs.counts(times), times, self._titled("Open faults", type))

    @documented
    def future_failures(
        self, horizon: ArrayLike, *, type: Types = None, plan: Plan | None = None, usage: float = 1.0
    ) -> Estimate:
        """The number of failures to come in a stretch of time from now.

        Parameters
        ----------
        horizon : float, str or a list of them
            Its length, in the data's unit or as text such as "2w". It may be infinite.
        {type, plan}
        usage : float, default 1
            The pace of use in that time, as a multiple of testing.

        Returns
        -------
        Estimate
            A count.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> coming = srgm.from_parameters("goel-okumoto", a=100, b=0.1).future_failures(4)
        >>> coming.lower, coming.median, coming.upper
        (24.0, 33.0, 43.0)
        """
        horizons = _times("horizon", durations.duration("horizon", horizon, self.data), endless=True)
        lengths = np.minimum(positive("usage", usage) * horizons, time_planned(self._of(None, plan)))
        counts, mean = self._of(type, plan).future_failures(lengths)
        return _estimate(counts, horizons, "Future failures", mean)

    @documented
    def reliability(
        self,
        mission: ArrayLike,
        at: ArrayLike | None = None,
        *,
        type: Types = None,
        plan: Plan | None = None,
        usage: float = 1.0,
    ) -> Estimate:
        """The probability of no failure during a mission, which starts now or after more testing.

        Parameters
        ----------
        mission : float, str or a list of them
            Its length, in the data's unit or as text such as "2w".
        {at, type}
        plan : dict, optional
            The covariates' coming values. The mission is then a stretch of that plan; without one given here, it is at
            the usual level of testing.
        usage : float, default 1
            The use during the mission, as a multiple of testing.

        Returns
        -------
        Estimate
            Its `mean` is the chance, all doubt included.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> round(srgm.from_parameters("goel-okumoto", a=100, b=0.1).reliability(1, at=40).mean, 2)
        0.84
        """
        pool, missions = self._judged(type, plan), _times("mission", durations.duration("mission", mission, self.data))
        starts = self._moments(at)
        if missions.ndim and starts.ndim and missions.size != starts.size:
            raise InputError(f"mission has {missions.size} values and at has {starts.size}. Give one of them alone.")
        chances = pool.reliability(positive("usage", usage) * missions, starts)
        return _estimate(chances, starts if starts.ndim else missions, "Reliability")

    @documented
    def time_to_next_failure(self, *, type: Types = None, plan: Plan | None = None) -> Estimate:
        """The wait from now until the next failure.

        Parameters
        ----------
        {type, plan}

        Returns
        -------
        Estimate
            In the data's unit. It is infinite in the draws that have no failure to come.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> wait = srgm.from_parameters("goel-okumoto", a=2, b=0.1).time_to_next_failure()
        >>> round(wait.median), round(wait.unbounded_probability, 1)
        (4, 0.1)
        """
        return Estimate(self._of(type, plan).time_to_next_failure(), "Time to the next failure")
