"""A snapshot's verdict in a manager's words, rounded to what its uncertainty supports."""

import math
from collections.abc import Callable

from bayes_srgm.analysis.snapshot import Glance, Snapshot, ToResolve
from bayes_srgm.data import FailureData, durations
from bayes_srgm.data.calendar import days_in
from bayes_srgm.decisions.criteria import Standing, type_text
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.decisions.findings import CANNOT_TELL, Support
from bayes_srgm.decisions.goal import CONFIDENCE
from bayes_srgm.decisions.spread import Spread
from bayes_srgm.decisions.timeline import WHY_UNDATED, Kind
from bayes_srgm.display import Answer, chance, counted, number, percent, rounded, share
from bayes_srgm.errors import named


def brief(estimate: Estimate | Spread, show: Callable[[float], str] = rounded) -> str:
    """For example "12 (1 to 230)", where the reader knows what the interval is."""
    low, high = show(estimate.lower), show(estimate.upper)
    return show(estimate.median) if low == high else f"{show(estimate.median)} ({low} to {high})"


def count(label: str, estimate: Estimate | Spread, note: str, show: Callable[[float], str] = rounded) -> Answer:
    if math.isinf(estimate.lower):
        return Answer(label, show(estimate.median))
    note = note if math.isfinite(estimate.median) else ""
    return Answer(label, show(estimate.median), note, f"{show(estimate.lower)} to {show(estimate.upper)}")


def unrounded(count: float) -> str:
    """For the open bugs to come, which stand beside today's exact count and may differ little from it."""
    return number(count, 6)


def typed(shown: Glance, noun: str) -> str:
    return f"{type_text(shown.goal.type)} {noun}".strip()


def faults_left(shown: Glance) -> str:
    """For a cell of a table."""
    return brief(shown.residual_faults) if shown.tells_total else "cannot be told"


def status(shown: Snapshot) -> str:
    if not shown.judged:
        return "Where testing stands"
    if shown.status == CANNOT_TELL:
        return "Cannot tell whether to release"
    if shown.is_settled and shown.ready:
        return "Shipped, and within its limit"
    if shown.is_settled:
        return f"Shipped, and {'not clearly within' if shown.ready_probability else 'over'} its limit"
    if not shown.ready:
        return "Not ready to release"
    if shown.release.kind is not Kind.NOW:
        return "Ready to release, but more testing would save money"
    return "Ready to release"


def _state(shown: Snapshot) -> str:
    found, left = f"{counted(shown.found, typed(shown, 'failure'))} so far", shown.residual_faults.median
    if shown.open_bugs:
        found += f", {shown.open_bugs.today:,} still open"
    if shown.steady:
        return f"{found}, and no decline in new reports, so no date can be given."
    if math.isinf(left) or any(finding.code == "not_bounded" for finding in shown.findings):
        return f"{found}, and no end in sight yet."
    if shown.support is Support.UNKNOWN:
        return f"{found}, and not enough evidence to tell how many faults are left."
    if shown.support is Support.ROUGH:
        return f"{found}, and only a rough guess at the faults left."
    if not left:
        return f"{found}, and probably few faults left to find, if any."
    return f"{found}, and about {rounded(left)} {'fault' if left == 1 else 'faults'} not yet found."


