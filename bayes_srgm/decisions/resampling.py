"""Picks among the draws of a forecast, each with the future that was simulated for it."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from bayes_srgm.decisions.forecast import Forecast
from bayes_srgm.models.base import Model


def at_rows(forecast: Forecast, rows: np.ndarray) -> Forecast:
    """The forecast of these draws. Whatever differs by draw is a table with one row for each."""

    def picked(item: Any) -> Any:
        if isinstance(item, np.ndarray):
            return item[rows] if item.ndim > 1 and len(item) == forecast.size else item
        if type(item) is dict:
            return {key: picked(value) for key, value in item.items()}
        if is_dataclass(item) and not isinstance(item, Model | Mapping | type):
            changes = {field.name: picked(getattr(item, field.name)) for field in fields(item)}
            return replace(item, **changes | ({"size": rows.size} if isinstance(item, Forecast) else {}))
        return item

    return picked(forecast)
