"""The `bayes-srgm` command: arguments in, text or JSON out.

This module imports next to nothing, so that Ctrl-C is handled from the first moment.
"""

import gc
import os
import sys
from collections.abc import Callable, Sequence

from bayes_srgm.cli import interrupt, streams
from bayes_srgm.cli.status import BAD_INPUT, FAILED, INTERRUPTED, complain


def run(arguments: Sequence[str] | None = None, on_loaded: Callable[[], None] | None = None) -> int:
    """The exit status. Status 1 is kept for the gate, so that a pipeline never mistakes a crash for a verdict.

    `on_loaded` is called once the command is imported, before it runs.
    """
    from bayes_srgm.errors import naming_flags

    with naming_flags():
        return _status_of(arguments, on_loaded)


def _status_of(arguments: Sequence[str] | None, on_loaded: Callable[[], None] | None) -> int:
    import click

    from bayes_srgm.cli.commands import cli
    from bayes_srgm.errors import FitError, InputError

    try:
        return cli.main(arguments, prog_name="bayes-srgm", standalone_mode=False, obj=on_loaded) or 0
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except InputError as error:
        return complain(str(error), BAD_INPUT)
    except (FitError, OSError, MemoryError) as error:
        return complain(str(error) or type(error).__name__, FAILED)
    except click.Abort:
        return complain("Interrupted.", INTERRUPTED)
    except SystemExit as stop:  # click exits with 1 when standard output is closed
        return FAILED if stop.code else 0
    except Exception as error:
        if os.environ.get("BAYES_SRGM_DEBUG"):
            raise
        return complain(f"{type(error).__name__}: {error}. This is a bug; BAYES_SRGM_DEBUG=1 shows where.", FAILED)


def _collect_garbage_from_here() -> None:
    gc.freeze()
    gc.set_threshold(200_000)  # a report imports more
    gc.enable()


def main() -> None:
    """The command as a process of its own."""
    gc.disable()  # imports make so many objects that looking for garbage among them takes a sixth longer
    results = streams.make_tolerant()
    with interrupt.ending_promptly():
        status = run(on_loaded=_collect_garbage_from_here)
        sys.stdout.flush()
        if results.error and status in (0, 1):
            status = complain(f"The results could not be printed: {results.error.strerror}.", FAILED)
    gc.freeze()  # nor is there any point in collecting it now
    sys.exit(status)
