"""A plot's texts hold users' labels. They are drawn as written, never as formulas, in fonts that have their letters."""

import functools
import unicodedata
from typing import Any

_PLACEHOLDER_FONTS = ("Last Resort", "LastResort", "Adobe Blank")  # these have every character, as a box or a blank


def is_text(artist: Any) -> bool:
    from matplotlib.text import Text

    return isinstance(artist, Text) and bool(artist.get_text())


def texts_in(artist: Any) -> list[Any]:
    """Every text in a figure or axes: labels, ticks, notes and the legend."""
    return artist.findobj(is_text)


def make_literal(text: Any) -> None:
    """Turn off mathtext and TeX, and fall back on installed fonts for the characters that the text's own lack."""
    text.set(parse_math=False, usetex=False)
    fallbacks = [family for character in _missing(text) if (family := _family_with(character))]
    if fallbacks:
        text.set_fontfamily([*text.get_fontfamily(), *dict.fromkeys(fallbacks)])


def font_warnings(artist: Any) -> list[str]:
    """What to tell the user if any text in this figure or axes will show boxes."""
    lacking = dict.fromkeys(character for text in texts_in(artist) for character in _missing(text))
    if not lacking:
        return []
    return [
        f"No installed font can draw {''.join(lacking)[:20]!r}, so the plot shows boxes there. Install a font for that "
        "script, such as one of Noto's, and delete matplotlib's font cache. HTML pages use the browser's fonts."
    ]


def _missing(text: Any) -> list[str]:
    """The visible characters that none of the text's fonts has."""
    from matplotlib import font_manager

    wanted = [c for c in text.get_text() if not c.isascii() and unicodedata.category(c) not in ("Cf", "Zs")]
    for family in text.get_fontfamily() if wanted else ():
        font = text.get_fontproperties().copy()
        font.set_family(family)
        known = _characters(font_manager.findfont(font))
        wanted = [character for character in wanted if ord(character) not in known]
    return wanted


@functools.cache
def _family_with(character: str) -> str | None:
    from matplotlib import font_manager

    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: ("Sans" not in entry.name, entry.name)):
        is_regular = entry.style == "normal" and entry.weight in (400, "normal", "regular")
        if is_regular and not entry.name.startswith(_PLACEHOLDER_FONTS) and ord(character) in _characters(entry.fname):
            return entry.name
    return None


@functools.cache
def _characters(path: str) -> frozenset[int]:
    from matplotlib import font_manager

    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # matplotlib's list of fonts may be out of date
        return frozenset()
