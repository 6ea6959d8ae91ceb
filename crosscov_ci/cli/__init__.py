"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import gc
import os
import signal
import sys

import click

from crosscov_ci.cli.commands import crosscov
from crosscov_ci.errors import CrosscovError, describe_error


def main() -> None:
    gc.set_threshold(200_000, 50)  # A run makes many small objects and almost no cycles.
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, lambda number, frame: sys.exit(128 + number))
    try:
        status = crosscov.main(prog_name="crosscov", standalone_mode=False)
        gc.freeze()  # Python then exits without going through a large report object by object.
        sys.exit(status)
    except CrosscovError as error:
        from crosscov_ci.execution.secrets import Secrets

        click.echo(f"error: {Secrets(os.environ).mask(str(error))}", err=True)
        sys.exit(error.status)
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except click.Abort:
        click.echo("interrupted", err=True)
        sys.exit(128 + signal.SIGINT)
    except OSError as error:
        click.echo(f"error: {describe_error(error)}", err=True)
        sys.exit(CrosscovError.status)
    except Exception:
        # Python's own status for this is 1, which would read as a failed gate.
        sys.excepthook(*sys.exc_info())
        sys.exit(CrosscovError.status)
