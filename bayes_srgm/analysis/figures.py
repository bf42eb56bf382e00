"""The numbers of the first screen, each with its words and its interval."""

import math

from bayes_srgm.analysis import wording
from bayes_srgm.analysis.snapshot import Snapshot
from bayes_srgm.decisions.criteria import type_text
from bayes_srgm.decisions.findings import Support
from bayes_srgm.decisions.spread import Spread
from bayes_srgm.decisions.timeline import WHY_UNDATED, Kind
from bayes_srgm.display import Answer, chance, limits, number, percent, rounded, share
from bayes_srgm.results.support import FEW_PERIODS


def _label(shown: Snapshot, label: str) -> str:
    return f"{label} ({type_text(shown.goal.type)})" if shown.goal.type else label


def _long_range(shown: Snapshot, answer: Answer) -> Answer:
    """The same, marked if it rests on a total that is rough."""
    if shown.support is Support.ROUGH and answer.note:
        return answer._replace(note=f"{answer.note}, as a rough guess")
    return answer


def _release(shown: Snapshot) -> list[Answer]:
    if shown.is_settled:
        return []
    answer = wording.release(shown)
    return [_long_range(shown, answer) if shown.release.is_given else answer]


def _still_open(shown: Snapshot) -> list[Answer]:
    bugs = shown.open_bugs
    return [Answer(_label(shown, "Still open"), f"{bugs.today:,}", "known, and not yet resolved")] if bugs else []


def _escapes(shown: Snapshot) -> list[Answer]:
    return [shown.shipping.answer(_label(shown, "Bugs after shipping"))] if shown.shipping else []


def _faults_left(shown: Snapshot) -> Answer:
    label = _label(shown, "Faults left")
    if shown.timeline.undated:
        return Answer(label, "cannot be told", WHY_UNDATED[shown.timeline.undated])
    return _long_range(shown, wording.count(label, shown.residual_faults, "not yet found"))


def _share_found(shown: Snapshot) -> Answer:
    found = shown.share_found
    spread = limits(percent(found.lower), percent(found.upper))
    return _long_range(shown, Answer(_label(shown, "Share found"), percent(found.median), "of all faults", spread))


def _failure_rate(shown: Snapshot) -> Answer:
    rate, per = shown.failure_rate, f"per {shown.data.unit} of testing, today"
    lower = rate.lower if rate.lower > rate.upper / 1000 else 0.0
    return Answer(_label(shown, "Failure rate"), rounded(rate.median), per, limits(rounded(lower), rounded(rate.upper)))


def _mtbf(shown: Snapshot) -> Answer:
    rate = shown.failure_rate
    median, lower, upper = (1 / value if value else math.inf for value in (rate.median, rate.upper, rate.lower))
    mean_time, note = shown.data.span(float(f"{median:.2g}")), "of testing between failures, today"
    return Answer(_label(shown, "MTBF"), mean_time, note, limits(rounded(lower), rounded(upper)))


def _reliability(shown: Snapshot) -> Answer:
    today, target = shown.reliability, shown.goal.reliability if shown.judged else None
    use = "" if shown.goal.usage == 1 else " of use in the field"
    return Answer(
        _label(shown, "Reliability today"),
        chance(today.mean, target),
        f"chance of no {wording.typed(shown, 'failure')} in {shown.timeline.span(shown.mission)}{use}",
        limits(chance(today.lower, target), chance(today.upper, target)),
    )


def _ahead(shown: Snapshot) -> list[Answer]:
    length = shown.timeline.span(shown.horizon)
    stretch = length.removeprefix("1 ")
    label = _label(shown, "Failures to expect")
    found = [wording.count(label, shown.future_failures, f"in the next {stretch} of testing")]
    if shown.field_failures:
        note = f"in the first {stretch} after a release today"
        found.append(wording.count(_label(shown, "Failures in the field"), shown.field_failures, note))
    if shown.open_bugs:
        label = _label(shown, "Open bugs to expect")
        found.append(wording.count(label, shown.open_bugs.ahead, f"after {length}", wording.unrounded))
    return found


def _milestone(shown: Snapshot, part: float, times: Spread) -> Answer:
    label, when = f"{share(part)} found", shown.timeline.at(times.median)
    if when.kind is Kind.TOO_FAR:
        return Answer(label, "no date can be given")
    if times.upper <= shown.data.end:
        return Answer(label, "reached")
    value = "probably reached" if when.kind is Kind.NOW else when.text
    return Answer(label, value, "", shown.timeline.between(times.lower, times.upper))


def _state(shown: Snapshot) -> list[Answer]:
    """Shares of a total are given only where the total is known, and no forecast where no trend can be seen."""
    known = shown.support is Support.KNOWN and bool(shown.milestones)
    found = [Answer(_label(shown, "Found"), f"{shown.found:,}", f"in {shown.data.span(shown.data.end)}")]
    found += [*_still_open(shown), *_escapes(shown), _faults_left(shown)]
    if known:
        found.append(_share_found(shown))
    if shown.tells_total or shown.data.times.size >= FEW_PERIODS:
        found += [_failure_rate(shown), _reliability(shown), *_ahead(shown)]
    if known:
        found += [_milestone(shown, part, times) for part, times in shown.milestones.items()]
    return found


def figures(shown: Snapshot) -> list[Answer]:
    """With a verdict, the release and what its criteria are about. Without one, the whole state."""
    if not shown.judged:
        return _state(shown)
    asked = {item.name for item in shown.criteria}
    found = [*_release(shown), *_still_open(shown), *_escapes(shown), _faults_left(shown)]
    if "share_found" in asked and shown.tells_total:
        found.append(_share_found(shown))
    if "min_mtbf" in asked:
        found.append(_mtbf(shown))
    elif "max_rate" in asked or shown.steady:
        found.append(_failure_rate(shown))
    found += [*_ahead(shown), _reliability(shown)]
    if shown.expected_cost is not None and shown.release.is_given:
        found.append(Answer("Expected cost", number(shown.expected_cost), "for testing and fixes, past and future"))
    return found
