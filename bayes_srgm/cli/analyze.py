"""`bayes-srgm analyze`."""

from typing import Any

import click

from bayes_srgm.analysis import analysis as job
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.cli import output
from bayes_srgm.cli.options import ensemble_options, goal_options, knowledge_options, numbers
from bayes_srgm.cli.source import load_source, source_options


@click.command()
@click.argument("source")
@output.json_flag
@click.option("--gate", is_flag=True, help="Exit with 1 unless the target is met today.")
@goal_options
@click.option("--planned-effort", metavar="E[,E...]", help="The effort in each coming period; the last repeats.")
@ensemble_options
@knowledge_options
@source_options
def analyze(
    source: str,
    as_json: bool,
    gate: bool,
    planned_effort: str | None,
    goal: dict[str, Any],
    sampling: dict[str, Any],
    knowledge: dict[str, Any],
    reading: dict[str, Any],
) -> int:
    """Faults left, reliability and when to release, with 90% intervals.

    SOURCE is a file, "-" for standard input, or the name of a bundled data set.
    """
    effort = None if planned_effort is None else numbers("--planned-effort", planned_effort)
    verdict = Verdict(job.analyze(load_source(source, reading), planned_effort=effort, **sampling, **knowledge), **goal)
    if as_json:
        output.show_json(verdict.to_dict())
    else:
        output.show(verdict.headline, verdict.answers(), verdict.background())
    output.warn(verdict.warnings)
    return output.NOT_READY if gate and not verdict.decision.ready else 0
