"""The words that the readers know. They are data, in the TOML files beside this one.

Each entry there is one text of terms separated by commas. Case, accents, spaces and punctuation do not matter.
"""

import functools
import re
import tomllib
import unicodedata
from importlib import resources
from typing import Any

_WORD = re.compile(r"[^\W_]+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")


def folded(text: str) -> str:
    """The text in lower case and without accents."""
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def tokens(name: str) -> list[str]:
    """The words of a header or a label, whatever its case, accents and spacing."""
    return _WORD.findall(folded(_CAMEL_HUMP.sub(" ", name)))


def key(name: str) -> str:
    """What two spellings of one name share."""
    return "".join(_WORD.findall(folded(name))) or name


@functools.cache
def section(file: str, name: str) -> dict[str, Any]:
    """A section of one of the files, as it is written."""
    return _file(file)[name]


@functools.cache
def _file(file: str) -> dict[str, Any]:
    return tomllib.loads(resources.files(__name__).joinpath(f"{file}.toml").read_text(encoding="utf-8"))


@functools.cache
def keys(terms: str) -> tuple[str, ...]:
    """The keys of an entry's terms, in order."""
    return tuple(dict.fromkeys(key(term.strip()) for term in terms.split(",") if term.strip()))


@functools.cache
def terms(file: str, name: str, *entries: str) -> frozenset[str]:
    """The keys of some entries in a section."""
    return frozenset(term for entry in entries for term in keys(section(file, name)[entry]))
