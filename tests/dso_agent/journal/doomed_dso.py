"""A real DSO process that kills itself, with SIGKILL, at a chosen moment."""

import os
import signal
import sys
from pathlib import Path

from dso_agent.journal.journal_file import Journal
from dso_agent.wire.hub import Hub
from protocol.listener import Listener
from stackelgrid import cli

MOMENTS = {
    "sending": (Listener, "send"),
    "receiving": (Hub, "_accept"),
    "writing": (Journal, "_write"),
    "syncing": (os, "fsync"),
    "publishing": (Path, "replace"),
    "leaving": (Hub, "dismiss"),
}


def main(arguments, moment=None, occurrence=0, share_written=0.0):
    if moment:
        owner, name = MOMENTS[moment]
        real, calls = getattr(owner, name), iter(range(sys.maxsize))

        def fatal(*given, **options):
            if next(calls) == occurrence:
                if moment == "writing":
                    journal, line = given
                    real(journal, line[: int(share_written * len(line))], **options)
                os.kill(os.getpid(), signal.SIGKILL)
            return real(*given, **options)

        setattr(owner, name, fatal)
    sys.argv[1:] = arguments
    cli.main()
