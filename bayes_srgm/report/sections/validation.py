"""The sections on how far to trust the answers."""

import math
from collections.abc import Iterator

from bayes_srgm import plots
from bayes_srgm.analysis import backtest as backtests
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.data import FailureTimes
from bayes_srgm.data.labels import plural
from bayes_srgm.decisions.goal import GoalOptions
from bayes_srgm.display import number, percent, rounded
from bayes_srgm.evaluation.sensitivity import sensitivity
from bayes_srgm.inference.samplers.diagnostics import MOST_PARETO_K, MOST_R_HAT, MOST_RUN_GAP
from bayes_srgm.plots.evaluation import leading_fit
from bayes_srgm.report.blocks import Block, Missing, TableBlock
from bayes_srgm.report.pictures import picture
from bayes_srgm.report.sections.models import ranked
from bayes_srgm.results.diagnostics import POOR_FIT
from bayes_srgm.state import state_of

MOST_U_FAILURES = 2000  # beyond this, a u-plot would take longer than all the rest
DIAGNOSTICS = {
    "ess": "Effective draws",
    "pareto_k": f"Pareto k (at most {MOST_PARETO_K})",
    "run_gap": f"Gap between two runs (at most {MOST_RUN_GAP} s.e.)",
    "r_hat": f"R-hat (at most {MOST_R_HAT})",
    "divergences": "Divergences",
}


def backtest(verdict: Verdict) -> Iterator[Block]:
    analysis, data = verdict.analysis, verdict.data
    test = backtests.kept_backtest(analysis)
    text = (
        "The record was cut short, the models were fitted again, and their forecast was compared with what came next. "
        f"{test.summary_text} The cuts share most of their data, so they tend to hit or miss together."
    )
    yield text if verdict.type is None else f"{text} The counts are of all fault types."
    yield picture("Past forecasts", "Nine in ten should fall inside the light bars.", plots.backtest, test)
    rows = [
        (
            str(data.date_at(row.cut) or data.span(row.cut)),
            data.span(row.horizon),
            f"{row.median:,.0f} ({row.lower:,.0f} to {row.upper:,.0f})",
            f"{row.observed:,}" + ("" if row.inside else " (missed)"),
        )
        for row in test.table.itertuples()
    ]
    yield TableBlock("Failures forecast and observed", ["Made at", "For the next", "Forecast (90%)", "Observed"], rows)
    yield from map(Missing, test.warnings)


def u_plot(verdict: Verdict) -> Iterator[Block]:
    if not isinstance(verdict.data, FailureTimes):
        yield Missing("There is no u-plot: it needs the time of each failure, and these data are counts.")
    elif verdict.data.total > MOST_U_FAILURES:
        yield Missing("The u-plot of so long a record takes a while, and is left to srgm.plots.u_plot.")
    else:
        caption = (
            "The weightiest curve, as a plain Poisson process, predicts each failure from those before it. Unbiased "
            "predictions follow the diagonal."
        )
        yield picture("u-plot", caption, plots.u_plot, verdict.analysis)


def inputs(verdict: Verdict) -> Iterator[Block]:
    decision, shown = verdict.decision, verdict.snapshot
    if not shown.release.is_given:
        yield Missing("No release time can be recommended, so there is none to vary.")
        return
    table = sensitivity(verdict.analysis, **GoalOptions.among(vars(shown.options)).given())
    yield (
        "Each input is lowered and raised by 10%, or by less where it is near its limit, and the decision is made "
        "again. Nothing is refitted. Parameters are those that all the models share."
    )
    table.attrs["unit"] = verdict.data.unit
    if (table["time"] == decision.time).all():
        yield f"None of these changes moves the recommendation: release {shown.release.text}."
    else:
        yield picture("What moves the release time", "The longest bars matter most.", plots.tornado, table)
    costed = decision.expected_cost is not None and math.isfinite(decision.expected_cost)
    if costed:
        yield picture("What moves the expected cost", "The time is chosen anew.", plots.tornado, table, of="cost")
    columns = ["Input", "Change", "Release"]
    rows = [
        [row.input, f"{number(row.base)} → {number(row.value)}", shown.timeline.at(row.time).text]
        for row in table.itertuples()
    ]
    if costed:
        columns.append("Expected cost")
        rows = [[*row, number(cost)] for row, cost in zip(rows, table["cost"], strict=True)]
    yield TableBlock("Show each change" if costed else "Each change", columns, rows, folded=costed)


def prior_sensitivity(verdict: Verdict) -> Iterator[Block]:
    table, fit = verdict.analysis.prior_sensitivity(verdict.decision), leading_fit(verdict.analysis)
    wait = f" until the best time ({plural(verdict.data.unit)})"
    formats = zip(table.iterrows(), ("", "", "", wait), (rounded, rounded, percent, rounded), strict=True)
    rows = [
        [str(name).removeprefix("the ").capitalize() + unit, *map(show, values)]
        for (name, values), unit, show in formats
    ]
    yield TableBlock(
        "The answers under narrower and wider priors", ["Answer", *map(str.capitalize, table.columns)], rows
    )
    caption = "The narrower the posterior is than the prior, the more the data have said."
    yield picture("Prior and posterior", caption, plots.prior_posterior, fit)


def priors(verdict: Verdict) -> Iterator[Block]:
    fits = ranked(verdict)
    users: dict[tuple[str, str, str], list[str]] = {}
    for model, fit in fits.items():
        for name, prior in fit.priors.items():
            users.setdefault((name, state_of(fit).problem.parameters[name].meaning, prior), []).append(model)
    rows = [
        (f"{name}: {meaning}", prior, "all" if len(models) == len(fits) else ", ".join(models))
        for (name, meaning, prior), models in users.items()
    ]
    columns = ["Parameter", "Prior", "Models"]
    yield TableBlock("The priors (T is the length of the record)", columns, rows, words=columns)


def diagnostics(verdict: Verdict) -> Iterator[Block]:
    p_value, fits = verdict.analysis.predictive_p_value, ranked(verdict)
    finding = "stray further than the models allow" if p_value < POOR_FIT else "stray no further than the models allow"
    yield (
        f"The counts {finding}: the probability that a record simulated from the models strays as far is "
        f"{percent(p_value)} (posterior predictive check). A model whose sampler fails its checks is left out."
    )
    keys = [key for key in DIAGNOSTICS if any(key in fit.diagnostics for fit in fits.values())]
    rows = [
        [
            name,
            fit.sampler,
            *(
                number(fit.diagnostics[key], 4 if key == "r_hat" else 2) if key in fit.diagnostics else "–"
                for key in keys
            ),
        ]
        for name, fit in fits.items()
    ]
    yield TableBlock(
        "The samplers' checks", ["Model", "Sampler", *map(DIAGNOSTICS.__getitem__, keys)], rows, words=["Sampler"]
    )
