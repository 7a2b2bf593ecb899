"""The command line, run in this process."""

import os
import sys
from dataclasses import dataclass
from unittest import mock

import pytest

from stackelgrid.cli import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str


def stackelgrid(capsys, *arguments):
    with (
        mock.patch.object(sys, "argv", ["stackelgrid", *map(str, arguments)]),
        mock.patch.dict(os.environ),
        pytest.raises(SystemExit) as stop,
    ):
        main()
    return Outcome(stop.value.code, *capsys.readouterr())
