"""The command line: gathers the commands and turns errors into exit statuses."""

import ast
import atexit
import gc
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from stackelgrid.exit_status import errors_as_status

_COMMANDS = (
    "init",
    "backtest",
    "sheet",
    "what-if",
    "propose",
    "run",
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


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print(metadata.version("stackelgrid"))
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Judge and design network tariffs that lower a street's peak at the same revenue."""


def build_app(arguments: list[str]) -> typer.Typer:
    """Load only the command that is asked for, so that a prosumer never imports the DSO."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        # Plain help appears sooner, and shows no type beside a switch.
        rich_markup_mode=None,
    )
    app.callback()(_root)
    asked = next((word for word in arguments if not word.startswith("-")), None)
    for name in _COMMANDS:
        if name == asked:
            app.command(name)(import_module(f"stackelgrid.commands.{_module(name)}").command)
        elif asked not in _COMMANDS or asked != arguments[0]:
            # Only ever listed, or suggested for a misspelling.
            app.command(name, short_help=_summary_of(name))(lambda: None)
    return app


def _module(command: str) -> str:
    return command.replace("-", "_")


def _summary_of(name: str) -> str:
    """The first line of the command's docstring, read without importing all that it needs."""
    source = (Path(__file__).with_name("commands") / f"{_module(name)}.py").read_text(
        encoding="utf-8"
    )
    [command] = (
        node
        for node in ast.parse(source).body
        if isinstance(node, ast.FunctionDef) and node.name == "command"
    )
    return (ast.get_docstring(command) or "").partition("\n")[0]


def main() -> None:
    # The matrices are small and the processes many: BLAS threads would only fight for cores.
    for variable in _BLAS_THREADS:
        os.environ.setdefault(variable, "1")
    # Or Python's last collection takes every module apart, which for scipy's lasts 0.3 s.
    atexit.register(gc.freeze)
    with errors_as_status():
        build_app(sys.argv[1:])(prog_name="stackelgrid")
