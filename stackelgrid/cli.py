"""The command line: gathers the commands and turns errors into exit statuses."""

import os
import sys
from importlib import import_module, metadata, util
from typing import Annotated

import typer

from dso_agent.errors import RunError
from scenarios.errors import InputError

_COMMANDS = (
    "run",
    "init",
    "check",
    "inspect",
    "dso",
    "prosumer",
    "keys",
    "compose",
    "report",
    "export",
    "reference",
    "compare",
)
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
_FAILED_RUN, _BAD_INPUT = 1, 2


def _show_version(wanted: bool) -> None:
    if wanted:
        print(metadata.version("stackelgrid"))
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Design tomorrow's network tariff by asking the homes as few questions as possible."""


def build_app(arguments: list[str]) -> typer.Typer:
    """Load only the command that is asked for, so that a prosumer never imports the DSO."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in [name for name in _COMMANDS if arguments[:1] == [name]] or _COMMANDS:
        if util.find_spec(f"stackelgrid.commands.{name}"):
            app.command(name)(import_module(f"stackelgrid.commands.{name}").command)
    return app


def main() -> None:
    # The matrices are small and the processes many: BLAS threads would only fight for cores.
    for variable in _BLAS_THREADS:
        os.environ.setdefault(variable, "1")
    try:
        build_app(sys.argv[1:])(prog_name="stackelgrid")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(_BAD_INPUT)
    except RunError as error:
        print(error, file=sys.stderr)
        sys.exit(_FAILED_RUN)
