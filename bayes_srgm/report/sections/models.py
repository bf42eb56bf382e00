"""The sections on the models."""

from collections.abc import Callable, Iterator

from bayes_srgm import plots
from bayes_srgm.analysis.figures import figures
from bayes_srgm.analysis.snapshot import Snapshot
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.analysis.wording import brief
from bayes_srgm.display import number, percent
from bayes_srgm.errors import FitError, InputError
from bayes_srgm.plots.evaluation import change_times
from bayes_srgm.report.blocks import Block, Facts, Missing, TableBlock
from bayes_srgm.report.pictures import picture
from bayes_srgm.results.fit import Fit
from bayes_srgm.results.point import PointEstimate, estimate
from bayes_srgm.state import state_of

MOST_TABLES = 8
NOISES = {
    "poisson": "Counts scatter around each curve as Poisson counts do.",
    "negative-binomial": "Failures come in clumps (dispersion), so counts scatter more than Poisson counts do.",
    "drift": "Failures come in clumps (dispersion), and the intensity of testing wanders around each curve (drift).",
}


def ranked(verdict: Verdict) -> dict[str, Fit]:
    analysis = verdict.analysis
    return dict(sorted(analysis.fits.items(), key=lambda item: -analysis.weights[item[0]]))


def weights(verdict: Verdict) -> Iterator[Block]:
    analysis = verdict.analysis
    yield (
        "The answers pool these curves, each weighted by its evidence: how well it predicts the record, on average "
        f"over its prior. {NOISES.get(analysis.noise, '')}"
    )
    fits = ranked(verdict)
    columns = {"Model": list(fits), "Weight": [percent(analysis.weights[name]) for name in fits]}
    if verdict.snapshot.tells_total:
        columns["Faults left"] = [brief(fit.residual_faults(type=verdict.type)) for fit in fits.values()]
    columns[f"Failures in {verdict.data.span(verdict.horizon)}"] = [
        brief(fit.future_failures(verdict.horizon, type=verdict.type)) for fit in fits.values()
    ]
    columns["Log evidence"] = [f"{fit.log_evidence:,.1f}" for fit in fits.values()]
    yield TableBlock.of_columns("Each model's answer: median (90% interval)", columns)
    if analysis.left_out:
        yield Facts([(f"Left out: {name}", cause) for name, cause in analysis.left_out.items()])


def _mle(fit: Fit) -> PointEstimate:
    """The classical estimate: Poisson counts, and no priors."""
    fixed = {name: value for name, value in state_of(fit).problem.fixed.items() if name in fit.model.names}
    return estimate(fit.data, fit.model, method="mle", fixed=fixed)


def _values(find: Callable[[], PointEstimate]) -> dict[str, str]:
    try:
        point = find()
    except (FitError, InputError):
        return {}
    if not point.finite:
        return dict.fromkeys(point.params, "none")
    return {name: number(value) for name, value in point.params.items()}


def _parameter_table(label: str, fit: Fit) -> TableBlock:
    best, classical = _values(lambda: fit.map), _values(lambda: _mle(fit))
    rows = [
        (name, brief(item), best.get(name, "–"), classical.get(name, "–"))
        for name, item in state_of(fit).estimates().items()
    ]
    return TableBlock(label, ["Parameter", "Posterior", "MAP", "MLE"], rows)


def parameters(verdict: Verdict) -> Iterator[Block]:
    fits = dict(list(ranked(verdict).items())[:MOST_TABLES])
    text = (
        "A posterior is given by its median and 90% interval, and the MAP is its mode. The MLE is what classical tools "
        "report: Poisson counts and no priors. “None” means that no finite estimate exists, and a dash that the "
        f"parameter has no such estimate. The unit of time is the {verdict.data.unit}."
    )
    if verdict.analysis.noise == "drift":
        text += " Posteriors describe the curve at an average test intensity, so its total may be below the count seen."
    if len(fits) < len(verdict.analysis.fits):
        text += f" These are the {len(fits)} weightiest models."
    yield text
    yield from map(_parameter_table, fits, fits.values())
    formulas = {fit.model.name: fit.model.formula for fit in fits.values()}
    yield TableBlock(
        "The curves: failures expected by time t", ["Model", "m(t)"], list(formulas.items()), words=["m(t)"]
    )


def change_point(verdict: Verdict) -> Iterator[Block]:
    for name, fit in ranked(verdict).items():
        if change_times(fit):
            yield picture("When the detection rate changed", f"In {name}.", plots.change_point, fit)


def poisson(verdict: Verdict) -> Iterator[Block]:
    if verdict.analysis.noise == "poisson":
        yield "This whole report is the plain Poisson answer. On real projects its intervals miss too often."
    elif (textbook := verdict.poisson) is None:
        yield Missing("No model could be fitted to these data with plain Poisson counts.")
    else:
        yield (
            "The textbook method takes the same curves, and assumes that testing is perfectly steady. On real projects "
            "its intervals miss too often, so it is here only for comparison."
        )
        ours, theirs = _column(verdict.brief), _column(textbook)
        rows = [(label, ours[label], theirs.get(label, "–")) for label in ours]
        yield TableBlock(
            "Answers, with 90% intervals", ["Answer", "This report", "Plain Poisson"], rows, words=["Answer"]
        )


def _column(shown: Snapshot) -> dict[str, str]:
    cells = {"Probability of being ready today": percent(shown.ready_probability)} if shown.judged else {}
    return cells | {item.label: item.value + (item.limits and f" ({item.limits})") for item in figures(shown)}
