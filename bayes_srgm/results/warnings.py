"""The plain warnings that go with a result."""

from collections.abc import Iterable, Iterator

import numpy as np

from bayes_srgm.data import FailureCounts, FailureData
from bayes_srgm.data.covariates import UNUSED_EFFORT, Plan
from bayes_srgm.data.effort import Effort
from bayes_srgm.decisions.findings import Effect, Finding, warned
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.display import counted, percent
from bayes_srgm.inference.likelihood import fits_types
from bayes_srgm.inference.problem import Problem
from bayes_srgm.models.base import Curve
from bayes_srgm.models.covariate_hazard import CovariateHazard


def listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def about_record(data: FailureData) -> list[Finding]:
    """Its reader's notes. Counting several releases together spoils every answer, so that comes first."""
    found = warned({"record": data.notes})
    if mixed := dict(data.reading).get("releases"):
        found.insert(0, Finding("mixed_releases", mixed, Effect.NOTE))
    return found


def about_data(data: FailureData, plan: Plan | None) -> list[Finding]:
    testing = {"days_off": about_days_off(data), "covariates": about_covariates(data), "plan": about_plan(data, plan)}
    return about_record(data) + warned(testing)


def about_days_off(data: FailureData) -> Iterator[str]:
    if data.days_off is None:
        return
    first = min(item.start for item in (data, *data.earlier_releases.values()) if item.start)
    if early := [entry for entry, (_, last) in data.days_off.ranges.items() if last < first]:
        yield f"Some days off lie before the data begin, on {first}: {listed(early[-3:])}. Check their year."


def about_covariates(data: FailureData) -> Iterator[str]:
    if unused := dict(data.reading).get(UNUSED_EFFORT):
        yield f"The file has test effort that was not used: {unused}."
    if not (isinstance(data, FailureCounts) and data.covariates):
        return
    effort = Effort(data)
    if unlogged := int(np.sum(effort.unlogged & ~effort.idle)):
        yield f"Failures came in {counted(unlogged, 'period')} with no testing logged. Check the covariates there."
    for name in np.array(effort.names)[effort.running]:
        yield f"Covariate {str(name)!r} never falls. If it is a running total, give its rise in each period instead."


def about_plan(data: FailureData, plan: Plan | None) -> Iterator[str]:
    if not (isinstance(data, FailureCounts) and data.covariates):
        return
    effort = Effort(data)
    levels = effort.planned(plan)
    if plan and effort.is_none(levels[:, -1:], levels[:, -2:-1])[0]:
        yield "The plan ends with no testing, and its last values repeat for ever."
    if unplanned := [name for name in effort.names if name not in (plan or {})]:
        yield (
            f"Forecasts assume that testing goes on at its recent level: {effort.words(effort.recent, unplanned)}. "
            "Give other values with plan= (--plan)."
        )


def about_endless(pool: Pool) -> Iterator[str]:
    endless = float(np.isinf(pool.each(lambda forecast: forecast.to_come(forecast.now))).mean())
    if endless and not pool.forecasts[0].unbounded:
        which = "This curve grows" if endless == 1 else f"Curves with {percent(endless)} of the weight grow"
        yield f"{which} for ever, so residual faults are unbounded. Forecasts and reliability still hold."


def about_identity(names: list[str]) -> Iterator[str]:
    if not names:
        return
    counts = dict.fromkeys("reopened fixes" if name.startswith("p") else "regressions" for name in names)
    recordable = all(name in ("p", "alpha", "r") for name in names)
    remedy = f"a fix record that counts {listed(counts)}, or " if recordable else ""
    them = "them" if names[1:] else "it"
    yield (
        f"Failure data cannot identify {listed(names)}, so what is reported for {them} rests on the prior, and so does "
        f"whatever depends on {them}, such as faults left where fixes can fail. Give {remedy}fixed values."
    )


def about_problem(problem: Problem) -> Iterator[str]:
    data, model = problem.data, problem.model
    if problem.grouped:
        yield (
            f"The {data.times.size:,} rows of this long record were grouped into "
            f"{problem.likelihood.data.times.size} periods for sampling. "
            'sampler="nuts" (--sampler nuts) uses every row.'
        )
    if isinstance(model, CovariateHazard) and model.effort.idle.any():
        yield (
            f"{model.family} finds faults even where every covariate is zero, so periods without testing count in "
            "part as quiet ones. The default models of analyze leave them out."
        )
    classifies = isinstance(model, Curve) and model.fault_types > 0
    if classifies and len(data.types) > 1 and not fits_types(model, data):
        yield f"{model.name} was fitted to the sum of the fault types. To fit each, use types={len(data.types)}."
    record = problem.fix_record
    if record is None or record.reopened is None:
        return
    if "r" in model.names and (record.regressions or 0) > record.reopened:
        yield f"The fix record has more regressions than reopened fixes, which {model.name} rules out (q ≥ r)."
