"""The warnings that go with a release time."""

from collections.abc import Iterator

from bayes_srgm.decisions.criteria import FARTHEST
from bayes_srgm.decisions.search import Search
from bayes_srgm.display import percent


def about_no_time(search: Search) -> str:
    reachable = float(search.holds_on_grid(pooled=False).any(axis=1).mean())
    limit = f"within {FARTHEST:,} times the length of the record" if search.pool.now else "at any time"
    limit = limit if search.open_ended else "within the life cycle"
    if search.holds_on_grid(pooled=True).any():
        return f"No best release time is found {limit}: more testing always pays. Give a life cycle."
    text = f"The target is out of reach {limit}. The probability that testing gets there at all is {percent(reachable)}"
    if reachable >= min(item.confidence or 0.5 for item in search.criteria):
        return f"{text}, but there is no one time at which it is likely enough to hold."
    return f"{text}."


def about_relapse(search: Search, time: float) -> Iterator[str]:
    if not search.holds_on_grid(pooled=True)[0, search.grid > time].all():
        yield (
            "The target holds at the recommended time but not at some later ones, because the failure rate may rise "
            "again."
        )


def about_tail(now: float, time: float, usual: float) -> Iterator[str]:
    """For a time that the costs decide. `usual` is the best time for all but 5% of the draws."""
    if time - now > 2 * max(usual - now, 0.1 * now):
        yield (
            "The tail decides: the expected cost is ruled by a few draws in which very many failures are still to "
            "come, so the recommended time is far later than the best time for 95% of the draws. Give a life cycle, or "
            "a prior that bounds the faults."
        )
