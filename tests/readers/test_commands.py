from dataclasses import fields

import click
import pytest
from click.testing import CliRunner

from bayes_srgm.cli.data import data, datasets
from bayes_srgm.cli.source import load_components, load_source, source_options
from bayes_srgm.data import load_dataset, read_data
from bayes_srgm.errors import InputError
from bayes_srgm.readers.bundled import NAMES
from bayes_srgm.readers.options import ReadingOptions


def run(command, *arguments, stdin=None):
    return CliRunner().invoke(command, arguments, input=stdin, catch_exceptions=False).stdout


@pytest.mark.parametrize("name", NAMES)
def test_what_data_prints_reads_back(name):
    assert read_data(run(data, name).encode()) == load_dataset(name)
    assert name in run(datasets)


def test_types_fixes_and_effort_read_back():
    printed = run(data, "simulated-tracker", "--type-column", "Priority", "--regression-when", "regression")
    assert "Story 30, Task 20" in printed
    assert read_data(printed.encode()) == load_dataset(
        "simulated-tracker", type_column="Priority", regression_when="regression"
    )
    table = b"week,cpu hours,bugs\n1,9,4\n2,0,0\n3,7,1\n"
    assert read_data(run(data, "-", "--time", "cpu hours", stdin=table).encode()) == read_data(table, time="cpu hours")


def test_only_the_flags_given_reach_the_command():
    @click.command()
    @source_options
    @click.option("--seed")
    def command(reading, seed):
        click.echo((reading, seed))

    printed = run(command, "--where", "a=b", "--where", "c=d", "--time-is", "ends", "--seed", "1")
    assert printed.strip() == str(({"time_is": "ends", "where": ("a=b", "c=d")}, "1"))
    assert {parameter.name for parameter in command.params} == {
        "seed",
        *(f"read_{field.name}" for field in fields(ReadingOptions)),
    }


def test_sources_by_name():
    assert load_source("tandem", {"end": "10"}).total == 75
    parts = load_components("simulated-tracker", "Component/s", {})
    assert sum(part.counts for part in parts.values()).tolist() == load_dataset("simulated-tracker").counts.tolist()
    with pytest.raises(InputError, match="Did you mean 'tandem'"):
        load_source("tandom", {})
