"""The DSO of `run` starts first, and loads its solvers while the launcher reads the scenario.

The arguments that follow from the scenario then reach it as one line on standard input.
"""

import json
import os
import select
import shutil
import site
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

from dso_agent.workers import end_with, starting
from stackelgrid.installation import ROOT

Command = subprocess.Popen[bytes]

_FOLDER_PREFIX = "stackelgrid-run-"
_GRACE_S = 3.0
"""Between asking the DSO to end and killing it."""

VARIABLE = "STACKELGRID_LAUNCHER"
"""Set by the launcher alone, to its process id and its temporary folder."""

_NEEDED = (
    "stackelgrid.launch.job",
    "scenarios.loading",
    "dso_agent.design",
)


@contextmanager
def started_dso(flags: list[str]) -> Iterator[tuple[Command, Path]]:
    """A fresh interpreter, which has seen nothing that we have read, and a temporary folder."""
    with tempfile.TemporaryDirectory(prefix=_FOLDER_PREFIX) as folder:
        environment = {**os.environ, VARIABLE: f"{os.getpid()}:{folder}"}
        if str(ROOT) not in (*site.getsitepackages(), site.getusersitepackages()):
            # Run from a checkout: the child must find the same code that we did.
            paths = [str(ROOT), os.environ.get("PYTHONPATH")]
            environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        # -P keeps the working folder, with any `protocol.py` in it, off the child's path.
        command = [sys.executable, "-P", "-m", "stackelgrid", "dso", *flags]
        with starting():
            dso = Command(command, 0, stdin=subprocess.PIPE, env=environment)
        try:
            yield dso, Path(folder)
        finally:
            stop(dso)
            dso.communicate()


def stop(dso: Command) -> None:
    try:
        dso.terminate()
        with suppress(subprocess.TimeoutExpired):
            dso.wait(_GRACE_S)
    finally:
        dso.kill()


def take_if_given() -> None:
    if not (launcher := os.environ.pop(VARIABLE, None)):
        return
    parent, _, folder = launcher.partition(":")

    def remove_keys() -> None:
        """A launcher that is killed has no chance to."""
        if Path(folder).name.startswith(_FOLDER_PREFIX):
            shutil.rmtree(folder, ignore_errors=True)

    end_with(int(parent), remove_keys)
    for module in _NEEDED:
        if not _arguments_are_in():
            import_module(module)
    if not _arguments_are_in():
        from stackelgrid.report import compile_templates

        compile_templates()
    if not (line := sys.stdin.readline()):
        remove_keys()
        os._exit(1)
    sys.argv += json.loads(line)


def _arguments_are_in() -> bool:
    """Then listening comes first, so that the homes start while the rest loads."""
    return bool(select.select([sys.stdin], [], [], 0)[0])
