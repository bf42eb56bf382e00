"""Failure data: the two data types, their readers, the bundled sets and the trend tests."""

from bayes_srgm.data.bundled import dataset_path, load_dataset
from bayes_srgm.data.fixes import FixRecord
from bayes_srgm.data.read import read_components, read_data
from bayes_srgm.data.records import FailureCounts, FailureData, FailureTimes, data_from_dict
from bayes_srgm.data.trend import arithmetic_average_test, laplace_test

__all__ = [
    "FailureCounts",
    "FailureData",
    "FailureTimes",
    "FixRecord",
    "arithmetic_average_test",
    "data_from_dict",
    "dataset_path",
    "laplace_test",
    "load_dataset",
    "read_components",
    "read_data",
]
