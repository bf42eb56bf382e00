"""A short summary in GitHub's and GitLab's Markdown, for a pull request or a job's page."""

import html
import re

from bayes_srgm.analysis.screen import Screen, record_line
from bayes_srgm.analysis.snapshot import Snapshot
from bayes_srgm.version import __version__

# A site turns these into mentions, references, links, emoji and formulas even if they are escaped, but not in code.
_WORD = r"[^\s`|\\<>]"
_ACTIVE = re.compile(r"[@$]|[#!%&~]\w|://|www\.|:[\w+-]+:|[a-z]-\d+\b|(?<![\w.])(?=\d*[a-f])[0-9a-f]{7,40}\b", re.I)
_MARKUP = re.compile(r"([\\`*_\[\]|~])")


def as_text(text: str) -> str:
    """The text on one line, such that it shows as it is, and neither links to anything nor notifies anyone."""
    line = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    parts = re.split(f"({_WORD}+)", line)
    return "".join(
        f"`{part}`" if _ACTIVE.search(part) else _MARKUP.sub(r"\\\1", html.escape(part, quote=False)) for part in parts
    )


def summary(shown: Snapshot) -> str:
    screen, name = Screen(shown), shown.data.name
    rows = [*screen.answers(), ("Data", f"{name}{name and ': '}{record_line(shown)}")]
    blocks = [
        f"### {screen.status}",
        as_text(screen.odds[:1].upper() + screen.odds[1:]),
        "\n".join(["| | Answer |", "|:--|:--|", *(f"| {as_text(label)} | {as_text(text)} |" for label, text in rows)]),
        *(f"**Warning:** {as_text(text)}" for text in screen.warnings),
        f"Made with bayes-srgm {__version__}.",
    ]
    return "\n\n".join(blocks) + "\n"
