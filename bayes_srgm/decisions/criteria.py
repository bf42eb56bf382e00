"""The criteria of a release. Each says, for every draw and any time to come, by how much it is met or missed."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from bayes_srgm.decisions.escapes import EscapeForecast
from bayes_srgm.decisions.goal import CONFIDENCE, Goal, Target
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.display import chance, counted, number, share
from bayes_srgm.errors import InputError
from bayes_srgm.models.symbolic import Array

FARTHEST = 1000  # record lengths; a target that takes longer counts as out of reach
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

    def share_found(self) -> np.ndarray:
        """Where there never was a fault, all have been found."""
        with np.errstate(invalid="ignore"):
            return np.where(self.left == 0, 1.0, self.found / (self.found + self.left))


@dataclass(frozen=True, eq=False)
class Criterion(ABC):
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
        """The probability with which it must hold; None if it need only hold on average."""
        return self.target.confidence or CONFIDENCE

    @abstractmethod
    def margin(self, t: np.ndarray) -> np.ndarray:
        """[draw, time]: zero or more where it is met. The times are a row, or a column with one for each draw."""

    @abstractmethod
    def words(self, span: Callable[[float], str]) -> str:
        """What it asks for. `span` puts a length of time in words."""

    def holds(self, margin: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """[1, time]: whether it holds for the posterior as a whole, or for its draws with these weights."""
        if self.confidence is None:
            return np.average(margin, axis=0, weights=weights, keepdims=True) >= 0
        return np.average(margin >= 0, axis=0, weights=weights, keepdims=True) >= self.confidence

    def standing(self, margin: np.ndarray) -> str:
        """How it stands, given today's margins."""
        if self.confidence is None:
            return f"the chance is {chance(self.limit + float(margin.mean()), self.limit)}"
        return f"probability {chance(float(np.mean(margin >= 0)), self.confidence)}, {share(self.confidence)} required"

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
        most = self.limit if self.name == "max_rate" else 1 / self.limit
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
        left, allowed, pool = self.scope.left, self._allowed(), self.scope.pool
        # A lattice over the ranks of K spreads the pairs evenly, so that little Monte Carlo error is left.
        u = (left.argsort(kind="stable").argsort() + 0.5) * _GOLDEN % 1
        with np.errstate(all="ignore"):
            q = special.betaincinv(allowed + 1, np.maximum(left - allowed, 1), u)
            most = q * pool.each(lambda forecast: forecast.to_come(forecast.now))[:, 0]
        return np.select([np.isinf(left), left <= allowed], [-1.0, np.inf], most)[:, None]

    def margin(self, t: np.ndarray) -> np.ndarray:
        return self.most_to_come - self.scope.pool.each(lambda forecast, at: forecast.to_come(at), t)

    def words(self, span: Callable[[float], str]) -> str:
        return f"{_at_most(self.limit, self._typed('fault'))} not yet found"


class ShareFound(FaultsLeft):
    def _allowed(self) -> Array:
        return np.floor((1 - self.limit) * (self.scope.found + self.scope.left) + 1e-9)

    def words(self, span: Callable[[float], str]) -> str:
        return f"{share(self.limit)} of the {self._typed('faults')} found"


class OpenBugs(Criterion):
    def margin(self, t: np.ndarray) -> np.ndarray:
        assert self.scope.open_at is not None
        return self.limit - self.scope.open_at(t)

    def words(self, span: Callable[[float], str]) -> str:
        return f"{_at_most(self.limit, self._typed('bug'))} open"

    def standing(self, margin: np.ndarray) -> str:
        return f"{self.limit - margin[0, 0]:,.0f} open"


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


def missed_at(criteria: Sequence[Criterion], t: float) -> Iterator[int]:
    """The indices of those that do not hold at that time."""
    return (i for i, item in enumerate(criteria) if not item.holds(item.margin(np.array([t]))).all())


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
