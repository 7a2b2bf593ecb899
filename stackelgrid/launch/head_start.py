"""The DSO of `run` starts first, and loads its solvers while the launcher reads the scenario.

The arguments that follow from the scenario then reach it as one line on standard input.
"""

import json
import os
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
        import_module(module)
    from stackelgrid.report import compile_templates

    compile_templates()
    if not (line := sys.stdin.readline()):
        lifeline.let_go(Path(folder))
    sys.argv += json.loads(line)
