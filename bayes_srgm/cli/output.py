"""Results go to standard output; warnings and errors to standard error."""

import json
import shutil
import textwrap
from collections.abc import Iterable
from typing import Any

import click

from bayes_srgm.cli.overwrite import check_outputs as check_outputs
from bayes_srgm.cli.status import FAILED as FAILED
from bayes_srgm.cli.status import NOT_READY as NOT_READY
from bayes_srgm.cli.status import complain as complain
from bayes_srgm.cli.status import printable as printable
from bayes_srgm.decisions.estimate import plain
from bayes_srgm.display import Rows
from bayes_srgm.errors import named

json_flag = click.option("--json", "as_json", is_flag=True, help="Print strict JSON instead of text.")


def _wrapped(lead: str, text: str) -> str:
    width = max(min(shutil.get_terminal_size((110, 24)).columns, 110), len(lead) + 30)
    lines = textwrap.wrap(named(text), width - len(lead), break_long_words=False, break_on_hyphens=False)
    return printable(lead + f"\n{' ' * len(lead)}".join(lines))


def show(title: str, *blocks: Rows) -> None:
    """A title, then blocks of labelled lines."""
    click.secho(_wrapped("", title), bold=True)
    width = max((len(label) for rows in blocks for label, _ in rows), default=0)
    for rows in filter(None, blocks):
        click.echo()
        for label, text in rows:
            click.echo(_wrapped(f"  {label:<{width}}  ", text))


def show_json(value: Any) -> None:
    click.echo(json.dumps(plain(value), indent=2, allow_nan=False))


def warn(warnings: Iterable[str]) -> None:
    for text in warnings:
        click.secho(printable(f"Warning: {named(text)}"), fg="yellow", err=True)
