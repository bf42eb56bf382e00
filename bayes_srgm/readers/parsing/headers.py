"""What a column's header says that it holds."""

import re
import unicodedata
from collections.abc import Iterable
from enum import Enum, auto
from functools import cache, lru_cache
from typing import NamedTuple

from bayes_srgm.data.labels import is_known_type
from bayes_srgm.readers import vocabulary
from bayes_srgm.readers.parsing import cells
from bayes_srgm.readers.vocabulary import key


class Role(Enum):
    COUNT = auto()  # failures, by a noun such as "defects"
    TALLY = auto()  # perhaps failures: "count", "found", "total"
    TYPE_COUNT = auto()  # failures of one type: "critical"
    PERIOD = auto()  # "week", "sprint"
    TIME = auto()  # "time", "t"
    EFFORT = auto()  # "CPU hours", "test runs"
    GAP = auto()
    FAILURE_TIME = auto()
    SERIAL = auto()  # "id", "failure number"
    OTHER = auto()  # known not to be failures or time: "fixed", "coverage"
    UNKNOWN = auto()


class Header(NamedTuple):
    role: Role
    cumulative: bool | None = None
    unit: str | None = None


def _words(entry: str) -> frozenset[str]:
    return vocabulary.terms("tables", "headers", entry)


_FAULT, _FAULTS, _TALLY, _QUANTITY = map(_words, ("fault", "faults", "tally", "quantity"))
_CUMULATIVE, _PER_PERIOD = _words("cumulative"), _words("per_period")
_OTHER, _SERIAL, _EFFORT = map(_words, ("other", "serial", "effort"))
_NOT_NEW = vocabulary.terms("releases", "counts", "open", "resolved")
CLOCK_UNITS = ("second", "minute", "hour")
_FILLER = _words("filler") | _FAULT | _FAULTS | _TALLY | _CUMULATIVE | _PER_PERIOD
_AROUND_FIELD = re.compile(r"^(fields\.|System\.|Microsoft\.VSTS\.\w+\.|Custom field )|\.(name|value)$| \(UTC\)$")
_GAP = re.compile(r"\b(gaps?|tbfs?|ift|inter ?(failure|arrival|fault)|between|since (the )?(last|prev\w*))\b|^if$")
_GLOSSARY = {
    term.strip(): word for word, terms in vocabulary.section("tables", "glossary").items() for term in terms.split(",")
}
_IN_GLOSSARY = re.compile("|".join(sorted(_GLOSSARY, key=len, reverse=True)))


def tokens(name: str) -> list[str]:
    """The words of a header, with those of the glossary in English."""
    name = unicodedata.normalize("NFKC", name)
    return vocabulary.tokens(_IN_GLOSSARY.sub(lambda match: f" {_GLOSSARY[match[0]]} ", name))


@lru_cache(maxsize=4096)
def field_key(name: str) -> str:
    """The key of a ticket's field, without what a tracker or pandas puts around its name."""
    name = _AROUND_FIELD.sub("", name) or name
    sections = (vocabulary.section(file, "columns").values() for file in ("tickets", "releases"))
    if name.isascii() or any(key(name) in vocabulary.keys(terms) for section in sections for terms in section):
        return key(name)
    return "".join(tokens(name)) or name


@cache
def ticket_fields(*roles: str) -> tuple[str, ...]:
    """The keys of the headers that give a ticket's columns these roles (see vocabulary/tickets.toml)."""
    return vocabulary.keys(",".join(vocabulary.section("tickets", "columns")[role] for role in roles))


@lru_cache(maxsize=4096)
def parse(name: str) -> Header:
    found = tokens(name[:200])
    words, phrase = set(found), " ".join(found)
    running = words & _CUMULATIVE or re.search(r"\b(to date|so far|since start)\b", phrase)
    cumulative = True if running else False if words & _PER_PERIOD else None
    return Header(_role(name, words, phrase), cumulative, _unit(found))


