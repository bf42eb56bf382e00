"""What a single cell looks like."""

import re

from bayes_srgm.readers import vocabulary
from bayes_srgm.readers.parsing import month_names
from bayes_srgm.readers.vocabulary import folded

_MISSING = {"", "-", "–", "—", "--", "---", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "<na>", "?"}
UNITS = {word: unit for unit, words in vocabulary.section("tables", "units").items() for word in vocabulary.keys(words)}
_NUMBER = re.compile(
    r"'?[-+−]?(\d{1,3}([ ,.'’\xa0\u202f\u2009]\d{2,3})+([.,]\d*)?|\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?"
)
_LABELLED = re.compile(r"(?:([^\W\d_]+)[\s.#_-]*)?(\d[\d.,]*)\s*([^\W\d_]+)?\.?")
DURATION = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_IN_UNIT = re.compile(r"(\d+(?:\.\d+)?) ?([^\W\d_]+)")
_IN_UNITS = re.compile(rf"(?:{_IN_UNIT.pattern},? ?)+")
_HOURS = {"day": 24, "hour": 1, "minute": 1 / 60, "second": 1 / 3600}
_NUMERIC_DATE = re.compile(
    r"([^\W\d]+\.?,? )?\d{1,4}([-/.]) ?\d{1,2}\2 ?\d{1,4}\.?($|[ t,_z+])|\d{4}[-/ ]?[wq]\d|[wq]\d\d?[-/ ]+\d{4}$"
    r"|\d{4}[-/]\d\d?$|\d\d?[-/]\d{4}$|\d{4}[年년]|\d{8}t\d"
)
_RANGE = re.compile(r" (?:-|–|to) (?!\d\d?:)")
_FROM_CLOCK = re.compile(r"(?<![\d:])\d\d?:\d\d.*?(?=( \d{4})?$)")
_MONTH_AND_YEAR = re.compile(r"[^\W\d_]+\.? \d{4}( \w\.?)?")
_TOTAL = re.compile(
    r"\W*((grand|sub|overall|week \d+|\w+ \d{4})\W?)?(totals?|totale|totaal|sum|summe|suma|gesamt\w*"
    r"|insgesamt|итого|всего|合計|合计|σ)"
    r"( (of |all )?(failures|faults|defects|bugs|issues|found|count|time|weeks|to date))?\W*(\(.*\))?"
)
_STATISTIC = re.compile(r"(all|overall|average|avg|mean|median|max|min)\W*")


def is_blank(text: str) -> bool:
    return len(text) < 5 and text.lower() in _MISSING


def is_plain(text: str) -> bool:
    """Digits with at most one point: the usual number, told quickly."""
    return text.isascii() and text.replace(".", "", 1).isdigit()


def is_number(text: str) -> bool:
    return len(text) < 400 and bool(_NUMBER.fullmatch(text.replace("．", ".")))


def split_unit(text: str) -> tuple[str, str | None]:
    """The number and the unit in "Week 3" or "2.5 h"; other text comes back whole."""
    match = _LABELLED.fullmatch(text) if len(text) < 60 else None
    unit = UNITS.get(folded(match[1] or "").removeprefix("第") or folded(match[3] or "")) if match else None
    return (match[2], unit) if match and unit else (text, None)


def hours_in(text: str) -> float | None:
    """A duration such as "1d 2h 30m" or "45 min", in hours."""
    if len(text) > 60 or not _IN_UNITS.fullmatch(text):
        return None
    parts = [
        (float(number), "minute" if word == "m" else UNITS.get(folded(word))) for number, word in _IN_UNIT.findall(text)
    ]
    return sum(number * _HOURS[unit] for number, unit in parts if unit) if all(u in _HOURS for _, u in parts) else None


def is_compound(text: str) -> bool:
    """Whether the text is a duration in two or more units."""
    return hours_in(text) is not None and split_unit(text)[1] is None


def is_quantity(text: str) -> bool:
    """A number, with or without a unit, or a duration such as 1:30:00 or "1h 30m"."""
    return is_plain(text) or is_number(split_unit(text)[0]) or bool(DURATION.fullmatch(text)) or is_compound(text)


def first_of_range(text: str) -> str:
    """The first date in "2024-01-01 to 2024-01-07"; other text comes back whole."""
    return _RANGE.split(text, 1)[0]


def is_date(text: str) -> bool:
    if not 5 < len(text) < 60:
        return False
    if _NUMERIC_DATE.match(text.lower()):
        return True
    if not re.search(r"\d\d", text):
        return False
    words, figures = month_names.split(_FROM_CLOCK.sub(" ", first_of_range(text)))
    if len(words) > 3 or not 0 < len(figures) < 6:
        return False
    # Among all languages, many short words name a month. So only a whole date is tried in them.
    is_whole = len(figures) > 1 or bool(_MONTH_AND_YEAR.fullmatch(text))
    return month_names.month_of(words, any_language=is_whole) is not None


def is_value(text: str) -> bool:
    return is_quantity(text) or is_date(text)


def is_sum(text: str) -> bool:
    return len(text) < 60 and not is_plain(text) and bool(_TOTAL.fullmatch(folded(text)))


def is_total(text: str) -> bool:
    """Whether the cell heads a row that sums up the others: "Total", "Average"."""
    return is_sum(text) or (len(text) < 12 and bool(_STATISTIC.fullmatch(text.lower())))
