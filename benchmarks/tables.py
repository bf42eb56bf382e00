"""What the benchmarks share: Markdown output, and a line that names the machine."""

import os
import platform
from importlib.metadata import version

import pandas as pd


def print_table(title: str, table: pd.DataFrame, formats: dict[str, str] | None = None) -> None:
    """Columns without a format of their own show three significant digits."""

    def cell(column: str, value: object) -> str:
        return format(value, (formats or {}).get(column, ".3g")) if isinstance(value, float) else str(value)

    print(f"\n{title}\n\n| {' | '.join(map(str, table.columns))} |\n|{'---|' * table.shape[1]}")
    for row in table.to_dict("records"):
        print(f"| {' | '.join(cell(*item) for item in row.items())} |", flush=True)


def print_machine() -> None:
    stack = ", ".join(f"{name} {version(name)}" for name in ("pymc", "arviz", "nutpie", "numpy"))
    print(f"Python {platform.python_version()}, {stack}; {os.cpu_count()} cores, {platform.machine()}")
