"""The one-step-ahead predictions of paper C."""

import math
from functools import lru_cache

from bayes_srgm.data import FailureTimes
from bayes_srgm.evaluation.u_plot import UPlot, u_plot
from bayes_srgm.papers.ours import Figures, Ours, PaperRow, exact


@lru_cache(32)
def _u_plot(data: FailureTimes, **fixed: float) -> UPlot:
    return u_plot(data, "imperfect-jelinski-moranda" if fixed else "jelinski-moranda", fixed=fixed)


def steps(row: PaperRow) -> Figures:
    """Primed columns are those of the modified model."""
    seen = int(row.label)
    found: dict[str, float] = {}
    for prime, fixed in (("", {}), ("'", row.options["modified"])):
        step = _u_plot(row.data, **fixed).table.loc[seen].to_dict()
        step["mttf"] = 1 / step["rate"] if step["rate"] else math.inf
        found |= {name + prime: value for name, value in step.items()}
    return exact(found)


def gap(row: PaperRow) -> Figures:
    assert isinstance(row.data, FailureTimes)
    return exact({"gap": row.data.gaps[int(row.label) - 1]})


def distance(row: PaperRow) -> Figures:
    """A label such as "p = 0.93, r = 0.02" means the modified model. The paper rounded each u before it took KS."""
    pairs = (part.split(" = ") for part in row.label.split(", ") if " = " in part)
    ks, slack = _u_plot(row.data, **{name: float(value) for name, value in pairs}).ks, row.options["u_step"] / 2
    return {"ks": Ours(ks, ks - slack, ks + slack)}
