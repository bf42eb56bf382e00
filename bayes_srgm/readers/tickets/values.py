"""What a ticket's type, label, status or resolution means."""

import functools
import re
from enum import Enum, auto

from bayes_srgm.readers import vocabulary
from bayes_srgm.readers.vocabulary import key, tokens

_DECORATION = re.compile(r"(?<![\w:]):[a-z_+-]+:(?![\w:])|^\[All Projects\]")  # ":beetle:", and Mantis's prefix
_BUG_EMOJI = re.compile(r"🐛|🐞|🪲|:bug:")
_SEPARATOR = re.compile(r"[:/(\[\]|]| - ")
_MOST_WORDS = 4
_LONGEST = 80


class TicketKind(Enum):
    BUG = auto()
    ERROR = auto()  # a bug, by a word that may also name one sort of bug
    FAULT = auto()  # one sort of bug: "crash", "regression"
    OTHER = auto()  # other work: "story"
    OTHER_OR_PLACE = auto()  # other work, or where a bug is: "documentation"


class TicketOutcome(Enum):
    REJECTED = auto()  # no failure: "duplicate", "as designed"
    REMOVED = auto()
    FIXED = auto()
    UNFIXED = auto()  # a fault that was left in: "won't fix"
    POSTPONED = auto()  # as a status it does not close a ticket: "deferred"
    OPEN = auto()
    PASSED = auto()
    FAILED = auto()


FAILURES = (TicketKind.BUG, TicketKind.ERROR, TicketKind.FAULT)
OTHER_WORK = (TicketKind.OTHER, TicketKind.OTHER_OR_PLACE)


def _kinds(*entries: str) -> frozenset[str]:
    return vocabulary.terms("tickets", "kinds", *entries)


@functools.lru_cache(maxsize=4096)
def kind(value: str) -> TicketKind | None:
    """The kind of work that a type or a label names: "Bug", "kind/bug", "bug: confirmed", "🐛 bug", "Tarea"."""
    text = _DECORATION.sub(" ", value[:_LONGEST])
    words = tokens(text)
    if not words:
        return TicketKind.BUG if _BUG_EMOJI.search(value) else None
    if len(words) > _MOST_WORDS or words[0] in _kinds("place_prefixes") or _kinds("not_quite").intersection(words):
        return None
    if len(words) > 1 and (words[0] in _kinds("kind_prefixes") or len(words[0]) == 1):
        words = words[1:]
    if mentions := [at for at, word in enumerate(words) if word in _kinds("bug")]:
        before = words[: mentions[-1]]
        if _kinds("negation").intersection(before) or _kinds("negation_of_next_word").intersection(before[-1:]):
            return TicketKind.OTHER
        return TicketKind.BUG if any(_names_a_bug(tokens(part)) for part in _SEPARATOR.split(text)) else None
    phrases = {"".join(words), "".join(words).removesuffix("s"), *map(key, _SEPARATOR.split(text)[:1])}
    if phrases & _kinds("other") or words[-1] in _kinds("other_endings"):
        return TicketKind.OTHER
    if phrases & _kinds("other_or_place"):
        return TicketKind.OTHER_OR_PLACE
    if phrases & _kinds("error"):
        return TicketKind.ERROR
    if words[-1] == "report":
        words = words[:-1]
    return TicketKind.FAULT if 0 < len(words) < 3 and words[-1] in _kinds("error", "fault") else None


def _names_a_bug(words: list[str]) -> bool:
    """Whether a phrase is about a bug, as "UI bug report" is, and does not just mention one, as "has bug repro"."""
    at = next((at for at, word in enumerate(words) if word in _kinds("bug")), None)
    if at is None:
        return False
    before, after = words[:at], words[at + 1 :]
    if before and before[-1] in _kinds("requests"):
        return False
    opens_phrase = all(word in _kinds("kind_prefixes") or len(word) == 1 for word in before)
    ends_phrase = all(word in _kinds("qualifiers") or any(map(str.isdigit, word)) for word in after)
    return opens_phrase or ends_phrase


def answer(value: str) -> bool | None:
    """Whether a flag says yes or no."""
    if key(value) in vocabulary.terms("tables", "flags", "set"):
        return True
    return False if key(value) in vocabulary.terms("tables", "flags", "unset") else None


def is_plain_bug(value: str) -> bool:
    """Whether the value is "bug" and no more, unlike "timing bug"."""
    words = [word for word in tokens(_DECORATION.sub(" ", value[:_LONGEST])) if not word.isdigit()]
    return kind(value) is TicketKind.BUG and (not words or words[0] in _kinds("bug", "kind_prefixes"))


@functools.lru_cache(maxsize=4096)
def outcome(value: str) -> TicketOutcome | None:
    """What a status, resolution or label says became of a ticket: "Duplicate", "Closed - as designed"."""
    words = tokens(_DECORATION.sub(" ", value[:_LONGEST]))
    if len(words) > 2 and words[:2] == ["duplicate", "of"]:
        return TicketOutcome.REJECTED
    has_prefix = len(words) > 1 and (
        words[0] in vocabulary.terms("tickets", "outcomes", "prefixes") or words[0].isdigit()
    )
    phrases = {"".join(words), "".join(words[1:])} if has_prefix else {"".join(words)}
    return next(
        (one for one in TicketOutcome if phrases & vocabulary.terms("tickets", "outcomes", one.name.lower())), None
    )
