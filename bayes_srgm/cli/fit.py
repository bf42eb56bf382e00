"""`bayes-srgm fit`."""

from typing import Any

import click

from bayes_srgm.analysis.as_json import data_summary
from bayes_srgm.cli import output
from bayes_srgm.cli.help import Documented
from bayes_srgm.cli.options import knowledge_options, sampling_options
from bayes_srgm.cli.source import load_source, source_options
from bayes_srgm.decisions.estimate import estimate_text
from bayes_srgm.display import display_of
from bayes_srgm.errors import InputError
from bayes_srgm.inference.optimise.search import METHODS
from bayes_srgm.results import fit as posterior
from bayes_srgm.results.point import PointEstimate, estimate
from bayes_srgm.state import state_of


def _details(result: posterior.Fit | PointEstimate) -> dict[str, Any]:
    if isinstance(result, PointEstimate):
        return {"parameters": result.params, "finite": result.finite, "criteria": result.criteria}
    shown = {key: getattr(result, key) for key in ("noise", "priors", "sampler", "diagnostics", "log_evidence", "seed")}
    return {"parameters": {name: item.to_dict() for name, item in state_of(result).estimates().items()}} | shown


@click.command(
    cls=Documented,
    examples={
        "Maximum likelihood, as in the papers": "musa-t1-hourly --model goel-okumoto --method mle",
        "A posterior, with a prior for the number of faults": "tandem --model delayed-s --prior a=80..200",
        "Imperfect debugging, where nine fixes in ten work": "tandem --model imperfect-debugging --fix p=0.9",
        "Fault classification, by least squares": "tandem --model fault-classification:types=3 --method lse",
    },
)
@click.argument("source")
@click.option("--model", required=True, metavar="M", help="A name from `bayes-srgm models`, with any options.")
@click.option(
    "--method",
    type=click.Choice(["posterior", *METHODS]),
    default="posterior",
    show_default=True,
    help="The whole posterior, or a point estimate: its mode, maximum likelihood or least squares.",
)
@output.json_flag
@click.option("--save", type=click.Path(dir_okay=False), help="Keep the result in this NetCDF file.")
@sampling_options
@knowledge_options
@source_options
def fit(
    source: str,
    model: str,
    method: str,
    as_json: bool,
    save: str | None,
    sampling: dict[str, Any],
    knowledge: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """One model's posterior or point estimate.

    SOURCE is a file, "-" for standard input, or the name of a bundled data set.

    To take a model on to a release decision and a report, give its name to `analyze`, with any --prior and --fix:

    \b
      bayes-srgm analyze tandem --models change-point --max-rate 0.5/week --html report.html

    Add --noise poisson there for the papers' likelihood. Several names in --models are weighed by their evidence.
    """
    output.check_outputs({"save": save} if save else {})
    data = load_source(source, reading)
    result: posterior.Fit | PointEstimate
    if method == "posterior":
        result = posterior.fit(data, model, **sampling, **knowledge)
    elif unused := [f"--{flag}" for flag in sampling if flag != "seed"]:
        raise InputError(f"{unused[0]} is for a posterior. Leave it out, or leave out --method {method}.")
    else:
        result = estimate(data, model, method=method, **knowledge)
    by_type = result.residual_faults_by_type() if result.types else {}
    if as_json:
        answers = {
            "residual_faults": result.residual_faults().to_dict(),
            "residual_faults_by_type": {label: item.to_dict() for label, item in by_type.items()},
            "warnings": result.warnings,
        }
        output.show_json(
            {"data": data_summary(data), "model": result.model.name, "method": method} | _details(result) | answers
        )
    else:
        title, rows = display_of(result)
        typed = [(f"faults left of type {label}", estimate_text(item)) for label, item in by_type.items()]
        output.show(title, [row for row in rows if row[0] != "warning"], typed)
    output.warn(result.warnings)
    if save:
        result.save(save)
