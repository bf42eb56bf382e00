"""No output option replaces a file that is not that kind of output of ours, unless `--force` is given.

In `--csv *.csv`, the shell makes the user's first data file the one to write. A command calls `check_outputs` before
any work. A new output option, or a new command with `--csv`, needs one line in the tables below. An input is never
replaced: that is every argument, and every other option whose metavar is among `_PATHS`.
"""

import contextlib
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import click

from bayes_srgm.cli import config
from bayes_srgm.cli.status import printable
from bayes_srgm.errors import InputError
from bayes_srgm.files import check_writable
from bayes_srgm.readers import bundled

# How each kind of output ends, in every release.
ENDINGS = {
    "html": rb"<footer>Made with bayes-srgm ",
    "markdown": rb"Made with bayes-srgm ",
    "save": rb"\nbayes-srgm format \d+ sha256 ",
}
# How each command's table begins, in every release.
HEADERS = {
    "allocate": rb"(activity|component),amount,.*\bcost,share,",
    "analyze": rb"table,of,quantity,value,",
    "backtest": rb"cut,.*\bhorizon,.*\bobserved,",
    "portfolio": rb"rank,component,.*\bresidual_faults,",
    "track": rb"time,date,found,.*\bresidual_faults,",
}
_OUTPUTS = (*ENDINGS, "csv", "plot")
_PATHS = ("SOURCE", "FILE", "PATH", "DIR", "FOLDER")
_PICTURE = rb"Made with bayes-srgm "  # among the metadata with which it begins
_FORCE = "bayes_srgm.force"
_BYTES_READ = 1000


def add_force_flag(command: click.Command) -> None:
    """Put `--force` after the command's last output option, if it has any."""
    flags = [item.opts[0].removeprefix("--") for item in command.params]
    places = [place for place, flag in enumerate(flags) if flag in _OUTPUTS]
    if places and "force" not in flags:
        force = click.Option(
            ["--force"],
            is_flag=True,
            expose_value=False,
            callback=lambda context, _, value: context.meta.update({_FORCE: value}),
            help="Let an output replace a file that bayes-srgm did not write.",
        )
        command.params.insert(places[-1] + 1, force)


def _holds_other_content(path: Path, flag: str, command: str) -> bool:
    if not path.is_file() or not (size := path.stat().st_size):
        return False
    try:
        with open(path, "rb") as file:
            head = file.read(_BYTES_READ)
            file.seek(max(size - _BYTES_READ, 0))
            tail = file.read()
    except OSError:
        return True
    if flag == "csv":
        return not (command in HEADERS and re.match(HEADERS[command], head))
    if flag == "plot":
        return not re.search(_PICTURE, head)
    return not (flag in ENDINGS and re.search(ENDINGS[flag], tail))


def _same_file(one: str | Path, other: str | Path) -> bool:
    return os.path.samefile(one, other) if os.path.exists(one) and os.path.exists(other) else one == other


def is_job_summary(path: str | Path) -> bool:
    """Whether it is the file that GitHub Actions shows on a job's page. Several commands may add to that one."""
    shared = os.environ.get("GITHUB_STEP_SUMMARY")
    return bool(shared and _same_file(os.path.realpath(os.path.expanduser(path)), os.path.realpath(shared)))


def _input_names(context: click.Context) -> Iterator[str]:
    """What the command was told to read, on the command line or in its config."""
    if config.PATH in context.meta:
        yield context.meta[config.PATH]
    for item in context.command.params:
        is_path = isinstance(item, click.Argument) or item.metavar in _PATHS
        if is_path and item.opts[0].removeprefix("--") not in _OUTPUTS:
            given = context.params.get(item.name or "")
            yield from (name for name in (given if isinstance(given, tuple) else [given]) if isinstance(name, str))


def _is_read_as(name: str, target: Path) -> bool:
    """Whether reading the input of that name reads this file. A folder is a git repository."""
    if name == "-":
        with contextlib.suppress(OSError, ValueError, AttributeError):  # standard input may be closed, or no file
            return target.is_file() and os.path.samestat(os.fstat(sys.stdin.fileno()), target.stat())
        return False
    path = Path(os.path.expanduser(name))
    if name in bundled.NAMES and not path.is_file():
        parts = [bundled.dataset_path(name), *bundled.reading_options(name).values()]
        return any(isinstance(part, Path) and _same_file(target, part) for part in parts)
    if os.path.isdir(path):
        is_bare = (path / "HEAD").is_file() and (path / "objects").is_dir()
        return ".git" in target.parts or (is_bare and target.is_relative_to(path.resolve()))
    return os.path.isfile(path) and _same_file(target, path)


def check_outputs(outputs: Mapping[str, str]) -> None:
    """Refuse a path that cannot be written, or would replace an input, another output or someone else's file.

    `outputs` has the paths by flag, without the dashes.
    """
    context = click.get_current_context()
    command = context.command.name or ""
    names = list(_input_names(context))
    taken: dict[Path, str] = {}
    for flag, path in outputs.items():
        if path == "-":
            raise InputError(f"--{flag} needs the name of a file. For results on standard output, use --json.")
        target = check_writable(path)
        if any(_is_read_as(name, target) for name in names):
            raise InputError(f"--{flag} {path} would overwrite an input. Choose another name.")
        if clash := next((use for other, use in taken.items() if _same_file(target, other)), None):
            raise InputError(f"--{flag} {path} would overwrite {clash}. Choose another name.")
        is_added_to = flag == "markdown" and is_job_summary(target)
        if not (context.meta.get(_FORCE) or is_added_to) and _holds_other_content(target, flag, command):
            raise InputError(
                f"--{flag} would overwrite {path}, which may be data: {command} --{flag} did not write it. Choose "
                "another name, or add --force."
            )
        taken[target] = f"the file of --{flag}"


def write_each(outputs: Mapping[str, str], write: Callable[[str, str], None]) -> None:
    """`write(flag, path)` for each output. One that fails does not cost the others: its error is raised last."""
    errors: list[Exception] = []
    for flag, path in outputs.items():
        try:
            write(flag, path)
        except Exception as error:
            click.echo(printable(f"Could not write {path}"), err=True)
            errors.append(error)
        else:
            click.echo(printable(f"Wrote {path}"), err=True)
    if errors:
        raise errors[0]
