"""The data sets that come with the package."""

from pathlib import Path
from typing import Any, NamedTuple

from bayes_srgm.data.records import FailureData
from bayes_srgm.errors import unknown
from bayes_srgm.readers.read import read_data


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
    Dataset("simulated-tracker", "A Jira export: 24 weeks of tickets from four components", "Simulated"),
    Dataset("simulated-releases", "A Jira export of six releases, with dates of resolution", "Simulated"),
    Dataset("simulated-shipped", "A Jira export of nine releases, with the days on which they shipped", "Simulated"),
)
NAMES = tuple(dataset.name for dataset in DATASETS)


def dataset_path(name: str) -> Path:
    """The file of a bundled data set, to give to `read_data` with options.

    Parameters
    ----------
    name : str
        Such as "tandem". `bayes-srgm datasets` lists them.

    Returns
    -------
    pathlib.Path
        A CSV file inside the installed package.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> srgm.dataset_path("tandem").name
    'tandem.csv'
    """
    if name not in NAMES:
        raise unknown("data set", name, NAMES)
    root = Path(__file__).parents[2]
    installed = root / "bayes_srgm_datasets"
    return (installed if installed.is_dir() else root / "datasets") / f"{name}.csv"


def reading_options(name: str) -> dict[str, Any]:
    """What a bundled file does not say of itself, as `read_data` options."""
    windows: dict[str, dict[str, Any]] = {
        "simulated-tracker": {"start": "2025-01-06", "end": "2025-06-22"},
        "simulated-releases": {"end": "2025-06-22"},
        "simulated-shipped": {"end": "2025-06-22", "shipped": dataset_path(name).with_stem(f"{name}-tags")},
    }
    return windows.get(name, {})


def load_dataset(name: str, **options: Any) -> FailureData:
    """A bundled data set.

    Parameters
    ----------
    name : str
        Such as "tandem". `bayes-srgm datasets` lists them.
    **options
        Those of `read_data`, such as `end`, `where` or `release`.

    Returns
    -------
    FailureCounts or FailureTimes
        The record.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> data = srgm.load_dataset("tandem")
    >>> data.total, data.end, data.unit
    (100, 20.0, 'week')
    """
    usual = reading_options(name)
    if "shipped" in usual:
        usual["release"] = "latest"
    if "shipped" in usual and options.get("shipped"):
        options["shipped"] = [usual["shipped"], options["shipped"]]
    data = read_data(dataset_path(name), **usual | options)
    return data.replace(name=data.name.replace(dataset_path(name).name, name))