def _role(name: str, words: set[str], phrase: str) -> Role:
    faults, unit = words & (_FAULT | _FAULTS), _unit(phrase.split())
    timed = bool(unit or words & {"time", "times", "zeit", "temps", "tiempo"})
    if type_label(name) is not None:
        return Role.TYPE_COUNT
    if phrase.startswith(("count of ", "anzahl von ")):  # a pivot table's, whatever field it counted
        return Role.TALLY
    if words & _OTHER or "%" in name or (faults and words & _NOT_NEW):
        return Role.OTHER
    is_failure_interval = words & _FAULT and words & {"interval", "intervals"} and not words & _QUANTITY
    if _GAP.search(phrase) or is_failure_interval:
        return Role.GAP
    is_time_of_failure = words & _FAULT and timed and not words & (_QUANTITY - {"of"})
    if is_time_of_failure or phrase.split()[:1] in (["ft"], ["ttf"]):
        return Role.FAILURE_TIME
    if key(name.strip()) in vocabulary.terms("tables", "columns", "serial"):
        return Role.SERIAL
    if words & _SERIAL and not timed and _is_serial(phrase, words):
        return Role.SERIAL
    if faults:  # but an "error code" is no count
        return Role.COUNT if words & (_FAULTS | _TALLY | _CUMULATIVE) or _all_known(words) else Role.UNKNOWN
    if "failed" in words:
        return Role.TALLY
    if words & _EFFORT or unit in CLOCK_UNITS:
        return Role.EFFORT
    is_tally = words & _TALLY and (not timed or "per" in words)  # "count per day", but not "number of days"
    if is_tally or phrase in ("n", "y", "number") or words <= _CUMULATIVE:
        return Role.TALLY if words and _all_known(words) else Role.UNKNOWN
    is_length, is_end = words & {"length", "duration"}, phrase in ("t", "end", "to", "until")
    is_plain_time = timed and not unit
    if is_length or is_end or is_plain_time:
        return Role.TIME
    return Role.PERIOD if unit else Role.UNKNOWN


def _is_serial(phrase: str, words: set[str]) -> bool:
    """ "Failure number" and "bug id" are, but "number of failures" and "num bugs" are not."""
    return phrase != "number" and (phrase.split()[-1] in _SERIAL) and not words & (_FAULTS | _CUMULATIVE | _EFFORT)


def _unit(found: list[str]) -> str | None:
    """The singular unit that the header names, such as "CPU hour"."""
    if "per" in found[1:] and (unit := _unit(found[: found.index("per", 1)])):
        return unit
    units = [cells.UNITS[word] for word in found if word in cells.UNITS and (len(word) > 1 or not word.isascii())]
    units += [cells.UNITS[word] for word in found[1:][-1:] if word in ("s", "h", "d")]
    words = set(found)
    if words & {"run", "runs"} and not words & {"time"} and not set(units) & set(CLOCK_UNITS):
        return "test run"
    if words & {"case", "cases", "tests", "tc", "ctc"}:
        return "test case"
    unit = next((unit for unit in units if unit != "period"), units[0] if units else None)
    if unit and "cpu" in words:
        return f"CPU {unit}"
    return f"person-{unit}" if unit and words & {"person", "man", "staff"} else unit


def type_label(name: str) -> str | None:
    """The fault type whose counts the column holds: "critical" for "Critical bugs" and for "count: critical"."""
    if name.startswith("count: "):
        return name.removeprefix("count: ")
    label = " ".join(word for word in re.findall(r"[^\W_]+", name) if cells.folded(word) not in _FILLER)
    return label if is_known_type(label) or re.fullmatch(r"(?i)(p|s|sev|severity|priority|type) ?\d", label) else None


def mentions(name: str, words: Iterable[str]) -> bool:
    return not set(tokens(name)).isdisjoint(words)


def names_failures(name: str) -> bool:
    """Whether a header names failures, with no word that we do not know."""
    words = set(tokens(name))
    return bool(words & (_FAULT | _FAULTS)) and (_all_known(words) or type_label(name) is not None)


def says_new(name: str) -> bool:
    """Whether a header says that its numbers are arrivals, as "found" does and "bugs" does not."""
    return mentions(name, _TALLY - _QUANTITY)


def is_singular_fault(name: str) -> bool:
    """A header such as "failure" or "bug", which may number the failures instead of counting them."""
    return key(name) in _FAULT or key(name) == "n"


def is_plain_count(name: str) -> bool:
    """A header such as "defects found" or "count", with no word that narrows what it counts."""
    words = set(tokens(name))
    counting = parse(name).role in (Role.COUNT, Role.TALLY) and bool(words & (_FAULTS | {"count", "counts", "total"}))
    return counting and _all_known(words)


def _all_known(words: set[str]) -> bool:
    return all(word in _FILLER or word in cells.UNITS or word in ("to", "date", "so", "far", "y") for word in words)
