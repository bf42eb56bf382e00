"""Each component's size or other metrics, as predictors of its faults."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.errors import InputError, finite
from bayes_srgm.portfolios.draws import random_stream
from bayes_srgm.readers.metrics import read_metrics

FEWEST_COMPONENTS = 3
SCATTER = 0.5  # the prior guess at how far the logarithm of a component's faults lies from what its metrics predict
_FORMS = (
    'metrics must be sizes by component, as in {"api": 12000, "ui": 3500}, a dict of such dicts by metric, a DataFrame '
    "with a row for each component, or a file of such a table."
)


@dataclass(frozen=True)
class MetricEffect:
    """By what factor a component's faults grow when a metric takes one `step`."""

    metric: str
    step: str
    factor: Estimate


@dataclass(frozen=True)
class Metrics:
    """`table` has a row for each component. A metric that is always positive counts by its logarithm."""

    table: pd.DataFrame

    def effects(self, faults: Mapping[str, np.ndarray], seed: int) -> list[MetricEffect]:
        """From draws of each component's faults, found or not."""
        if self.table.columns.empty:
            return []
        scaled = self.table.apply(lambda column: np.log2(column) if (column > 0).all() else column)
        standardised = ((scaled - scaled.mean()) / scaled.std()).loc[list(faults)].to_numpy(dtype=float)
        slopes = _regression(standardised, np.log(np.array(list(faults.values())) + 0.5), seed)
        found = []
        for (name, column), slope in zip(self.table.items(), slopes, strict=True):
            spread = float(scaled[name].std())
            step, slope = ("doubling", slope / spread) if (column > 0).all() else (f"{spread:.3g} more", slope)
            factor = Estimate(np.exp(slope), f"Factor on the faults, per {step} of {name}")
            found.append(MetricEffect(str(name), step, factor))
        return found


def _regression(x: np.ndarray, y: np.ndarray, seed: int) -> np.ndarray:
    """[metric, draw]: a draw of the conjugate normal regression's slopes for each draw of y [component, draw].

    Before the data, all metrics together change y by about 1, and `SCATTER` counts as two components' evidence.
    """
    (count, metrics), rng = x.shape, random_stream(seed, "effects")
    x, y = x - x.mean(axis=0), y - y.mean(axis=0)
    precision = x.T @ x + metrics * SCATTER**2 * np.eye(metrics)
    slopes = np.linalg.solve(precision, x.T @ y)
    variance = (2 * SCATTER**2 + np.sum(y * (y - x @ slopes), axis=0)) / rng.chisquare(count + 1, y.shape[1])
    noise = np.linalg.solve(np.linalg.cholesky(precision).T, rng.standard_normal(slopes.shape))
    return slopes + np.sqrt(variance) * noise


def _frame(given: Any, names: Collection[str]) -> pd.DataFrame:
    if isinstance(given, Mapping) and not any(isinstance(item, Mapping | pd.Series) for item in given.values()):
        given = pd.Series(given, dtype=object)
    if isinstance(given, pd.Series):
        return given.to_frame("size" if given.name is None else given.name)
    if isinstance(given, Mapping):
        if not all(isinstance(item, Mapping | pd.Series) for item in given.values()):
            raise InputError(_FORMS)
        frame = pd.DataFrame(dict(given))
        return frame.T if any(str(key) in names for key in given) else frame
    if isinstance(given, pd.DataFrame):
        naming = [key for key, column in given.items() if column.astype(str).isin(names).any()]
        numbered = isinstance(given.index, pd.RangeIndex)
        return given.set_index(naming[0]) if naming and numbered else given
    if isinstance(given, Sequence | np.ndarray | float | int) and not isinstance(given, str | bytes):
        raise InputError(_FORMS)
    return read_metrics(given)


def metrics_of(given: Any, names: Collection[str]) -> Metrics:
    """From what `portfolio` takes, for the components with these names. Rows for others are ignored."""
    if given is None:
        return Metrics(pd.DataFrame(index=sorted(names)))
    if len(names) < FEWEST_COMPONENTS:
        raise InputError(f"The effect of metrics (--metrics) is learned from {FEWEST_COMPONENTS} components or more.")
    frame = _frame(given, names).rename(index=str, columns=str)
    if frame.columns.empty:
        raise InputError(_FORMS)
    if twice := [*frame.index[frame.index.duplicated()], *frame.columns[frame.columns.duplicated()]]:
        raise InputError(f"The metrics have {twice[0]!r} twice. Keep one of the two.")
    if missing := sorted(set(names) - set(frame.index)):
        known = ", ".join(map(repr, frame.index[:8]))
        raise InputError(f"The metrics have no row for the component {missing[0]!r}, only for {known}. Add one.")
    columns = {
        metric: [finite(f"The metric {metric!r} of {name!r}", column[name]) for name in sorted(names)]
        for metric, column in frame.items()
    }
    if constant := [metric for metric, values in columns.items() if len(set(values)) == 1]:
        raise InputError(f"The metric {constant[0]!r} is the same for all components, so it predicts nothing. Drop it.")
    return Metrics(pd.DataFrame(columns, index=sorted(names)))
