"""A table of components' metrics: their names in the first column, and a column of numbers for each metric."""

import pandas as pd

from bayes_srgm.errors import InputError
from bayes_srgm.readers import sources
from bayes_srgm.readers.options import ReadingOptions
from bayes_srgm.readers.parsing import numbers


def read_metrics(source: sources.Source) -> pd.DataFrame:
    try:
        table, _ = sources.open_table(source, ReadingOptions())
        names, *columns = table.columns
        if not columns:
            raise InputError("Put the components' names in the first column, and a metric in each further one.")
        values = [numbers.read(table, column) for column in columns]
    except InputError as error:
        raise InputError(f"Cannot read the metrics. {error}") from None
    index = [names[row] for row in range(len(table))]
    return pd.DataFrame(zip(*values, strict=True), index, [column.name for column in columns])
