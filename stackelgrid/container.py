"""What the compose file's containers do first. Keys are made in place, so no secret ever travels.

Each container writes its public keys to a volume that only it may write, and its peers read that.
"""

import argparse
import os
import re
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any, TextIO, cast

from dso_agent.errors import RunError
from protocol.keys import ensure_pair, public_path, read_public, write_public
from scenarios.errors import InputError
from stackelgrid.exit_status import BAD_INPUT
from stackelgrid.terminal.logs import as_command

USER_ID = 10001
OWN_KEYS, PUBLISHED, PEERS, OUT = "/keys/own", "/keys/published", "/keys/peers", "/out"

_PEERS_WAIT_S = 120
_HINT = (
    "A container sees only the files that docker-compose.yml mounts: after naming new ones, run "
    "`stackelgrid compose`. For files that only you may read, set STACKELGRID_USER=UID:GID."
)
_FAILED = (
    "The DSO ends with status {status} and no new result, though `docker compose up` will end "
    'with 0. A script gets this status from: docker wait "$(docker compose ps -aq dso)"'
)


def exchange_keys(own: list[str], peers: list[str]) -> None:
    """`peers` are `SERVICE/NAME`, so that no container can vouch for another's homes."""
    for name in own:
        write_public(public_path(Path(PUBLISHED), name), ensure_pair(Path(OWN_KEYS), name).public)
    paths = {peer: public_path(Path(PEERS), peer) for peer in peers}
    until = time.monotonic() + _PEERS_WAIT_S
    while missing := [peer for peer, path in paths.items() if not path.exists()]:
        if time.monotonic() > until:
            raise RunError(
                f"No public key came from {', '.join(missing)} within {_PEERS_WAIT_S} s. "
                "Look at the logs of those containers."
            )
        time.sleep(0.1)
    for path in paths.values():
        write_public(Path(OWN_KEYS) / path.name, read_public(path))


def share_results(users_file: Path) -> None:
    """Let the DSO write to the results folder, and leave it the host user's to read and delete."""
    folder = Path(OUT)
    owner = folder.stat().st_uid or users_file.stat().st_uid
    for path in (folder, *folder.glob("journal.jsonl")):
        # Docker Desktop maps owners by itself, and may refuse.
        with suppress(PermissionError):
            os.chown(path, owner, USER_ID)
            shared = stat.S_IRWXG if path.is_dir() else stat.S_IRGRP | stat.S_IWGRP
            path.chmod(path.stat().st_mode | shared)


# Remedies for someone who typed `docker compose up`, which takes none of our flags.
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


def _run_agent(arguments: list[str]) -> None:
    from stackelgrid import cli

    split = arguments.index("--")
    parser = argparse.ArgumentParser(prog="stackelgrid.container agent")
    parser.add_argument("--own", nargs="+", required=True)
    parser.add_argument("--peers", nargs="+", required=True)
    names = parser.parse_args(arguments[:split])
    try:
        with as_command():
            exchange_keys(names.own, names.peers)
    except (InputError, RunError) as error:
        sys.exit(str(error))
    sys.argv[1:] = arguments[split + 1 :]
    try:
        with advising_compose():
            cli.main()
    except SystemExit as ending:
        if ending.code == BAD_INPUT:
            print(_HINT, file=sys.stderr)
        if ending.code and sys.argv[1] == "dso":
            print(_FAILED.format(status=ending.code), file=sys.stderr)
        raise


if __name__ == "__main__":
    if sys.argv[1] == "share-results":
        share_results(Path(sys.argv[2]))
    else:
        _run_agent(sys.argv[2:])
