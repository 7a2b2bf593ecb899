"""Logs go to standard error, and a signal to stop unwinds the stack as Ctrl-C does."""

import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from protocol import SetupError
from scenarios.errors import InputError

_OURS = ("protocol", "prosumer_agent", "dso_agent", "stackelgrid")
_SIGNALLED = 128


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time, since the live display swaps it to print above itself.
        print(record.getMessage(), file=sys.stderr, flush=True)


_HANDLER = _ToStandardError()
"""Only one, since a forked process inherits it and then sets up its own logging."""


@contextmanager
def as_command(level: int = logging.INFO) -> Iterator[None]:
    """What every command that opens sockets or keys runs inside."""
    levels = {name: logging.getLogger(name).level for name in _OURS}
    for name in _OURS:
        logging.getLogger(name).setLevel(level)
        logging.getLogger(name).addHandler(_HANDLER)
    # Process 1 of a container ignores every signal that it has no handler for.
    former = signal.signal(signal.SIGTERM, _unwind)
    try:
        yield
    except SetupError as error:
        raise InputError(str(error)) from None
    finally:
        signal.signal(signal.SIGTERM, former)
        for name in _OURS:
            logging.getLogger(name).removeHandler(_HANDLER)
            logging.getLogger(name).setLevel(levels[name])


def _unwind(number: int, _frame: FrameType | None) -> None:
    raise SystemExit(_SIGNALLED + number)
