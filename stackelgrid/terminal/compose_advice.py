"""Remedies for someone who typed `docker compose up`, which takes none of our flags."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

_REWORDED = (
    # The compose file passes --resume already, and with it --archive, which ends a finished run.
    (
        r"To go on, add --resume and a larger --max-interactions",
        'For a longer run, set STACKELGRID_OPTIONS="--max-interactions N"',
    ),
    (r"add --resume", "run `docker compose up` again"),
    (r"--(?:on-silent|method|max-interactions) [\w-]+(?=[ .,])", r'STACKELGRID_OPTIONS="\g<0>"'),
    (r"\((--(?:join-)?deadline)\)", r'(STACKELGRID_OPTIONS="\1 SECONDS")'),
    (r"with (--patience|--idle)", r'with STACKELGRID_HOME_OPTIONS="\1 SECONDS"'),
    (r"add --overwrite", "delete ./out"),
)


def reworded(text: str) -> str:
    for advice, fitting in _REWORDED:
        text = re.sub(advice, fitting, text)
    return text


class _Rewording:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(reworded(text))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def advising_compose() -> Iterator[None]:
    """Done to the output, so that no layer below has to know how it was started."""
    with (
        redirect_stdout(cast(TextIO, _Rewording(sys.stdout))),
        redirect_stderr(cast(TextIO, _Rewording(sys.stderr))),
    ):
        yield
