"""When to release: the time of least expected cost at which the criteria hold."""

import datetime
import math
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from bayes_srgm.data import durations
from bayes_srgm.decisions import quiet, warnings
from bayes_srgm.decisions.basis import DecisionState
from bayes_srgm.decisions.criteria import Criterion, Standing
from bayes_srgm.decisions.dating import Searches
from bayes_srgm.decisions.estimate import Estimate, plain
from bayes_srgm.decisions.findings import CANNOT_TELL, NOT_READY, READY, Effect, Finding, texts, warned
from bayes_srgm.decisions.goal import When
from bayes_srgm.decisions.search import Search
from bayes_srgm.decisions.timeline import Kind, ReleaseTime
from bayes_srgm.display import Displayed, Rows, number, percent
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import InputError, finite
from bayes_srgm.state import Stateful


class Decision(Displayed, Stateful[DecisionState]):
    """Whether and when to release, as a result's `release` returns it.

    Times count from the start of testing; infinity means that no time will do.

    Attributes
    ----------
    status : str
        "ready" if the criteria hold today (with costs alone, if today is the cheapest time), else "not ready"; but
        "cannot tell" where the evidence is too thin or the record is suspect.
    ready : bool
        True only for "ready". Read it, and not `time`, to learn whether to release.
    reasons : list of str
        Why it is not "ready", in short sentences, and what would settle it.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> decision = srgm.from_parameters("goel-okumoto", a=100, b=0.1).release(max_rate=0.5)
    >>> decision.ready, round(decision.time), decision.criteria[0].name
    (False, 30, 'max_rate')
    """

    def __init__(self, state: DecisionState) -> None:
        self._state, self._now, self._costs, self._timeline = state, state.pool.now, state.goal.costs, state.timeline
        self._searches = searches = Searches(state)
        self._criteria, self._unmet, self._search = searches.criteria, searches.unmet, searches.plain
        state.cost(self._now)  # costs or a plan that cannot apply are refused at once
        state.timeline.schedule(self._now)
        # Resolving bugs is in the team's hands, so only the criteria that testing brings about set the time.
        self._tested = [item for item in self._criteria if item.name != "max_open"]
        missed = [f"Not met today: {self._odds(item)}." for item in self._unmet]
        if not self._criteria and self.time != self._now:
            missed = ["More testing would save money."]
        seems_met = not missed or (self._unmet and all(item.lull for item in self._unmet))
        self._doubts = [doubt for doubt in state.doubts if doubt.effect is Effect.VETO or seems_met]
        self.status = CANNOT_TELL if self._doubts else NOT_READY if missed else READY
        self.ready, self.reasons = self.status == READY, [*texts(self._doubts), *missed]

    def _odds(self, item: Criterion) -> str:
        """A criterion, and how it stands today."""
        return f"{item.words(self._timeline.span)} ({item.standing()})"

    @cached_property
    def _dating(self) -> Search:
        return self._searches.of(self._tested)

    @cached_property
    def time(self) -> float:
        """The one recommendation: the time by which the status will be "ready"; with costs, the cheapest from then.

        Under drift noise it is as sure as the confidence, as `ready_by` shows. Otherwise it is when the criteria hold
        by today's forecast. It takes any open bugs to be resolved by then. It is infinite if there is no such time
        within 1,000 record lengths, or within the life cycle.
        """
        if self._costs is None and self._searches.pass_today(self._tested):
            return self._now
        return float(self._dating.best(pooled=True)[0])

    @cached_property
    def _when(self) -> ReleaseTime:
        if any(doubt.effect is Effect.VETO for doubt in self._doubts):
            return ReleaseTime.held_back(Kind.UNSUPPORTED)
        in_doubt = self._doubts or (self._state.doubts and not self._timeline.undated)
        if self._state.prospect and in_doubt and math.isinf(self.time):  # such as with too few failures to come
            return ReleaseTime.held_back(Kind.UNSUPPORTED)
        if self.time > self._now or self.ready:
            return self._timeline.at(self.time)
        return ReleaseTime.held_back(Kind.UNSUPPORTED if self._state.doubts else Kind.OPEN_BUGS)

    @cached_property
    def _interval(self) -> tuple[float, float]:
        """The 90% interval of the draws' best times, stretched where need be to hold the recommended one."""
        return min(self.optimal_time.lower, self.time), max(self.optimal_time.upper, self.time)

    @property
    def date(self) -> datetime.date | None:
        """The day of `time`, where the data have dates and support one; else None."""
        return self._when.date

    @property
    def period(self) -> float | None:
        """With a planned effort, the calendar period in which `time` falls."""
        return self._timeline.at(self.time).period

    @cached_property
    def expected_cost(self) -> float | None:
        """The cost from the start of testing, for a release at `time`; None without costs."""
        return None if self._costs is None else self._state.cost(self.time)

    @cached_property
    def cheapest_stretch(self) -> tuple[float, float] | None:
        """The first and last time at which the criteria hold, and the expected cost is within 1% of that at `time`.

        It is None without costs, or if the cost is unbounded.
        """
        return self._dating.stretch(self.time)

    @cached_property
    def optimal_time(self) -> Estimate:
        """An `Estimate`: `time` in each future. Without drift noise, in each draw as if its parameters were known."""
        return Estimate(self._dating.best(pooled=False), "Best release time, draw by draw")

    @property
    def ready_probability(self) -> float:
        """The probability that the criteria all hold today; with costs alone, that today is the cheapest time."""
        if not self._criteria:
            return float(np.mean(self.optimal_time.draws == self._now))
        return float(self._search.holds_today(pooled=False).mean())

    @cached_property
    def reachable_probability(self) -> float:
        """The probability that it is ready at some time, given that the open bugs are resolved."""
        return float(self._searches.of(self._tested).holds_on_grid(pooled=False).any(axis=1).mean())

    def _time_for(self, criteria: list[Criterion], *, priced: bool = False) -> float:
        if (criteria, self._costs if priced else None) == (self._tested, self._costs):
            return self.time
        return float(self._searches.of(criteria, priced=priced).best(pooled=True)[0])

    @cached_property
    def target_time(self) -> float | None:
        """The best time for the criteria alone; None without any."""
        return self._time_for(self._tested) if self._criteria else None

    @cached_property
    def cheapest_time(self) -> float | None:
        """The best time for the costs alone; None without any."""
        return self._time_for([], priced=True) if self._costs else None

    @property
    def case(self) -> str | None:
        """With criteria and costs, which of them ask for more testing, as in Theorem 2 of Kapur and others.

        It is "a" for both, "b" for only the costs, "c" for only the criteria, and "d" for neither.
        """
        if self.target_time is None or self.cheapest_time is None:
            return None
        return "abcd"[2 * (self.cheapest_time <= self._now) + (self.target_time <= self._now)]

    @property
    def _costs_decide(self) -> bool:
        return self._costs is not None and self.time > (self.target_time or self._now) * (1 + 1e-4)

    @cached_property
    def criteria(self) -> list[Standing]:
        """For each criterion: its `probability` today, whether it is `met`, its own `time`, and whether it `decides`.

        Each also has the `name`, `limit`, `type` and `confidence` that were asked, and `text` and `today` in words.
        """
        times = {item: self._time_for([item]) if item in self._unmet else self._now for item in self._criteria}
        waiting = [item for item in self._unmet if item in self._tested] or self._unmet
        deciding = None if self._costs_decide else max(waiting, key=times.__getitem__, default=None)
        return [
            Standing(
                name=item.name,
                limit=item.limit,
                type=item.target.type,
                text=item.words(self._timeline.span),
                confidence=item.confidence,
                probability=item.probability,
                today=item.standing(),
                met=item not in self._unmet,
                time=times[item],
                decides=item is deciding,
                lull=item.lull,
            )
            for item in self._criteria
        ]

    def _time_of(self, when: When) -> float:
        """A time, the end of a day, or a wait with a unit, on the data's axis."""
        data = self._state.data
        given = when if data is None else durations.coming("The release time", when, data)
        if isinstance(given, str | datetime.date):
            raise InputError(f"The release time must be a number, a date such as 2025-03-01 or a wait, not {when!r}.")
        t = finite("The release time", given)
        if t < self._now and data is not None and not isinstance(when, int | float):
            raise InputError(f"{when} is before the present: the record ends on {data.date_at(self._now)}.")
        if t < self._now:
            raise InputError(f"Times count from the start of testing: {t:g} is before the present, {self._now:g}.")
        return t

    @documented
    def ready_by(self, when: When) -> float:
        """The probability that the status has been "ready" by then; with costs alone, that the cheapest time has come.

        It allows for what the failures until then will show, but not for a suspect record or a failed sampler. Without
        drift noise, it is the probability that the criteria hold by today's forecast.

        Parameters
        ----------
        {when}

        Returns
        -------
        float
            The probability.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> decision = srgm.from_parameters("goel-okumoto", a=100, b=0.1).release(max_faults_left=5)
        >>> round(decision.ready_by(30), 1)
        0.6
        """
        t = self._time_of(when)
        then = float(ready_probabilities(self, np.array([t]))[0])
        if self._state.prospect or not self._criteria:
            return then
        return float(self._search.holds_on_grid(pooled=False)[:, self._search.grid <= t].mean(axis=0).max(initial=then))

    @documented
    def cost_at(self, when: When) -> float:
        """The expected cost of releasing at another time, from now on.

        Parameters
        ----------
        {when}

        Returns
        -------
        float
            The cost from the start of testing.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> costs = srgm.Costs(fix_in_test=200, fix_in_field=1500, testing_rate=100)
        >>> round(srgm.from_parameters("goel-okumoto", a=100, b=0.1).release(costs=costs).cost_at(30))
        29472
        """
        if self._costs is None:
            raise InputError("cost_at needs costs. Pass costs= to release().")
        return float(self._state.cost_draws(self._time_of(when)).mean())

    @cached_property
    def quiet_time(self) -> float:
        """The further testing without a failure after which the status would be "ready"; infinite if none will do.

        The models are fitted again to the lengthened record, a few times, each from the last one's proposal.
        """
        data, ready_on = self._state.data, self._state.ready_on
        if self.ready:
            return 0.0
        if data is None or ready_on is None:  # known parameters learn nothing from the quiet
            return (self.time if self.target_time is None else self.target_time) - self._now
        if data.doubts or set(self._unmet) - set(self._tested):
            return math.inf
        guess = min((self.time - self._now) / 3, data.end / 2) or data.end / 4
        if passing := self._searches.passing(self._tested):
            guess = passing.if_quiet - self._now
        return quiet.least_quiet(data, ready_on, guess, self._costs.life_cycle if self._costs else None)

    @cached_property
    def _findings(self) -> list[Finding]:
        if self._timeline.undated and self.time > self._now:
            return []
        if self._when.kind is Kind.UNSUPPORTED:
            return []
        if math.isinf(self.time):
            return [Finding("out_of_reach", warnings.about_no_time(self._dating))]
        found = warned({"relapse": warnings.about_relapse(self._dating, self.time)})
        if self._costs_decide and self._state.pool.size > 1:
            found += warned({"tail_decides": warnings.about_tail(self._now, self.time, self.optimal_time.upper)})
        if self.expected_cost == math.inf:
            text = "The expected cost is unbounded, because failures never stop. Give a life cycle to get one."
            found.append(Finding("unbounded_cost", text))
        return found

    @property
    def warnings(self) -> list[str]:
        """What to beware of in this time and cost, in plain words. The result has warnings of its own."""
        return texts(self._findings)

    def to_dict(self) -> dict[str, Any]:
        """The decision in JSON's own types.

        Returns
        -------
        dict
            An unbounded figure is None, and so is a time of "now" where the status is not "ready".

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> srgm.from_parameters("goel-okumoto", a=100, b=0.1).release(max_rate=0.5).to_dict()["status"]
        'not ready'
        """
        when, spread = (
            self._when,
            self.optimal_time.to_dict() | dict(zip(("lower", "upper"), self._interval, strict=True)),
        )
        times = {"median": self.optimal_time.median, "lower": spread["lower"], "upper": spread["upper"]}
        dates = {key: self._timeline.at(t).date for key, t in times.items()}
        dated = self._timeline.at(self._now).date is not None
        return plain(
            {
                "status": self.status,
                "reasons": self.reasons,
                "kind": when.kind.value,
                "time": when.time,
                "further_testing": when.time - self._now,
                "date": when.date and when.date.isoformat(),
                "period": when.period,
                "ready": self.ready,
                "ready_probability": self.ready_probability,
                "reachable_probability": self.reachable_probability,
                "criteria": [asdict(item) for item in self.criteria],
                "expected_cost": self.expected_cost,
                "cheapest_stretch": self._stretch_dict(),
                "case": self.case,
                "optimal_time": spread,
                "optimal_date": {key: day and day.isoformat() for key, day in dates.items()} if dated else None,
                "goal": asdict(self._state.goal),
            }
        )

    def _stretch_dict(self) -> dict[str, Any] | None:
        if self.cheapest_stretch is None:
            return None
        times = dict(zip(("first", "last"), self.cheapest_stretch, strict=True))
        dates = {f"{key}_date": self._timeline.at(t).date for key, t in times.items()}
        return times | {key: day and day.isoformat() for key, day in dates.items()}

    def _display(self) -> tuple[str, Rows]:
        rows = [("release", str(self._timeline.answer("", self._when, self._interval)))]
        for item in self.criteria:
            deciding = "; this decides the time" if item.decides and len(self.criteria) > 1 else ""
            rows.append(("target", f"{item.text} ({item.today}){deciding}"))
        today = {READY: "yes", NOT_READY: "no"}.get(self.status, self.status)
        if self.status == CANNOT_TELL:
            rows += [("ready today", today), *(("because", text) for text in self.reasons)]
        elif self._search.single:
            rows.append(("ready today", today))
        else:
            rows.append(("ready today", f"{today} (probability {percent(self.ready_probability)})"))
        if self.expected_cost is not None:
            rows.append(("expected cost", number(self.expected_cost, 3 if self._state.pool.size > 1 else 6)))
        if stretch := self._timeline.stretch(self.cheapest_stretch):
            rows.append(("within 1% of that cost", stretch))
        return "Release decision", [*rows, *(("warning", text) for text in self.warnings)]


def release_time(decision: Decision) -> ReleaseTime:
    """The recommended time, as far as it may be claimed."""
    return decision._when


def release_interval(decision: Decision) -> tuple[float, float]:
    return decision._interval


def doubts_of(decision: Decision) -> list[Finding]:
    """Why the status is "cannot tell", if it is."""
    return decision._doubts


def findings_of(decision: Decision) -> list[Finding]:
    """The warnings about its time and cost."""
    return decision._findings


def time_of(decision: Decision, when: When) -> float:
    return decision._time_of(when)


def ready_probabilities(decision: Decision, times: np.ndarray, only: int | None = None) -> np.ndarray:
    """`ready_by` at each time; with `only`, for that one of its criteria. Without drift, of that time alone."""
    criteria = decision._criteria if only is None else [decision._criteria[only]]
    if not criteria:
        return (decision.optimal_time.draws[:, None] <= times).mean(axis=0)
    return decision._searches.of(criteria).holds(times, pooled=False).mean(axis=0)
