"""The data sets that come with the package."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from bayes_srgm.data.records import FailureCounts, FailureData, FailureTimes
from bayes_srgm.errors import unknown


class Dataset(NamedTuple):
    name: str
    description: str
    source: str


_MUSA = "Musa, Software Reliability Data, 1980"
_BROOKS = "Brooks and Motley, Rome Air Development Center technical report, 1980"
DATASETS = (
    Dataset("tandem", "Tandem release 1: 100 faults in 20 weeks", "Wood, Predicting Software Reliability, 1996"),
    Dataset("musa-t1", "Musa's system T1: the times of 136 failures, in CPU seconds", _MUSA),
    Dataset("musa-t1-hourly", "The same 136 failures, counted over 25 CPU hours", _MUSA),
    Dataset("brooks-motley-c3", "A command and control system: 2,657 faults in 12 months", _BROOKS),
    Dataset("brooks-motley-radar", "A radar system: 1,301 faults in 35 months", _BROOKS),
)
NAMES = tuple(dataset.name for dataset in DATASETS)


def dataset_path(name: str) -> Path:
    """The file of a bundled data set, to give to `read_data` with options."""
    if name not in NAMES:
        raise unknown("data set", name, NAMES)
    root = Path(__file__).parents[2]
    installed = root / "bayes_srgm_datasets"
    return (installed if installed.is_dir() else root / "datasets") / f"{name}.csv"


def load_dataset(name: str) -> FailureData:
    """A bundled data set, such as "tandem". `bayes-srgm datasets` lists them."""
    values = np.loadtxt(dataset_path(name), delimiter=",", skiprows=1)[:, 1]
    if name == "musa-t1":
        return FailureTimes(values.cumsum(), name=name, unit="CPU second")
    return FailureCounts(values, name=name, unit={"tandem": "week", "musa-t1-hourly": "CPU hour"}.get(name, "month"))
