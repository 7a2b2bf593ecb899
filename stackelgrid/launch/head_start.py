"""The DSO of `run` starts first, and loads its solvers while the launcher reads the scenario.

The arguments that follow from the scenario then reach it as one line on standard input.
"""

import json
import os
import select
import sys
from importlib import import_module
from pathlib import Path

from stackelgrid.launch import lifeline

VARIABLE = "STACKELGRID_LAUNCHER"
"""Set by the launcher alone, to its process id and its temporary folder."""

_NEEDED = (
    "stackelgrid.commands.dso",
    "stackelgrid.launch.dso_process",
    "scenarios.loading",
    "dso_agent.design",
)


def take_if_given() -> None:
    if not (launcher := os.environ.pop(VARIABLE, None)):
        return
    parent, _, folder = launcher.partition(":")
    lifeline.hold(int(parent), Path(folder))
    for module in _NEEDED:
        if not _arguments_are_in():
            import_module(module)
    if not _arguments_are_in():
        from stackelgrid.report import compile_templates

        compile_templates()
    if not (line := sys.stdin.readline()):
        lifeline.let_go(Path(folder))
    sys.argv += json.loads(line)


def _arguments_are_in() -> bool:
    """Then listening comes first, so that the homes start while the rest loads."""
    return bool(select.select([sys.stdin], [], [], 0)[0])
