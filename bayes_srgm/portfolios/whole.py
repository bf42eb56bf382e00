"""The answers about all components together, and the words for them."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from bayes_srgm.analysis import wording
from bayes_srgm.analysis.settings import FitOptions
from bayes_srgm.decisions.criteria import type_text
from bayes_srgm.decisions.estimate import Estimate, estimate_text
from bayes_srgm.decisions.findings import Support
from bayes_srgm.decisions.spread import Spread
from bayes_srgm.display import Answer, Rows, chance, counted, limits, rounded
from bayes_srgm.portfolios import product
from bayes_srgm.portfolios.job import Entry
from bayes_srgm.portfolios.metrics import Metrics
from bayes_srgm.portfolios.total import is_unlike, total_of

NO_COMMON_MISSION = (
    "The components' time units cannot be converted into one another, so the whole product has no reliability. Give "
    "data in one unit."
)


class Whole:
    """The `total` of faults left, the components' `parts` in it, and the metrics' `effects`.

    `joint` is the whole product's reliability, and `criteria` say how it fares. `noun` is what one entry is called.
    """

    def __init__(self, entries: Sequence[Entry], options: FitOptions, metrics: Metrics, noun: str) -> None:
        entries = sorted(entries, key=lambda entry: entry.name)
        self.noun, self._goal, self._count = noun, entries[0].shown.goal, len(entries)
        self.total = total_of(entries, options, f"Residual faults of {counted(len(entries), noun)}{self.of_type}")
        left = {entry.name: entry.draws.faults[self.total.rows[entry.name]] for entry in entries}
        self.parts = {entry.name: entry.shown.residual_faults for entry in entries}
        self.parts |= {name: Spread.of(Estimate(left[name])) for name in self.total.joined}
        self.unlike = [entry.name for entry in entries if is_unlike(entry.shown) and len(entries) > 1]
        faults = {entry.name: entry.shown.found + np.nan_to_num(left[entry.name], posinf=0) for entry in entries}
        self.effects = metrics.effects(faults, entries[0].job.settings.seed)
        self.joint = product.joint_of(entries)
        places = range(len(entries[0].shown.criteria))
        self.criteria = [product.criterion_of(entries, i, self.total.faults.draws) for i in places]

    @property
    def of_type(self) -> str:
        return f" ({type_text(self._goal.type)})" if self._goal.type else ""

    @property
    def missed(self) -> list[str]:
        """What is asked of each component, but is not met by them all together."""
        return [item.text for item in self.criteria if item.met is False]

    @property
    def tells_total(self) -> bool:
        return self.total.support is not Support.UNKNOWN

    @property
    def method(self) -> str:
        """How the total was made."""
        joined = len(self.total.joined)
        if not joined:
            return (
                f"The total adds up the {self.noun}s' own answers, as independent. With many, it tends to be too high."
            )
        if joined == self._count:
            return "The total is one analysis of the summed counts, so it is not the sum of the rows."
        return (
            f"The total is one analysis of the summed counts of {counted(joined, self.noun)}, plus the others' own "
            "answers, so it is not the sum of the rows."
        )

    def faults_left(self) -> Answer:
        label = f"Faults left in all{self.of_type}"
        if not self.tells_total:
            return Answer(label, "cannot be told", "until the reports show a decline")
        rough = ", as a rough guess" if self.total.support is Support.ROUGH else ""
        return wording.count(label, self.total.faults, f"not yet found{rough}")

    def reliability(self) -> list[Answer]:
        if self.joint is None:
            return []
        joint = self.joint.reliability
        mean, lower, upper = (chance(value, self._goal.reliability) for value in (joint.mean, joint.lower, joint.upper))
        note = f"chance of no failure in any {self.noun} in {self.joint.data.span(self.joint.mission)}"
        if self._goal.usage != 1:
            note += " of use"
        return [Answer(f"Reliability in all{self.of_type}", mean, note, limits(lower, upper))]

    def effect_rows(self) -> Rows:
        return [
            (f"Effect of {item.metric}", f"{estimate_text(item.factor, rounded)} times the faults, per {item.step}")
            for item in self.effects
        ]

    def columns(self) -> dict[str, Any]:
        """For the CSV, where they stand in every row."""
        found = spread_as(("total_faults", "total_lower", "total_upper"), self.total.faults)
        if joint := self.joint:
            found |= {"product_reliability": joint.reliability.mean, "product_mission": joint.mission}
            found["product_unit"] = joint.data.unit
        for item in self.effects:
            keys = (f"{key}_{item.metric}" for key in ("effect", "effect_lower", "effect_upper"))
            found |= spread_as(keys, item.factor)
        return found

    def to_dict(self) -> dict[str, Any]:
        joint, total = self.joint, self.total
        return {
            "residual_faults": total.faults.to_dict() | {"assumption": self.method, "curves": dict(total.curves)},
            "total_support": total.support.value,
            "reliability": joint and joint.reliability.to_dict() | {"mission": joint.mission, "unit": joint.data.unit},
            "product_criteria": [asdict(item) for item in self.criteria],
            "effects": [{"metric": item.metric, "per": item.step} | item.factor.to_dict() for item in self.effects],
        }


def spread_as(keys: Iterable[str], estimate: Estimate | Spread) -> dict[str, Any]:
    return dict(zip(keys, (estimate.median, estimate.lower, estimate.upper), strict=True))
