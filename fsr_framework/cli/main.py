"""The entry point: gathers the commands, and turns errors into messages and exit codes."""

import gc
import os
import sys

import click

from fsr_framework.cli.commands.apply import apply
from fsr_framework.cli.commands.calibrate import calibrate
from fsr_framework.cli.commands.compare import compare
from fsr_framework.cli.commands.demo import demo
from fsr_framework.cli.commands.explain import explain
from fsr_framework.cli.commands.mine import mine
from fsr_framework.cli.commands.new_plugin import new_plugin
from fsr_framework.cli.commands.plugins import plugins
from fsr_framework.cli.commands.power import power
from fsr_framework.errors import FSRError
from fsr_framework.output.files import printable
from fsr_framework.runtime import infrequent_gc


class UserError(click.ClickException):
    exit_code = 2


class Root(click.Group):
    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
        except FSRError as error:
            raise UserError(printable(error)) from error
        except MemoryError as error:
            raise UserError("Out of memory. Use fewer records, columns or workers.") from error
        except KeyboardInterrupt:
            click.echo("\nInterrupted.", err=True)
            os._exit(130)  # a thread may be deep in the compiler, and shutdown would wait for it


@click.group(
    cls=Root,
    commands=[explain, mine, demo, compare, calibrate, power, apply, plugins, new_plugin],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(package_name="fsr-framework")
def fsr() -> None:
    """Find the patterns associated with an outcome, with a bound on false discoveries."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with infrequent_gc():
            fsr()
    finally:
        gc.freeze()  # spares the exit a sweep of all that numba has built
