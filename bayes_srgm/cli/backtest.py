"""`bayes-srgm backtest`."""

from collections.abc import Callable
from typing import Any

import click
import pandas as pd

from bayes_srgm import files
from bayes_srgm.analysis import backtest as job
from bayes_srgm.cli import output
from bayes_srgm.cli.help import Documented
from bayes_srgm.cli.history import history_options
from bayes_srgm.cli.options import ensemble_options, knowledge_options, number_or_text, numbers
from bayes_srgm.cli.source import load_source, source_options
from bayes_srgm.decisions.findings import texts
from bayes_srgm.display import display_of
from bayes_srgm.errors import InputError
from bayes_srgm.results.warnings import about_record


@click.command(
    cls=Documented,
    examples={
        "Four weeks ahead, from weeks 12 and 16": "tandem --at 12,16 --horizon 4",
        "Ten forecasts on your own record, as a table": "bugs.csv --cuts 10 --csv backtest.csv",
    },
)
@click.argument("source")
@click.option("--cuts", type=int, metavar="N", help="How many cuts, from 40% to 90% of the record.  [default: 5]")
@click.option("--at", metavar="T,T,...", help="Cut at these times instead.")
@click.option(
    "--horizon",
    type=number_or_text,
    metavar="X",
    help="How far to forecast, such as 4w.  [default: half the part fitted]",
)
@output.json_flag
@click.option("--csv", "table_path", type=click.Path(dir_okay=False), help="Write the table to this file too.")
@history_options
@ensemble_options
@knowledge_options
@source_options
def backtest(
    source: str,
    cuts: int | None,
    at: str | None,
    horizon: float | str | None,
    as_json: bool,
    table_path: str | None,
    earlier: Callable[[dict[str, Any]], dict[str, Any]],
    sampling: dict[str, Any],
    knowledge: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """How the forecasts would have done on your own history.

    SOURCE is a file, "-" for standard input, or the name of a bundled data set.
    """
    if cuts is not None and at is not None:
        raise InputError("Give --cuts or --at, not both.")
    output.check_outputs({"csv": table_path} if table_path else {})
    data, times = load_source(source, reading), cuts if at is None else numbers("--at", at)
    result = job.backtest(data, cuts=times, horizon=horizon, **earlier(reading), **sampling, **knowledge)
    if table_path:
        files.write_atomically(table_path, files.to_csv(pd.concat([result.table, result.shipping], ignore_index=True)))
    if as_json:
        output.show_json(result.to_dict())
    else:
        output.show(*display_of(result))
    output.warn([*texts(about_record(data)), *result.warnings])
