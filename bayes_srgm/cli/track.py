"""`bayes-srgm track`."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from bayes_srgm.analysis import tracking as job
from bayes_srgm.cli import output
from bayes_srgm.cli.covariates import plan_options
from bayes_srgm.cli.help import Documented
from bayes_srgm.cli.history import history_options
from bayes_srgm.cli.options import by_date_flag, ensemble_options, goal_options, knowledge_options
from bayes_srgm.cli.overwrite import write_each
from bayes_srgm.cli.source import is_saved, load_source, source_options
from bayes_srgm.errors import InputError
from bayes_srgm.files import to_csv, write_atomically
from bayes_srgm.process import quiet
from bayes_srgm.version import __version__

_CREATOR_KEYS = {".png": "Software", ".svg": "Creator"}  # where each kind of picture says what made it


def _plot(tracking: job.Tracking, suffix: str) -> bytes:
    from matplotlib.figure import Figure

    from bayes_srgm.plots import lettering
    from bayes_srgm.plots.convergence import BOTH_SIZE, both_panels

    figure, content = Figure(BOTH_SIZE, layout="constrained"), io.BytesIO()
    with quiet():
        both_panels(tracking, figure)
        made_with = {_CREATOR_KEYS[suffix]: f"Made with bayes-srgm {__version__}"}
        figure.savefig(content, format=suffix[1:], dpi=150, metadata=made_with)
    output.warn(lettering.font_warnings(figure))
    return content.getvalue()


def _content(tracking: job.Tracking, flag: str, path: str) -> str | bytes:
    if flag == "html":
        from bayes_srgm.report.sections.tracking import tracking_page

        return tracking_page(tracking)
    return to_csv(tracking.table) if flag == "csv" else _plot(tracking, Path(path).suffix.lower())


def _show(tracking: job.Tracking) -> None:
    output.show(tracking.change, [("Target", job.target_text(tracking))])
    columns, rows = job.text_table(tracking)
    widths = [max(map(len, cells)) for cells in zip(columns, *rows, strict=True)]
    click.echo()
    for cells in (columns, *rows):
        click.echo(output.printable("  " + "  ".join(map(str.rjust, cells, widths))))


@click.command(
    cls=Documented,
    examples={
        "Every tenth week of bundled data": "tandem --every 10 --max-faults-left 5",
        "The latest release, as a picture": "bugs.csv --release latest --share-found 0.95 --plot progress.png",
    },
)
@click.argument("source")
@click.option("--every", type=int, default=1, metavar="N", help="Keep one period in so many, and the last.")
@output.json_flag
@click.option("--csv", metavar="FILE", help="Write the table.")
@click.option("--html", metavar="FILE", help="Write the plots and the table as one page.")
@click.option("--plot", metavar="FILE", help="Write the plots as a .png or .svg picture.")
@by_date_flag
@goal_options
@plan_options
@ensemble_options
@knowledge_options
@history_options
@source_options
def track(
    source: str,
    every: int,
    as_json: bool,
    by_date: float | str | None,
    coming: dict[str, Any],
    goal: dict[str, Any],
    sampling: dict[str, Any],
    knowledge: dict[str, Any],
    earlier: Callable[[dict[str, Any]], dict[str, Any]],
    reading: dict[str, Any],
    **files: str | None,
) -> None:
    """The answers as they stood after each period: are we converging?

    SOURCE is a file, "-" for standard input, or the name of a bundled data set. Each period gets 600 draws, unless
    --draws is given.
    """
    outputs = {flag: path for flag, path in files.items() if path is not None}
    if "plot" in outputs and Path(outputs["plot"]).suffix.lower() not in _CREATOR_KEYS:
        raise InputError(f"--plot needs a file name that ends in .png or .svg, not {outputs['plot']}.")
    output.check_outputs(outputs)
    if is_saved(source):
        raise InputError(f"{source} is a saved result. Give track the data, or see its report with analyze --html.")
    options = coming | goal | sampling | knowledge
    tracking = job.track(load_source(source, reading), every=every, by_date=by_date, **options, **earlier(reading))
    if as_json:
        output.show_json(tracking.to_dict())
    else:
        _show(tracking)
    output.warn(tracking.warnings)
    write_each(outputs, lambda flag, path: write_atomically(path, _content(tracking, flag, path)))
