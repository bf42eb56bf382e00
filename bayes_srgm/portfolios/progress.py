"""Progress on standard error: a bar on a terminal, and a line for each tenth in a log or a notebook."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from bayes_srgm.display import counted


@contextlib.contextmanager
def tracked(total: int, resumed: int, noun: str, show: bool) -> Iterator[Callable[[], None]]:
    """Yields what to call each time a component is done."""
    if not show or sys.stderr is None:
        yield lambda: None
        return
    if resumed:
        print(f"Taking {resumed:,} of {counted(total, noun)} from saved results.", file=sys.stderr)
    if resumed < total and sys.stderr.isatty():
        yield from _bar(total, resumed)
    else:
        yield _lines(total, resumed, noun)


def _bar(total: int, done: int) -> Iterator[Callable[[], None]]:
    from rich import console, progress

    columns = ("Analysing", progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn())
    with progress.Progress(
        *columns, console=console.Console(stderr=True), transient=True, redirect_stdout=False, refresh_per_second=2
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda: bar.advance(task)


def _lines(total: int, done: int, noun: str) -> Callable[[], None]:
    def advance() -> None:
        nonlocal done
        done += 1
        if 10 * done // total > 10 * (done - 1) // total:
            print(f"{done:,} of {counted(total, noun)} done.", file=sys.stderr, flush=True)

    return advance