def odds(shown: Snapshot) -> str:
    """What follows the status: the probability behind it, with the rule that decides where the two seem at odds."""
    if not shown.judged:
        return _state(shown)
    if shown.status == CANNOT_TELL:
        return "the evidence is not enough to go by."
    criteria, probability = shown.criteria, shown.ready_probability
    if len(criteria) > 1:
        if missed := sum(not item.met for item in criteria):
            return f"{missed} of the {len(criteria)} criteria {'is' if missed == 1 else 'are'} not met today."
        return f"each of the {len(criteria)} criteria is met today."
    if criteria and criteria[0].name == "max_open":
        return f"the target is {'met' if shown.ready else 'missed'} today, with {criteria[0].today}."
    lull = criteria[0].lull if criteria else None
    confidence = criteria[0].confidence if criteria else None
    what = "the target is met today" if criteria else "today is the cheapest time"
    text = f"the probability that {what} is {chance(probability, confidence)}"
    if confidence:
        why = "" if lull is None else " Failures are few today, but this may be only a lull."
        return f"{text}, and {share(confidence)} is required.{why}"
    if lull is not None:
        return f"failures are few enough today, but with probability {percent(lull)} that is only a lull."
    if shown.ready == (probability >= 0.5):
        return f"{text}."
    if not criteria:
        return f"{text}, but on average {'it is' if shown.ready else 'more testing saves money'}."
    return f"{text}, but on average it is {'met' if shown.ready else 'missed'}."


def target(shown: Snapshot) -> str:
    criteria = shown.criteria
    if not criteria:
        return "the least expected cost"
    text = "; ".join(item.text for item in criteria)
    if len(criteria) == 1 and criteria[0].confidence and criteria[0].name != "max_open":
        text += f", to hold with {share(criteria[0].confidence)} probability"
    return text + (", at the least expected cost" if shown.goal.costs else "")


def defaults(shown: Snapshot) -> str:
    """Which parts of the target nobody chose, and how to choose them."""
    values = {"reliability": share(shown.goal.reliability or 0), "mission": shown.data.span(shown.mission)}
    unset = [name for name in values if shown.goal.reliability and getattr(shown.options, name) is None]
    how = named(" and ".join(f"{name}= (--{name})" for name in unset))
    if len(unset) == 1:
        return f"The {unset[0]} of {values[unset[0]]} is only a default: set yours with {how}."
    return f"This is only a default: set yours with {how}." if unset else ""


def _round_rate(rate: float) -> float:
    """The nearest of 1, 2, 5, 10, 20, ... and of their tenths."""
    power = 10.0 ** math.floor(math.log10(rate))
    return power * min((1, 2, 5, 10), key=lambda factor: abs(math.log(factor * power / rate)))


def rate_option(rate: float, data: FailureData) -> str:
    """A round limit near this rate, as the user would type it. A tracker's period grows, so it names its unit."""
    days = None if data.effort_calendar else days_in(data.unit)
    if days is None or days < 1:
        return f"max_rate={_round_rate(rate):g} (--max-rate {_round_rate(rate):g})"
    value = f"{_round_rate(rate * 7 / days):g}/week"
    return f'max_rate="{value}" (--max-rate {value})'


def target_line(shown: Snapshot) -> str:
    """The target with any defaults in it, or else how to set one."""
    if shown.judged:
        return ". ".join(filter(None, (target(shown), defaults(shown))))
    if shown.shipping and shown.shipping.limits and not shown.goal.type:
        return f"not set. For a verdict, give limits. The last releases met these: {shown.shipping.suggestion}"
    rate, size = max(shown.found, 1) / shown.data.end / 5, "a fifth of the average"
    if shown.steady:
        rate, size = shown.failure_rate.median, "the pace"
    advice = f"For a verdict, limit the failure rate, as with {rate_option(rate, shown.data)}: about {size} so far."
    return named(f"not set. {advice}")


def release(shown: Snapshot) -> Answer:
    answer = shown.timeline.answer("Release", shown.release, shown.interval)
    if shown.to_resolve and shown.release.kind is Kind.DATED:
        return answer._replace(note=f"{answer.note}, with the open bugs resolved")
    is_far, even = shown.release.kind in (Kind.TOO_FAR, Kind.NEVER), shown.even_odds
    if is_far and even.kind is Kind.DATED and shown.dates_verdict and not shown.goal.costs:
        return answer._replace(
            note=f"{answer.note}, though the odds of being ready are even {_expected(shown, even.time)}"
        )
    return answer


