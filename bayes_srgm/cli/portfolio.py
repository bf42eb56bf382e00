"""`bayes-srgm portfolio`."""

import contextlib
import textwrap
from collections.abc import Sequence
from typing import Any

import click

from bayes_srgm import portfolios
from bayes_srgm.cli import output, overwrite
from bayes_srgm.cli.covariates import plan_options
from bayes_srgm.cli.help import Documented
from bayes_srgm.cli.options import ensemble_options, flag_group, goal_options, knowledge_options
from bayes_srgm.cli.source import load_components, load_source, source_options
from bayes_srgm.decisions.findings import READY
from bayes_srgm.errors import InputError
from bayes_srgm.portfolios.components import Components, from_sources
from bayes_srgm.portfolios.run import noun_for
from bayes_srgm.portfolios.summary import RELEASE, Summary
from bayes_srgm.portfolios.workers import dask_client
from bayes_srgm.state import state_of

_MOST_WARNINGS = 12
_WIDEST_NAME = 40


component_options = flag_group(
    "splitting",
    {
        "by": {"metavar": "COLUMN", "help": "Split one export into components by this column."},
        "metrics": {"metavar": "FILE", "help": "A table of each component's size or other predictors of its faults."},
        "workers": {"type": int, "metavar": "N", "help": "Worker processes.  [default: one for each usable core]"},
    },
)


def components_from(sources: Sequence[str], by: str | None, reading: dict[str, Any]) -> Components:
    if by is None:
        return from_sources(sources, lambda source: load_source(source, reading))
    if len(sources) > 1:
        raise InputError("--by splits one export. Give one file, or leave out --by to make each file a component.")
    return load_components(sources[0], by, reading)


def refuse_fixes(knowledge: dict[str, Any]) -> None:
    if "fix_record" in knowledge:
        raise InputError("--fixes describes one component. Read each one's own record with --reopened-when.")


def _show(summary: Summary) -> None:
    from rich.cells import cell_len

    output.show(summary.headline, summary.facts())
    headings, rows = summary.grid()
    lines = [["", *headings]]
    for rank, (name, *cells) in enumerate(rows, 1):
        first, *rest = textwrap.wrap(output.printable(name), _WIDEST_NAME) or [""]
        lines += [[str(rank), first, *cells], *(["", part, *[""] * len(cells)] for part in rest)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    click.echo()
    for line in lines:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = [
            cell + gap if 1 <= i <= 4 else gap + cell for i, (cell, gap) in enumerate(zip(line, gaps, strict=True))
        ]
        click.echo(output.printable("  " + "  ".join(cells).rstrip()))
    if summary.failed:
        click.echo()
        output.show("Not analysed", list(summary.failed.items()))


def _warn(summary: Summary) -> None:
    each = summary.component_warnings()
    if len(each) > _MOST_WARNINGS:
        each[_MOST_WARNINGS:] = [f"And {len(each) - _MOST_WARNINGS:,} more, which --json, --csv and --html list."]
    output.warn([*each, *summary.warnings])


@click.command(
    cls=Documented,
    examples={
        "One export, split by a column": "bugs.csv --by Component/s --html components.html",
        "One file for each component, with a gate": "api.csv ui.csv --max-faults-left 5 --gate",
    },
)
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@component_options
@output.json_flag
@click.option("--csv", "csv_file", metavar="FILE", help='Write the table as CSV; "-" prints it instead of the text.')
@click.option("--html", metavar="FILE", help="Write the table as a self-contained page.")
@click.option("--save", metavar="FOLDER", help="Keep each analysis here, and resume from those that are unchanged.")
@click.option("--gate", is_flag=True, help="Exit with 1 unless each component was analysed and is ready on its own.")
@click.option("--gate-product", is_flag=True, help="The same, and the whole product must meet the criteria too.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
@click.option("--no-progress", is_flag=True, help="Show no progress.")
@goal_options
@plan_options
@ensemble_options
@knowledge_options
@source_options
def portfolio(
    sources: tuple[str, ...],
    splitting: dict[str, Any],
    as_json: bool,
    csv_file: str | None,
    html: str | None,
    save: str | None,
    gate: bool,
    gate_product: bool,
    scheduler: str | None,
    no_progress: bool,
    coming: dict[str, Any],
    goal: dict[str, Any],
    sampling: dict[str, Any],
    knowledge: dict[str, Any],
    reading: dict[str, Any],
) -> int:
    """Many components, ranked by the faults left in each, and their total.

    Each SOURCE, a file or the name of a bundled data set, is one component. Or give one export, and --by.
    """
    refuse_fixes(knowledge)
    if as_json and csv_file == "-":
        raise InputError("--json and --csv - both want standard output. Give --csv a file name.")
    files = {"csv": None if csv_file == "-" else csv_file, "html": html}
    outputs = {flag: path for flag, path in files.items() if path is not None}
    output.check_outputs(outputs)
    options: dict[str, Any] = coming | {"save": save, "progress": not no_progress}
    components = components_from(sources, splitting.pop("by", None), reading)
    if gate_product and noun_for(components) == RELEASE:
        raise InputError("These are releases, not parts of one product, so --gate-product cannot apply. Use --gate.")
    with contextlib.nullcontext() if scheduler is None else dask_client(scheduler) as client:
        result = portfolios.portfolio(
            components, executor=client, **splitting, **options, **goal, **sampling, **knowledge
        )
    summary = state_of(result)
    if as_json:
        output.show_json(result.to_dict())
    elif csv_file == "-":
        click.echo(output.printable(result.to_csv()), nl=False)
    else:
        _show(summary)
    _warn(summary)
    writers: dict[str, Any] = {"csv": result.to_csv, "html": result.to_html}
    overwrite.write_each(outputs, lambda flag, path: writers[flag](path))
    if summary.unsaved:
        return output.complain(f"Not every analysis could be saved in {save}. See the warnings.", output.FAILED)
    passed = summary.product_status == READY if gate_product else summary.all_ready or not gate
    return 0 if passed else output.NOT_READY
