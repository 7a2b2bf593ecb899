"""`--help`, which must not wait for the solvers."""

import subprocess
import sys
from importlib import import_module

import pytest

from stackelgrid.cli import _COMMANDS
from tests.command import stackelgrid


@pytest.mark.parametrize("name", _COMMANDS)
def test_each_command_is_listed_with_its_summary_and_shows_switches_without_a_type(capsys, name):
    summary = import_module(
        f"stackelgrid.commands.{name.replace('-', '_')}"
    ).command.__doc__.splitlines()[0]
    assert f"{name} {summary}" in " ".join(stackelgrid(capsys, "--help").out.split())
    shown = stackelgrid(capsys, name, "--help")
    assert shown.status == 0 and "--help" in shown.out and "<bool>" not in shown.out


def test_the_list_of_commands_loads_no_library_but_typer():
    command = [sys.executable, "-X", "importtime", "-m", "stackelgrid", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded and not loaded & {"numpy", "pydantic", "zmq", "rich", "jinja2"}


def test_an_unknown_command_is_bad_input(capsys):
    assert stackelgrid(capsys, "rnu").status == 2