def _expected(shown: Snapshot, t: float) -> str:
    """For example "by 2026-05-22", "by week 31" or "in 57 weeks"; nothing if no time can be given."""
    when = shown.timeline.at(t)
    if when.kind is not Kind.DATED:
        return ""
    return f"by {when.text}" if when.date or when.period is not None else when.text


def standing(shown: Snapshot, item: Standing) -> str:
    """One criterion of several: how it stands, and when it is met."""
    text = f"{item.text} ({item.today})"
    if item.met or item.name == "max_open":
        return text
    if when := _expected(shown, item.time):
        text += f"; expected {when}"
    elif shown.timeline.at(item.time).kind is Kind.NEVER:
        text += "; not expected to be met"
    else:
        text += "; no date can be given"
    return f"{text}. This decides the release." if item.decides else text


def to_resolve(shown: Snapshot, item: ToResolve) -> str:
    """What the team must do about a limit on open bugs, and as a remark what its pace so far would do."""
    bugs = counted(item.excess, f"open {type_text(item.criterion.type)}".strip() + " bug")
    stretch = shown.timeline.span(item.within).removeprefix("1 ")
    text = f"{bugs}, and any new ones: expect {brief(item.coming)} in the next {stretch}."
    if when := _expected(shown, item.criterion.time):
        return f"{text} At the pace of resolving so far, that would be done {when}."
    return f"{text} That takes a faster pace of resolving than so far."


def quiet(shown: Snapshot, length: float) -> str:
    """What further testing without a failure would do."""
    if math.isinf(length):
        return "Further testing without a failure would not make it ready by itself."
    day = shown.timeline.at(shown.data.end + length).date
    until = f", up to {day}" if day else ""
    return f"Ready after {shown.timeline.span(length)} of further testing without a failure{until}."


def by(shown: Glance) -> str:
    """The label of the probability of being ready by a date, a time or the end of a wait."""
    when, data = shown.options.by_date, shown.data
    if isinstance(when, float | int):
        return f"Ready by time {when:g}"
    is_date = isinstance(durations.moment(when, data), float)
    return f"Ready by {when}" if is_date else f"Ready within {when}"


def ready_label(shown: Snapshot) -> str:
    """What the probabilities at later times are of."""
    if not shown.criteria:
        return "Probability that the cheapest time has come"
    if shown.dates_verdict:
        return "Probability of being ready by then"
    return "Probability that the target is met"


def ready_by(shown: Glance) -> str:
    """For a cell of a table."""
    assert shown.ready_by is not None
    if shown.release.kind is Kind.UNSUPPORTED or (shown.ready_by.kind in WHY_UNDATED and not shown.ready):
        return "cannot be told"
    return percent(shown.ready_by.probability)


def ready_by_line(shown: Snapshot) -> str:
    assert shown.ready_by is not None
    text, kind = f"probability {percent(shown.ready_by.probability)}", shown.ready_by.kind
    if shown.ready:
        return text
    if kind in WHY_UNDATED:
        return f"cannot be told {WHY_UNDATED[kind]}"
    if shown.release.kind is Kind.UNSUPPORTED:
        return "cannot be told on this evidence"
    if shown.in_doubt:
        return f"{text}, going by a forecast that is in doubt"
    if kind is Kind.TOO_FAR:
        return f"{text}, as a rough guess: that is further ahead than this record can see"
    return f"{text}, at the pace of resolving so far" if shown.to_resolve else text


def rule(shown: Snapshot) -> str:
    """What makes the recommended time the recommended one."""
    criteria = shown.criteria
    if shown.goal.costs:
        return "has the least expected cost" + (" among those that meet the target" if criteria else "")
    if shown.dates_verdict:
        surest = max(item.confidence or CONFIDENCE for item in criteria)
        return f'is the day by which the verdict will be "ready" with {share(min(surest, 0.95))} probability'
    if len(criteria) > 1:
        return "is when every criterion holds"
    sure = criteria[0].confidence
    return f"is when the target holds {f'with {share(sure)} probability' if sure else 'on average'}"
