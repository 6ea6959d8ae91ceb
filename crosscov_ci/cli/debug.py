"""The `--debug` option, which every command has."""

import os

import click


def add_debug_option(command: click.Command) -> None:
    """Add it to a command and to all beneath it."""
    text = "Log each process and use of the cache, and keep the scratch folder."
    command.params.append(
        click.Option(["--debug"], is_flag=True, expose_value=False, callback=_enable, help=text)
    )
    for inner in command.commands.values() if isinstance(command, click.Group) else ():
        add_debug_option(inner)


def _enable(context: click.Context, option: click.Parameter, is_given: bool) -> None:
    # GitHub sets the variable when a job is run again with debug logging.
    if is_given or os.environ.get("RUNNER_DEBUG") == "1":
        from crosscov_ci.execution import debug_log

        debug_log.enable(os.environ)
