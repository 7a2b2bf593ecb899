"""Errors as a message and an exit status."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from dso_agent.errors import RunError
from scenarios.errors import InputError

FAILED_RUN, BAD_INPUT = 1, 2


@contextmanager
def errors_as_status() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    except RunError as error:
        print(error, file=sys.stderr)
        sys.exit(FAILED_RUN)
    except MemoryError:
        print("Out of memory. Free some, raise its limit, or use fewer homes.", file=sys.stderr)
        sys.exit(FAILED_RUN)
