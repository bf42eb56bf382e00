"""`bayes-srgm analyze`."""

import os
import shlex
import subprocess
from collections.abc import Callable
from typing import Any

import click

from bayes_srgm.analysis import analysis as job
from bayes_srgm.analysis.as_json import as_dict
from bayes_srgm.analysis.screen import Screen
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.cli import output
from bayes_srgm.cli.covariates import plan_options
from bayes_srgm.cli.help import Documented
from bayes_srgm.cli.history import history_options
from bayes_srgm.cli.options import by_date_flag, ensemble_options, goal_options, knowledge_options
from bayes_srgm.cli.overwrite import is_job_summary, write_each
from bayes_srgm.cli.source import is_saved, load_source, source_options
from bayes_srgm.decisions.goal import VerdictOptions
from bayes_srgm.files import check_writable, to_csv, write_atomically

ARGUMENTS = "bayes_srgm.arguments"


class _Quotable(Documented):
    """Keeps its arguments as they were typed, for the report to quote."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[ARGUMENTS] = ["bayes-srgm", "analyze", *args]
        return super().parse_args(ctx, args)


def _write(verdict: Verdict, flag: str, path: str) -> None:
    if flag == "html":
        from bayes_srgm.report.page import write_report

        write_report(verdict, path)
    elif flag == "csv":
        from bayes_srgm.report.export import tables

        write_atomically(path, to_csv(tables(verdict)))
    elif flag == "markdown":
        from bayes_srgm.report.markdown import summary

        if is_job_summary(path):
            with open(check_writable(path), "a", encoding="utf-8") as file:
                file.write(f"\n{summary(verdict.snapshot)}")
        else:
            write_atomically(path, summary(verdict.snapshot))
    else:
        verdict.analysis.save(path)


@click.command(
    cls=_Quotable,
    examples={
        "A first look, on bundled data": "tandem",
        "A gate, with the report": "bugs.csv --release 2.1 --max-rate 1/week --gate --html report.html",
        "The cheapest time to release": "tandem --fix-in-test 200 --fix-in-field 1500 --testing-rate 100",
    },
)
@click.argument("source")
@click.option("--html", metavar="FILE", help="Write the report, one self-contained page.")
@click.option("--markdown", metavar="FILE", help="Write a short summary for a pull request or a CI job's page.")
@output.json_flag
@click.option("--csv", metavar="FILE", help="Write the answers, models and parameters as one table.")
@click.option("--save", metavar="FILE", help="Keep the analysis in a NetCDF file, which can be a SOURCE later.")
@click.option("--gate", is_flag=True, help="Exit with 0 only if ready: with 1 if not, or if we cannot tell.")
@by_date_flag
@goal_options
@plan_options
@ensemble_options  # the flags from here on shape the fit
@knowledge_options
@history_options
@source_options
def analyze(
    source: str,
    as_json: bool,
    gate: bool,
    by_date: float | str | None,
    coming: dict[str, Any],
    goal: dict[str, Any],
    sampling: dict[str, Any],
    knowledge: dict[str, Any],
    earlier: Callable[[dict[str, Any]], dict[str, Any]],
    reading: dict[str, Any],
    **files: str | None,
) -> int:
    """Faults left, reliability and when to release, with 90% intervals.

    SOURCE is a file, "-" for standard input, the name of a bundled data set, or an analysis kept with --save.
    """
    context = click.get_current_context()
    outputs = {flag: path for flag in ("markdown", "html", "csv", "save") if (path := files[flag]) is not None}
    output.check_outputs(outputs)
    if is_saved(source):
        from bayes_srgm.cli.saved import load_saved

        analysis, goal = load_saved(source, reading), goal | coming
    else:
        analysis = job.analyze(load_source(source, reading), **coming, **sampling, **knowledge, **earlier(reading))
    verdict = Verdict(analysis, VerdictOptions(**goal, by_date=by_date, judged=gate))
    verdict.command = (subprocess.list2cmdline if os.name == "nt" else shlex.join)(context.meta[ARGUMENTS])
    if as_json:
        output.show_json(as_dict(verdict))
        output.warn(verdict.snapshot.warnings)
    else:
        screen = Screen(verdict.snapshot)
        output.show(screen.headline, screen.answers(), screen.background())
        output.warn(screen.warnings)
    write_each(outputs, lambda flag, path: _write(verdict, flag, path))
    return output.NOT_READY if gate and not verdict.decision.ready else 0
