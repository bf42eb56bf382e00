"""The criteria of a release. Each says, for every draw and any time to come, by how much it is met or missed."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from bayes_srgm.decisions.conditions import Condition, Lasting
from bayes_srgm.decisions.escapes import EscapeForecast
from bayes_srgm.decisions.goal import CONFIDENCE, Goal, Target
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.display import chance, counted, number, percent, share
from bayes_srgm.errors import InputError
from bayes_srgm.models.symbolic import Array

FARTHEST = 1000  # record lengths; a target that takes longer counts as out of reach
LASTING_CONFIDENCE = 0.92  # for a reliability that need only hold on average, and so has no confidence to share
_GOLDEN = (5**0.5 - 1) / 2


def time_grid(now: float, points: int = 70, end: float | None = None) -> np.ndarray:
    """The times at which criteria are first tried: now, then ever longer waits. Without data, any scale may matter."""
    nearest, farthest = (2e-3 * now, (FARTHEST - 1) * now) if now else (1e-9, 1e15)
    farthest = farthest if end is None else end - now
    return now + np.append(0.0, np.geomspace(min(nearest, farthest / 1000), farthest, points))


@dataclass(frozen=True)
class Scope:
    """What is known of the fault types that a criterion is about."""

    pool: Pool
    found: Array = 0  # the failures so far: a number, or one for each draw
    open_at: Callable[[np.ndarray], np.ndarray] | None = None  # [draw, time]: the open bugs, as `margin` takes times
    escapes: EscapeForecast | None = None

    @cached_property
    def left(self) -> np.ndarray:
        return self.pool.residual_faults("").draws

    @cached_property
    def fixes_fail(self) -> bool:
        """Whether, on a record, a fault may take more than one failure and fix to be gone."""
        each = self.pool.each(lambda forecast: forecast.model.faults_per_failure(forecast.values))
        return bool(self.pool.now and (each != 1).any())

    @cached_property
    def to_find(self) -> np.ndarray:
        """The faults left, and those that bad fixes will leave or add: one for each failure to come, as in `found`."""
        if not self.fixes_fail:
            return self.left
        return self.pool.future_failures(np.array([np.inf]))[0][:, 0]

    def share_found(self) -> np.ndarray:
        """Where there never was a fault, all have been found."""
        with np.errstate(invalid="ignore"):
            return np.where(self.to_find == 0, 1.0, self.found / (self.found + self.to_find))


@dataclass(frozen=True, kw_only=True)
class Standing:
    """One criterion: its `probability` today, whether it is `met`, and the `time` from which it is, taken alone.

    It must hold with probability `confidence`, or on average where that is None. `decides` marks the one that sets
    the release time. `text` and `today` say in words what it asks and how it stands. `lull` is the probability that
    failures are few only for now, where nothing else keeps it from being met; otherwise None.
    """

    name: str
    limit: float
    type: tuple[str, ...]
    text: str
    confidence: float | None
    probability: float
    today: str
    met: bool
    time: float
    decides: bool
    lull: float | None = None


@dataclass(frozen=True, eq=False)
class Criterion(Condition):
    """`name` is its option in `release`."""

    name: str
    target: Target
    scope: Scope
    usage: float = 1.0

    @property
    def limit(self) -> float:
        return self.target.limits[self.name]

    @property
    def confidence(self) -> float | None:
        return self.target.confidence or CONFIDENCE

    @abstractmethod
    def words(self, span: Callable[[float], str]) -> str:
        """What it asks for. `span` puts a length of time in words."""

    @cached_property
    def lasting(self) -> Lasting | None:
        """For a limit on the pace of failures, on a posterior: that a low one is no lull."""
        pool, most = self.scope.pool, self.target.most_rate(self.name, self.usage)
        if most is None or pool.size == 1 or not pool.now:
            return None
        if self.confidence is None:
            return Lasting(pool, self.scope.found, most, LASTING_CONFIDENCE)
        return Lasting(pool, self.scope.found, most, self.confidence, together=self)

    @property
    def conditions(self) -> list[Condition]:
        """All that must hold for it to be met."""
        if self.lasting is None:
            return [self]
        return [self.lasting] if self.lasting.together else [self, self.lasting]

    @cached_property
    def today(self) -> list[np.ndarray]:
        """The margins of its conditions."""
        return [condition.margin(np.array([self.scope.pool.now])) for condition in self.conditions]

    def is_met(self, weights: np.ndarray | None = None) -> bool:
        """Today, for the posterior or for its draws with these weights."""
        return all(part.holds(margin, weights).all() for part, margin in zip(self.conditions, self.today, strict=True))

    def is_clear(self, errors: float) -> bool:
        """Whether it is met today by so many standard errors of the draws."""
        pairs = zip(self.conditions, self.today, strict=True)
        leads = [margin if part.confidence is None else (margin >= 0) - part.confidence for part, margin in pairs]
        return all(lead.mean() >= errors * lead.std() / np.sqrt(lead.size) for lead in leads)

    @property
    def probability(self) -> float:
        return float(np.mean(np.min(self.today, axis=0) >= 0))

    @cached_property
    def lull(self) -> float | None:
        """The probability that this is only a lull, where nothing else keeps it from being met today."""
        now = np.array([self.scope.pool.now])
        if self.lasting is None or self.is_met() or not self.holds(self.margin(now)).all():
            return None
        return float(1 - self.lasting.lasts(now).mean())

    def standing(self) -> str:
        """How it stands today."""
        if self.confidence is None:
            text = f"the chance is {chance(self.limit + float(self.today[0].mean()), self.limit)}"
            return f"{text}, but with probability {percent(self.lull)} this is only a lull" if self.lull else text
        text = f"probability {chance(self.probability, self.confidence)}, {share(self.confidence)} required"
        return f"{text}: failures are few, but this may be only a lull" if self.lull else text

    def _typed(self, noun: str) -> str:
        return f"{type_text(self.target.type)} {noun}".strip()


def type_text(types: tuple[str, ...]) -> str:
    return " or ".join(types)


def _at_most(limit: float, noun: str) -> str:
    return f"at most {counted(limit, noun)}" if limit else f"no {noun}s"


class Reliability(Criterion):
    @property
    def confidence(self) -> float | None:
        return self.target.confidence

    def margin(self, t: np.ndarray) -> np.ndarray:
        return self.scope.pool.reliability(self.usage * (self.target.mission or 0.0), t) - self.limit

    def words(self, span: Callable[[float], str]) -> str:
        use = "" if self.usage == 1 else f" of use at {self.usage:g} times the pace of testing"
        return f"{share(self.limit)} chance of no {self._typed('failure')} in {span(self.target.mission or 0.0)}{use}"


class FailureRate(Criterion):
    def margin(self, t: np.ndarray) -> np.ndarray:
        most: Array = self.target.most_rate(self.name, self.usage)
        return most - self.scope.pool.each(lambda forecast, at: forecast.rate(at), t)

    def words(self, span: Callable[[float], str]) -> str:
        if self.name == "min_mtbf":
            return f"a mean of at least {span(self.limit)} between {self._typed('failures')}"
        noun = self._typed("failure" if self.limit == 1 else "failures")
        return f"at most {number(self.limit, 4)} {noun} per {span(1).removeprefix('1 ')}"


class FaultsLeft(Criterion):
    """Each of the K faults left today outlasts time t with probability q(t), the share of failures still to come then.

    So at most N are left once q(t) is below the (N + 1)-th least of K uniform numbers, which has a beta distribution.
    """

    def _allowed(self) -> Array:
        return self.limit

    @cached_property
    def most_to_come(self) -> np.ndarray:
        """For each draw, the failures still to come at the moment when the criterion comes to hold."""
        left, allowed, pool = self.scope.to_find, self._allowed(), self.scope.pool
        # A lattice over the ranks of K spreads the pairs evenly, so that little Monte Carlo error is left.
        u = (left.argsort(kind="stable").argsort() + 0.5) * _GOLDEN % 1
        with np.errstate(all="ignore"):
            q = special.betaincinv(allowed + 1, np.maximum(left - allowed, 1), u)
            most = q * pool.each(lambda forecast: forecast.to_come(forecast.now))[:, 0]
        return np.select([np.isinf(left), left <= allowed], [-1.0, np.inf], most)[:, None]

    def margin(self, t: np.ndarray) -> np.ndarray:
        return self.most_to_come - self.scope.pool.each(lambda forecast, at: forecast.to_come(at), t)

    def words(self, span: Callable[[float], str]) -> str:
        if self.scope.fixes_fail:
            return f"{_at_most(self.limit, self._typed('failure'))} still to come, from faults left and from bad fixes"
        return f"{_at_most(self.limit, self._typed('fault'))} not yet found"


class ShareFound(FaultsLeft):
    def _allowed(self) -> Array:
        return np.floor((1 - self.limit) * (self.scope.found + self.scope.to_find) + 1e-9)

    def words(self, span: Callable[[float], str]) -> str:
        return f"{share(self.limit)} of the {self._typed('faults')} found"


class OpenBugs(Criterion):
    def margin(self, t: np.ndarray) -> np.ndarray:
        assert self.scope.open_at is not None
        return self.limit - self.scope.open_at(t)

    def words(self, span: Callable[[float], str]) -> str:
        return f"{_at_most(self.limit, self._typed('bug'))} open"

    def standing(self) -> str:
        return f"{self.limit - self.today[0][0, 0]:,.0f} open"


class FewEscapes(Criterion):
    def margin(self, t: np.ndarray) -> np.ndarray:
        assert self.scope.escapes is not None
        return self.scope.escapes.margin(t, self.target.within, self.limit)

    def words(self, span: Callable[[float], str]) -> str:
        assert self.scope.escapes is not None
        length = self.scope.escapes.span(self.target.within)
        return f"{_at_most(self.limit, self._typed('bug'))} in {length} after shipping"


_KINDS: dict[str, Callable[..., Criterion]] = {
    "reliability": Reliability,
    "max_faults_left": FaultsLeft,
    "share_found": ShareFound,
    "max_rate": FailureRate,
    "min_mtbf": FailureRate,
    "max_open": OpenBugs,
    "max_escapes": FewEscapes,
}


def criteria_of(goal: Goal, scopes: Mapping[tuple[str, ...], Scope]) -> list[Criterion]:
    """One for each limit of the goal. One that could never be judged is refused."""
    found = [
        _KINDS[name](name, target, scopes[target.type], goal.usage) for target in goal.targets for name in target.limits
    ]
    for item in found:
        if isinstance(item, OpenBugs) and item.scope.open_at is None:
            raise InputError(
                "max_open needs to know which bugs were resolved, and these data do not say. Name that column with "
                "resolved= (--resolved)."
            )
        stands_for_a_limit = item.scope.pool.forecasts[0].unbounded
        if isinstance(item, FaultsLeft) and np.isinf(item.scope.left).all() and not stands_for_a_limit:
            raise InputError(
                f"{item.name} can never be met: this curve grows for ever, so it has no total of faults. Use "
                "max_rate or reliability, or a model with a finite total."
            )
    return found
