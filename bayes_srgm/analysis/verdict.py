"""An analysis's answers to one goal: in plain words for the terminal, Jupyter and the report, and as JSON."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bayes_srgm.data import FailureCounts, laplace_test
from bayes_srgm.decisions.estimate import Estimate, plain
from bayes_srgm.display import Displayed, Rows, counted, number, percent
from bayes_srgm.errors import FitError, positive

if TYPE_CHECKING:
    from bayes_srgm.analysis.analysis import Analysis


def rounded(value: float) -> str:
    """Two significant digits are all that these intervals support."""
    return number(value, 2)


class Verdict(Displayed):
    """`goal` holds the options of `release`. The forecast covers `horizon`, by default a fifth of the record."""

    def __init__(self, analysis: "Analysis", *, horizon: float | None = None, **goal: Any) -> None:
        self.analysis, self.data, self.options = analysis, analysis.data, goal
        self.type = goal.get("type")
        self.decision = analysis.release(**goal)
        self.goal = self.decision._goal
        period = self.data.typical_period
        self.mission = self.goal.mission or period
        self.horizon = (
            period * max(round(self.data.end / period / 5), 1) if horizon is None else positive("horizon", horizon)
        )
        self.residual_faults = analysis.residual_faults(type=self.type)
        self.future_failures = analysis.future_failures(self.horizon, type=self.type)
        self.reliability = analysis.reliability(self.mission, type=self.type)

    @cached_property
    def warnings(self) -> list[str]:
        return [*self.decision.warnings, *self.analysis._warnings(self.decision)]

    @cached_property
    def poisson(self) -> "Verdict | None":
        """The textbook answer, where it differs from this one and can be had."""
        if self.analysis.noise == "poisson":
            return None
        try:
            return Verdict(self.analysis.poisson, horizon=self.horizon, **self.options)
        except FitError:
            return None

    @cached_property
    def trend(self) -> dict[str, Any]:
        series = laplace_test(self.data)
        factor = float(series.iloc[-1]) if len(series) else math.nan
        return {"laplace": factor, "direction": "growth" if factor < -1.96 else "decay" if factor > 1.96 else "none"}

    @property
    def headline(self) -> str:
        decision = self.decision
        what = "the target is met today" if self.goal.reliability else "today is the cheapest time"
        status = "Ready to release" if decision.ready else "Not ready to release"
        return f"{status}: the probability that {what} is {percent(decision.ready_probability)}."

    def _target(self) -> str:
        goal, failure = self.goal, f"{self.type} failure" if self.type is not None else "failure"
        if goal.reliability is None:
            return "the least expected cost"
        text = f"reliability {goal.reliability:g}: that chance of no {failure} in {self.data.span(self.mission)}"
        text += f", met with probability {goal.confidence:g}" if goal.confidence else ""
        text += ", at the least expected cost" if goal.costs else ""
        defaults = [name for name in ("reliability", "mission") if self.options.get(name) is None]
        return f"{text} (default {' and '.join(defaults)})" if defaults else text

    def _wait(self, t: float) -> str:
        return (
            "never"
            if math.isinf(t)
            else "now"
            if t <= self.data.end
            else self.data.span(float(f"{t - self.data.end:.2g}"))
        )

    def _moment(self, t: float) -> str:
        """A time as a date or calendar period where there is one, else as a wait."""
        if self.data.end < t < math.inf:
            if date := self.decision._date(t):
                return date.isoformat()
            if schedule := self.decision._schedule(t):
                return f"{schedule.unit} {math.ceil(schedule.period)}"
        return self._wait(t)

    def _release(self) -> str:
        time, spread = self.decision.time, self.decision.optimal_time
        wait, moment = self._wait(time), self._moment(time)
        text = wait if wait in ("now", "never") else f"after {wait} more testing"
        text = text if moment == wait else f"{moment}, {text}"
        low, high = self._moment(spread.lower), self._moment(spread.upper)
        return text if low == high else f"{text} (90%: {low} to {high})"

    def answers(self) -> list[tuple[str, str]]:
        """The first screen, as (label, text)."""
        of = "" if self.type is None else f" ({self.type})"
        reliability = self.reliability
        chance = f"{percent(reliability.mean)} (90%: {percent(reliability.lower)} to {percent(reliability.upper)})"
        rows = [
            ("Target", self._target()),
            ("Release", self._release()),
            (f"Faults left{of}", self.residual_faults._text(rounded)),
            (
                f"Failures to expect{of}",
                f"{self.future_failures._text(rounded)} in the next {self.data.span(self.horizon)}",
            ),
            (f"Reliability today{of}", f"{chance} chance of no failure in {self.data.span(self.mission)}"),
        ]
        if self.decision.expected_cost is not None:
            rows.append(("Expected cost", number(self.decision.expected_cost)))
        return rows

    @cached_property
    def by_type(self) -> dict[str, Estimate]:
        return self.analysis.residual_faults_by_type() if self.data.types else {}

    def background(self) -> list[tuple[str, str]]:
        """What the answers rest on, in brief."""
        data, analysis = self.data, self.analysis
        trends = {"growth": "failures are falling off", "decay": "failures are more frequent late than early"}
        trend = trends.get(self.trend["direction"], "no clear trend")
        weights = sorted(analysis.weights.items(), key=lambda item: -item[1])
        rows = [("Data", f"{counted(data.total, 'failure')} in {data.span(data.end)}; {trend}")]
        if self.by_type:
            rows.append(("Faults left by type", "; ".join(f"{k} {v._text(rounded)}" for k, v in self.by_type.items())))
        if data.fix_record:
            rows.append(("Fix record", str(data.fix_record)))
        rows.append(("Models", ", ".join(f"{name} {percent(weight)}" for name, weight in weights if weight >= 0.005)))
        if textbook := self.poisson:
            text = f"faults left {textbook.residual_faults._text(rounded)}; release {textbook._release()}"
            rows.append(("Plain Poisson answer", f"{text}. Such intervals are too narrow on real projects."))
        return rows

    def _display(self) -> tuple[str, Rows]:
        return self.headline, [*self.answers(), *self.background(), *(("Warning", text) for text in self.warnings)]

    def _answers_dict(self) -> dict[str, Any]:
        return {
            "residual_faults": self.residual_faults.to_dict(),
            "future_failures": self.future_failures.to_dict() | {"horizon": self.horizon},
            "reliability": self.reliability.to_dict() | {"mission": self.mission},
            "release": self.decision.to_dict(),
        }

    def to_dict(self) -> dict[str, Any]:
        analysis, data = self.analysis, self.data
        models = [
            {
                "name": name,
                "weight": analysis.weights[name],
                "log_evidence": fit.log_evidence,
                "residual_faults": fit.residual_faults().to_dict(),
                "parameters": {key: item.to_dict() for key, item in fit._estimates().items()},
                "sampler": fit.sampler,
                "diagnostics": fit.diagnostics,
            }
            for name, fit in analysis.fits.items()
        ]
        sensitivity = analysis.prior_sensitivity(self.decision).rename(columns=lambda name: name.replace(" ", "_"))
        return plain(
            {
                "data": data_summary(data),
                "trend": self.trend,
                "models": models,
                "left_out": analysis.left_out,
                "noise": analysis.noise,
                "seed": analysis.seed,
                "type": self.type,
                **self._answers_dict(),
                "residual_faults_by_type": {label: item.to_dict() for label, item in self.by_type.items()},
                "poisson": self.poisson and self.poisson._answers_dict(),
                "checks": {
                    "predictive_p_value": analysis.predictive_p_value,
                    "prior_sensitivity": sensitivity.to_dict("index"),
                },
                "warnings": self.warnings,
            }
        )


def data_summary(data: Any) -> dict[str, Any]:
    counts, last_day = isinstance(data, FailureCounts), data.date_at(data.end)
    return {
        "name": data.name,
        "kind": "counts" if counts else "times",
        "total": data.total,
        "periods": data.times.size if counts else None,
        "end": data.end,
        "end_date": last_day and last_day.isoformat(),
        "unit": data.unit,
        "types": data.types,
        "fix_record": data.fix_record and vars(data.fix_record),
    }
