"""`bayes-srgm allocate`."""

from collections.abc import Sequence
from typing import Any

import click

from bayes_srgm import files
from bayes_srgm.analysis.analysis import analyze
from bayes_srgm.cli import output
from bayes_srgm.cli.covariates import unit_costs_from
from bayes_srgm.cli.help import Documented
from bayes_srgm.cli.options import ensemble_options, knowledge_options
from bayes_srgm.cli.portfolio import component_options, components_from, refuse_fixes
from bayes_srgm.cli.source import is_saved, load_source, source_options
from bayes_srgm.display import display_of
from bayes_srgm.errors import InputError
from bayes_srgm.evaluation.allocation import allocate_effort
from bayes_srgm.portfolios import Portfolio, portfolio


def _result(source: str, reading: dict[str, Any], fitting: dict[str, Any]) -> Any:
    """What the effort is split by."""
    if not is_saved(source):
        return analyze(load_source(source, reading), **fitting)
    if unused := [*reading, *fitting.keys() - {"seed"}]:
        raise InputError(f"{source} is already fitted, so {unused[0]} cannot apply. Give the data instead.")
    from bayes_srgm.storage import load

    return load(source)


def _portfolio(sources: Sequence[str], reading: dict[str, Any], options: dict[str, Any]) -> Portfolio:
    refuse_fixes(options)
    return portfolio(components_from(sources, options.pop("by", None), reading), **options)


@click.command(
    cls=Documented,
    examples={
        "Between activities": "weeks.csv --covariates hours,reviews --budget 4000 --unit-cost hours=80,reviews=200",
        "Twenty weeks of testing, among components": "bugs.csv --by Component/s --period week --budget 20",
    },
)
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@click.option("--budget", type=float, metavar="B", help="What may be spent.")
@click.option("--faults", type=float, metavar="N", help="Instead, give the least budget that finds so many.")
@click.option(
    "--unit-cost", multiple=True, metavar="NAME=COST", help="What one unit of an activity or time costs. Repeatable."
)
@click.option(
    "--periods", type=int, metavar="N", help="Spread the effort over so many.  [default: the fewest possible]"
)
@click.option("--type", metavar="LABEL", help="Find faults of these types alone.")
@component_options
@output.json_flag
@click.option("--csv", "table_path", type=click.Path(dir_okay=False), help="Write the table to this file too.")
@ensemble_options
@knowledge_options
@source_options
def allocate(
    sources: tuple[str, ...],
    splitting: dict[str, Any],
    unit_cost: tuple[str, ...],
    as_json: bool,
    table_path: str | None,
    sampling: dict[str, Any],
    knowledge: dict[str, Any],
    reading: dict[str, Any],
    **asked: Any,
) -> None:
    """Split a budget over the test activities or over components, to find the most faults.

    SOURCE is a file whose activities --covariates names, "-" for standard input, or a result kept with --save.
    Several files, or one export with --by, are components, among which further testing is split.
    """
    output.check_outputs({"csv": table_path} if table_path else {})
    unit_costs = unit_costs_from(unit_cost)
    if len(sources) > 1 or "by" in splitting:
        result = _portfolio(sources, reading, splitting | sampling | knowledge | {"type": asked.pop("type")})
    elif splitting:
        raise InputError(f"--{next(iter(splitting))} is for components. Give several files, or one export and --by.")
    else:
        result = _result(sources[0], reading, sampling | knowledge)
    allocation = allocate_effort(result, unit_costs=unit_costs, **asked)
    if as_json:
        output.show_json(allocation.to_dict())
    else:
        title, rows = display_of(allocation)
        output.show(title, [row for row in rows if row[0] != "warning"])
    output.warn(allocation.warnings)
    if table_path:
        files.write_atomically(table_path, files.to_csv(allocation.table.reset_index()))
