"""The three answers to "can we release?", and what is found beside the numbers."""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from typing import NamedTuple

from bayes_srgm.errors import named

READY, NOT_READY, CANNOT_TELL = "ready", "not ready", "cannot tell"


class Effect(StrEnum):
    NOTE = "note"  # the first screen says it in a line of its own, so it is not repeated there as a warning
    WARNING = "warning"
    WITHHOLDS = "withholds ready"  # "cannot tell" in place of "ready"
    VETO = "veto"  # "cannot tell", whatever the numbers say


class Finding(NamedTuple):
    """Logic reads the `code` and the `effect`. The `text` is for people, and says what to do."""

    code: str
    text: str
    effect: Effect = Effect.WARNING


class Support(StrEnum):
    """What the record shows of the total of faults."""

    KNOWN = "known"
    ROUGH = "rough"
    UNKNOWN = "unknown"


def warned(texts_by_code: Mapping[str, Iterable[str]]) -> list[Finding]:
    return [Finding(code, text) for code, found in texts_by_code.items() for text in found]


def distinct(findings: Iterable[Finding]) -> list[Finding]:
    """Each text once, with the options' names that suit the user. The first finding to say it stands."""
    first: dict[str, Finding] = {}
    for finding in findings:
        text = named(finding.text)
        first.setdefault(text, finding._replace(text=text))
    return list(first.values())


def texts(findings: Iterable[Finding]) -> list[str]:
    return [finding.text for finding in distinct(findings)]
