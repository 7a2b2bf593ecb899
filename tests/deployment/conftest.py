import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import stackelgrid
from scenarios.generate import write_community


@pytest.fixture(scope="session")
def _three_homes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("three-homes")
    write_community(folder, homes=3)
    return folder


@pytest.fixture
def scenario(_three_homes, tmp_path):
    return shutil.copytree(_three_homes, tmp_path / "scenario")


@pytest.fixture(scope="session")
def expected(_three_homes):
    return stackelgrid.run(_three_homes)


class Command(subprocess.Popen):
    """A `stackelgrid` process whose output goes to files, so that it never waits for a reader."""

    def __init__(self, logs: Path, arguments, prefix=(), **options):
        self._logs = [logs.with_suffix(suffix) for suffix in (".out", ".err")]
        command = [*prefix, sys.executable, "-m", "stackelgrid", *map(str, arguments)]
        with self._logs[0].open("wb") as out, self._logs[1].open("wb") as err:
            super().__init__(command, **({"stdout": out, "stderr": err} | options))

    @property
    def out(self):
        return self._logs[0].read_text()

    @property
    def err(self):
        return self._logs[1].read_text()

    def ends_with(self, status):
        assert self.wait(180) == status, self.err
        assert "Traceback" not in self.err, self.err
        return self


@pytest.fixture(autouse=True)
def ctrl_c_reaches_commands():
    """A shell starts a background job with SIGINT ignored, and commands would inherit that."""
    former = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, former)


@pytest.fixture
def start(tmp_path, tmp_path_factory):
    logs, started = tmp_path_factory.mktemp("logs"), []

    def start(*arguments, **options):
        started.append(Command(logs / str(len(started)), arguments, **{"cwd": tmp_path} | options))
        return started[-1]

    yield start
    for command in started:
        if command.poll() is None:
            with suppress(psutil.NoSuchProcess):
                for child in psutil.Process(command.pid).children():
                    child.kill()
            command.kill()
            command.wait()
