"""`--help` shows every flag once, in a group, and its examples work."""

import re
import shlex

import click
import pytest

from bayes_srgm.cli import run
from bayes_srgm.cli.commands import COMMANDS, cli
from bayes_srgm.cli.help import GROUPS
from bayes_srgm.readers.bundled import NAMES

each_command = pytest.mark.parametrize("name", COMMANDS)


def flags_of(name):
    return [item for item in cli.commands[name].params if isinstance(item, click.Option)]


def help_of(name, capsys):
    assert run([name, "--help"]) == 0
    return capsys.readouterr().out


@each_command
def test_every_flag_is_shown_once_and_explained(name, capsys):
    shown = re.findall(r"^  (--[\w-]+)", help_of(name, capsys).partition("\nOptions:")[2], re.MULTILINE)
    assert sorted(shown) == sorted(flag.opts[0] for flag in flags_of(name))
    assert [flag.name for flag in flags_of(name) if not flag.help] == []


def test_the_groups_name_real_flags_and_leave_few_over():
    grouped = " ".join(GROUPS.values()).split()
    by_command = [{flag.opts[0] for flag in flags_of(name)} for name in COMMANDS]
    assert len(grouped) == len(set(grouped))
    assert set(grouped) <= set.union(*by_command)
    assert max(len(flags - set(grouped)) for flags in by_command) <= 6


@each_command
def test_examples_parse_and_those_on_bundled_data_run(name, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = re.findall(r"^    bayes-srgm (.*)", help_of(name, capsys).partition("\nExamples:\n")[2], re.MULTILINE)
    assert lines
    for arguments in map(shlex.split, lines):
        context = cli.commands[name].make_context(name, arguments[1:])
        if context.params.get("source") in NAMES:
            assert run(arguments) == 0
