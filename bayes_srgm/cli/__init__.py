"""The `bayes-srgm` command: arguments in, text or JSON out."""

import os
import sys
from collections.abc import Sequence

import click

from bayes_srgm.cli import analyze, backtest, data, fit, models, portfolio, reproduce
from bayes_srgm.cli.output import BAD_INPUT, FAILED, complain
from bayes_srgm.errors import FitError, InputError
from bayes_srgm.version import __version__


@click.group(
    commands=[
        analyze.analyze,
        fit.fit,
        backtest.backtest,
        portfolio.portfolio,
        reproduce.reproduce,
        data.data,
        data.datasets,
        models.models,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, prog_name="bayes-srgm")
def cli() -> None:
    """How many faults are left in this software, and when can we release it?

    Start with: bayes-srgm analyze tandem

    Exit status: 0 done, 1 not ready (with --gate), 2 bad input, 3 failed otherwise.
    """


def run(arguments: Sequence[str] | None = None) -> int:
    """The exit status. Status 1 is kept for the gate, so that a pipeline never mistakes a crash for a verdict."""
    try:
        return cli.main(arguments, prog_name="bayes-srgm", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except InputError as error:
        return complain(str(error), BAD_INPUT)
    except (FitError, OSError, MemoryError) as error:
        return complain(str(error) or type(error).__name__, FAILED)
    except click.Abort:
        return complain("Interrupted.", FAILED)
    except SystemExit as stop:  # click exits with 1 when standard output is closed
        return FAILED if stop.code else 0
    except Exception as error:
        if os.environ.get("BAYES_SRGM_DEBUG"):
            raise
        return complain(f"{type(error).__name__}: {error}. This is a bug; BAYES_SRGM_DEBUG=1 shows where.", FAILED)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # a Windows pipe may not have Greek letters
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    sys.exit(run())
