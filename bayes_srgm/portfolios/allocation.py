"""Which components to test further, and for how long."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm.data.derived import tested_length
from bayes_srgm.data.labels import plural
from bayes_srgm.decisions import counts
from bayes_srgm.decisions.estimate import Estimate, interval_text
from bayes_srgm.display import Rows, counted, number
from bayes_srgm.errors import InputError, positive, unknown
from bayes_srgm.evaluation.allocation import Allocation, allocate
from bayes_srgm.portfolios.draws import FURTHER, random_stream
from bayes_srgm.portfolios.job import Entry
from bayes_srgm.portfolios.result import Portfolio
from bayes_srgm.portfolios.split import Gain, best_split, cheapest_split
from bayes_srgm.state import state_of

ASSUMPTION = (
    "This takes further testing to be like that so far, and gives no component more than the length of its record."
)
_SCALES = np.geomspace(1 / 32, 32, 81)  # multiples of a plan, for the budget that would really be needed


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ComponentAllocation(Allocation):
    """`plan` has each component's further testing in all, in its own unit, so `periods` is 1.

    In `table`, `faults` is what that finds on average, with its 90% interval, and `most` is the longest allowed.
    `budget_needed` is for testing in the plan's proportions.
    """

    def _display(self) -> tuple[str, Rows]:
        rows = []
        for name, row in self.table[self.table["amount"] > 0].iterrows():
            found = interval_text(row["faults"], row["faults_lower"], row["faults_upper"], lambda x: number(x, 2))
            amount = f"{number(row['amount'])} {row['unit'] if row['amount'] == 1 else plural(row['unit'])}"
            rows.append((str(name), f"{amount}, costing {number(row['cost'])}, to find {found}"))
        if idle := len(self.table) - len(rows):
            rows.append(("no further testing", counted(idle, "component")))
        return f"Spend {number(self.budget, 4)} on further testing", [*rows, *self._outcome()]


@dataclass(frozen=True)
class _Component:
    entry: Entry
    rows: np.ndarray  # of its draws, as they enter the total
    unit_cost: float
    most: float  # of further testing

    def expected(self, draws: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The failures in so much further testing, from those at `FURTHER` along the last axis."""
        from scipy.interpolate import PchipInterpolator

        known = np.insert(draws.astype(float), 0, 0.0, axis=-1)
        curve = PchipInterpolator(np.append(0.0, FURTHER) * self.entry.job.data.end, known, axis=-1)
        return np.maximum(curve(np.minimum(times, self.most)), 0.0)

    @cached_property
    def gain(self) -> Gain:
        mean = self.entry.draws.expected[self.rows].mean(axis=0, dtype=float)
        return Gain(lambda cost: self.expected(mean, cost / self.unit_cost), self.most * self.unit_cost)

    def found(self, times: np.ndarray) -> np.ndarray:
        """[draw, time]: predictive counts."""
        job, draws = self.entry.job, self.entry.draws
        expected = self.expected(draws.expected[self.rows], times)
        uniforms = random_stream(job.settings.seed, job.name, "found").uniform(1e-9, 1 - 1e-9, (len(expected), 2))
        return counts.clumped(expected, draws.dispersion[self.rows, None], uniforms)


def _unit_costs(given: Any, entries: Sequence[Entry]) -> dict[str, float]:
    units = {entry.name: entry.job.data.unit for entry in entries}
    if not isinstance(given, Mapping):
        raise InputError(
            f"unit_costs must map components to the cost of one unit of time, as in {{{min(units)!r}: 2}}."
        )
    costs = {str(name): positive(f"The unit cost of {name!r}", cost) for name, cost in given.items()}
    if strange := sorted(costs.keys() - units.keys()):
        raise unknown("component in unit_costs:", strange[0], units)
    if len(unpriced := {unit for name, unit in units.items() if name not in costs}) > 1:
        raise InputError(
            f"The components count time in different units ({', '.join(sorted(unpriced))}). Give the cost of one unit "
            "for each with unit_costs= (--unit-cost)."
        )
    return {name: costs.get(name, 1.0) for name in units}


def _table(components: Sequence[_Component], costs: np.ndarray, found: Sequence[np.ndarray]) -> pd.DataFrame:
    rows = {}
    for item, cost, draws in zip(components, costs, found, strict=True):
        row = {"amount": cost / item.unit_cost, "unit": item.entry.job.data.unit, "cost": cost}
        row |= {"share": cost / (costs.sum() or 1.0), "faults": float(item.gain.faults(cost))}
        row |= zip(("faults_lower", "faults_upper"), Estimate(draws).interval(), strict=True)
        rows[item.entry.name] = row | {"most": item.most}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("component")
    return table.sort_values("cost", ascending=False, kind="stable")


def _budget_needed(components: Sequence[_Component], costs: np.ndarray, faults: float) -> Estimate:
    """Infinite in the draws in which the components of the plan do not yield so many within their limits."""
    tested = [
        (item, np.minimum(cost * _SCALES, item.gain.most)) for item, cost in zip(components, costs, strict=True) if cost
    ]
    found = np.sum([item.found(spent / item.unit_cost) for item, spent in tested], axis=0)
    budgets = np.sum([spent for _, spent in tested], axis=0)
    return Estimate(np.where(found >= faults, budgets, np.inf).min(axis=1), "Budget needed")


@allocate.register
def _over_components(
    result: Portfolio,
    *,
    budget: float | None = None,
    faults: float | None = None,
    unit_costs: Mapping[str, float] | None = None,
    periods: int | None = None,
    type: Any = None,
) -> ComponentAllocation:
    if type is not None:
        raise InputError("A portfolio answers for the fault types that it was made for. Give type= to portfolio().")
    summary = state_of(result)
    prices, components = _unit_costs({} if unit_costs is None else unit_costs, summary.entries), []
    for entry in summary.entries:
        data, name = entry.job.data, entry.name
        most = min(tested_length(data), data.end if periods is None else periods * data.typical_period)
        components.append(_Component(entry, summary.whole.total.rows[name], prices[name], most))
    gains, warnings = [item.gain for item in components], [ASSUMPTION]
    if unpriced := len(prices) - len(unit_costs or {}):
        warnings.append(
            f"One unit of time costs 1 for {counted(unpriced, 'component')}. Set that with unit_costs= (--unit-cost)."
        )
    if summary.failed:
        warnings.append(f"This leaves out {counted(len(summary.failed), 'component')} that could not be analysed.")
    if budget is not None:
        costs = best_split(gains, budget)
        if (unspent := budget - costs.sum()) > 0.01 * budget:
            warnings.append(f"{number(unspent)} of the budget is left, because no component may take more.")
    else:
        assert faults is not None
        if (most := sum(float(gain.faults(gain.most)) for gain in gains)) < faults:
            raise InputError(
                f"{counted(faults, 'fault')} cannot be expected: the most testing that is allowed would find "
                f"{number(most)}. Ask for fewer."
            )
        costs = cheapest_split(gains, faults)
    each = [item.found(np.array([cost / item.unit_cost]))[:, 0] for item, cost in zip(components, costs, strict=True)]
    table = _table(components, costs, each)
    found = Estimate(np.sum(each, axis=0), "Faults found", mean=table["faults"].sum())
    return ComponentAllocation(
        budget=float(costs.sum()),
        periods=1,
        plan={str(name): float(amount) for name, amount in table["amount"].items()},
        table=table,
        faults=found,
        budget_needed=None if faults is None else _budget_needed(components, costs, faults),
        probability=None if faults is None else float(np.mean(found.draws >= faults)),
        warnings=warnings,
    )
