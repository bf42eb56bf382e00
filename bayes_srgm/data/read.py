"""Reading failure data."""

from pathlib import Path
from typing import Any

import pandas as pd

from bayes_srgm.data.records import FailureCounts, FailureData


def read_data(source: Any, **options: Any) -> FailureData:
    """Counts from a CSV file of period ends and counts."""
    frame = pd.read_csv(source)
    return FailureCounts(frame.iloc[:, -1], frame.iloc[:, 0], name=Path(source).name)
