"""The report: a first screen for the manager, and the evidence for the engineer."""

from collections.abc import Callable, Iterator
from typing import Any

from bayes_srgm import progress
from bayes_srgm.analysis.screen import Screen, record_line
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.errors import FitError, InputError
from bayes_srgm.files import FilePath, check_writable, write_atomically
from bayes_srgm.report.blocks import Block, Missing, render, script
from bayes_srgm.report.sections import (
    answers,
    covariates,
    inputs,
    models,
    open_bugs,
    reproduction,
    shipping,
    slider,
    tracking,
    validation,
)

Part = Callable[[Verdict], Iterator[Block]]


def _of_total(part: Part) -> Part:
    """For a part that rests on the total of faults, or on dates to come: it is left out where those are unknown."""
    return lambda verdict: part(verdict) if verdict.snapshot.tells_total else iter(())


# A section whose parts yield nothing is left out.
SECTIONS: dict[str, tuple[str, list[Part]]] = {
    "shipping": ("After shipping", [shipping.comparison, shipping.backtest]),
    "release": (
        "When to release",
        [*map(_of_total, (slider.release_dates, answers.release, answers.calendar, answers.costs))],
    ),
    "tracking": ("Are we converging?", [tracking.convergence]),
    "forecast": ("Fit and forecast", [answers.forecast, answers.forecast_table, _of_total(answers.faults_left)]),
    "open": ("Known and still open", [open_bugs.forecast]),
    "types": ("Faults by type", [answers.by_type]),
    "covariates": ("Test effort", [covariates.covariates]),
    "data": ("The data as read", [inputs.data]),
    "trend": ("Trend", [inputs.trend]),
    "fixes": ("Fixes that fail", [inputs.fixes]),
    "history": ("Earlier releases", [inputs.history]),
    "models": ("Models", [models.weights, models.parameters, models.change_point]),
    "poisson": ("The plain Poisson answer", [models.poisson]),
    "backtest": ("Backtest", [validation.backtest, validation.u_plot]),
    "sensitivity": ("Sensitivity to the inputs", [validation.inputs]),
    "priors": ("Priors", [_of_total(validation.prior_sensitivity), validation.priors]),
    "diagnostics": ("Diagnostics", [validation.diagnostics]),
    "reproduce": ("Reproducing this report", [reproduction.reproduction]),
}


def _blocks(verdict: Verdict, parts: list[Part]) -> Iterator[Block]:
    """What cannot be had for these data says why, and the rest goes on."""
    for part in parts:
        try:
            yield from part(verdict)
        except (InputError, FitError) as error:
            yield Missing(str(error))


def write_report(verdict: Verdict, path: FilePath | None = None) -> str:
    """The page, also written to `path` if given."""
    if path is not None:
        check_writable(path)
    sections: list[dict[str, Any]] = [
        {"id": key, "title": title, "blocks": blocks}
        for key, (title, parts) in progress.steps(SECTIONS.items(), "writing the report")
        if (blocks := list(_blocks(verdict, parts)))
    ]
    name = verdict.data.name
    page = render(
        "report.html",
        title=f"Release report{name and ': '}{name}",
        subtitle=f"{record_line(verdict.snapshot)}.",
        screen=Screen(verdict.snapshot),
        summary=list(_blocks(verdict, [answers.summary])),
        sections=sections,
        script=script("slider.js"),
    )
    if path is not None:
        write_atomically(path, page)
    return page
