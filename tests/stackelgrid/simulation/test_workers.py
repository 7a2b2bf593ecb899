"""A back-test's workers end with it, and what they finished is kept."""

import signal
import subprocess
import sys

import psutil
import pytest


@pytest.mark.slow
@pytest.mark.parametrize(("stop", "status"), [(signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_no_worker_outlives_the_command(tmp_path, stop, status):
    days = ("--from", "2024-01-08", "--to", "2024-01-28")
    command = [sys.executable, "-m", "stackelgrid", "backtest", *days, "--out", tmp_path]
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert any(line.startswith("[1/") for line in process.stderr)
            workers = process.children()
        finally:
            process.send_signal(stop)
        assert process.wait(30) == status
        process.stderr.read()  # It ends once no worker holds the pipe.
    _, left = psutil.wait_procs(workers, timeout=2)
    assert [worker for worker in left if worker.status() != psutil.STATUS_ZOMBIE] == []
    assert list((tmp_path / "simulated-days").glob("*.json"))
