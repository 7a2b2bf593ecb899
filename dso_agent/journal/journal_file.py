"""Interactions are the scarce thing: each is on disk before the next is asked."""

import base64
import json
import logging
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Final, Self

import numpy as np

from dso_agent.community.observation import Disclosures, Observation, Round
from dso_agent.errors import RunError
from dso_agent.journal.fingerprint import Fingerprint
from household.arrays import Vector
from protocol.messages import pack, unpack
from protocol.syncing import sync_file, sync_folder
from scenarios.errors import InputError

FORMAT: Final = 1

Entry = dict[str, Any]

_SEAL = b', "crc32": "%08x"}\n'
_SEAL_BYTES = len(_SEAL % 0)


def line_of(entry: Entry) -> bytes:
    body = json.dumps(entry).encode().removesuffix(b"}")
    return body + _SEAL % zlib.crc32(body)


def entry_of(line: bytes) -> Entry | None:
    """None if the line is not whole."""
    body, seal = line[:-_SEAL_BYTES], line[-_SEAL_BYTES:]
    return json.loads(line) if body and seal == _SEAL % zlib.crc32(body) else None


def format_of(first_line: bytes) -> object:
    """Read before the checksum, which another format need not have."""
    try:
        return json.loads(first_line)["format"]
    except (ValueError, KeyError, TypeError):
        return None


def interaction(observation: Observation) -> Entry:
    return {
        "kind": "interaction",
        "phase": observation.phase,
        "tariff": observation.tariff.tolist(),
        "objective": float(observation.objective),
        "rounds_so_far": int(observation.rounds_so_far),
        "silent": observation.silent,
        "rounds": [
            {
                "congestion_signal": one.congestion_signal.tolist(),
                "offtake_kw": _text(one.offtake_kw),
            }
            for one in observation.rounds
        ],
        "actions": [None if action is None else _text(action) for action in observation.actions],
        "injections_kw": [_text_unless_zero(kw) for kw in observation.homes.injections_kw],
        "blind": observation.homes.blind,
        "simulated": observation.homes.simulated,
    }


def observation_of(entry: Entry) -> Observation:
    slots = len(entry["tariff"])
    return Observation(
        phase=entry["phase"],
        tariff=np.array(entry["tariff"], dtype=float),
        objective=entry["objective"],
        rounds=tuple(
            Round(
                np.array(one["congestion_signal"], dtype=float),
                _values(one["offtake_kw"]).reshape(-1, slots),
            )
            for one in entry["rounds"]
        ),
        actions=tuple(None if text is None else _values(text) for text in entry["actions"]),
        rounds_so_far=entry["rounds_so_far"],
        silent=tuple(entry["silent"]),
        homes=Disclosures(
            tuple(
                None if text is None else _values(text) if text else np.zeros(slots)
                for text in entry.get("injections_kw", ())
            ),
            tuple(entry.get("blind", ())),
            entry.get("simulated", 0),
        ),
    )


def _text_unless_zero(values: Vector | None) -> str | None:
    return None if values is None else _text(values) if values.any() else ""


def _text(values: Vector) -> str:
    """Base64, since at a thousand homes decimal digits would take longer than the round."""
    return base64.b64encode(pack(values)).decode()


def _values(text: str) -> Vector:
    return unpack(base64.b64decode(text))


_log = logging.getLogger(__name__)

_ROUND_BEGUN = line_of({"kind": "round"})


@dataclass
class Contents:
    """What earlier attempts at a run left behind."""

    fingerprint: Fingerprint
    finished: list[Observation] = field(default_factory=list)
    alone: dict[int, Vector] = field(default_factory=dict)
    predates_alone: bool = False
    rounds_asked: int = 0
    whole_bytes: int = 0
    """Where the last whole line ends. Whatever follows was torn by a crash."""


def read_journal(path: Path) -> Contents | None:
    """None if there is no journal, or it was torn before its first line was whole."""
    try:
        with path.open("rb") as file:
            first = file.readline()
            if (found := format_of(first)) not in (None, FORMAT):
                raise InputError(
                    f"{path}: this journal has format {found}, and this release reads format "
                    f"{FORMAT}. Resume with the release that wrote it, or add --overwrite."
                )
            header = entry_of(first)
            if header is None and not first.endswith(b"\n"):
                return None
            if header is None or header.get("kind") != "header":
                raise _damaged(path, 1)
            contents, torn_at = Contents(header["basis"], whole_bytes=len(first)), None
            contents.predates_alone = "asks_alone" not in header
            for number, line in enumerate(file, start=2):
                if (entry := entry_of(line)) is None:
                    torn_at = torn_at or number
                elif torn_at is None:
                    _add(contents, entry, len(line))
                elif entry["kind"] == "interaction":
                    # It was synced, and so was all before it: no crash leaves this behind.
                    raise _damaged(path, torn_at)
            return contents
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Choose another --out.") from None


def _add(contents: Contents, entry: Entry, size: int) -> None:
    contents.whole_bytes += size
    if entry["kind"] == "round":
        contents.rounds_asked += 1
    elif entry["kind"] == "alone":
        contents.alone[entry["interaction"]] = np.array(entry["offtake_kw"], dtype=float)
    elif entry["kind"] == "interaction":
        observation = observation_of(entry)
        contents.finished.append(observation)
        contents.rounds_asked = max(contents.rounds_asked, observation.rounds_so_far)


def _damaged(path: Path, line: int) -> InputError:
    return InputError(
        f"{path}: line {line} is damaged, and not by a crash. Restore the file, delete that line "
        "and all after it to resume from there, or add --overwrite."
    )


class Journal:
    """The `Record` of a run, appended to `contents` of the file at `path`."""

    def __init__(self, path: Path, contents: Contents) -> None:
        self.finished = tuple(contents.finished)
        self.alone, self.predates_alone = contents.alone, contents.predates_alone
        self.rounds_asked = contents.rounds_asked
        self._path = path
        try:
            self._file = path.open("ab", buffering=0)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Choose another --out.") from None
        if contents.whole_bytes and self._file.tell() > contents.whole_bytes:
            _log.warning("%s: dropped a torn last record.", path)
        self._file.truncate(contents.whole_bytes)
        if not contents.whole_bytes:
            header = {"format": FORMAT, "kind": "header", "basis": contents.fingerprint}
            self._write(line_of(header | {"asks_alone": True}), durably=True)
            try:
                sync_folder(path.parent)
            except OSError as error:
                raise InputError(f"{path}: {error.strerror}. Choose another --out.") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def note_round(self) -> None:
        # Unsynced, this outlives the process but not a power cut, which costs only the count.
        self._write(_ROUND_BEGUN, durably=False)

    def append(self, observation: Observation) -> None:
        self._write(line_of(interaction(observation)), durably=True)

    def append_alone(self, interaction: int, offtake_kw: Vector) -> None:
        entry = {"kind": "alone", "interaction": interaction, "offtake_kw": offtake_kw.tolist()}
        self._write(line_of(entry), durably=True)

    def _write(self, line: bytes, *, durably: bool) -> None:
        try:
            rest = memoryview(line)
            while rest:
                rest = rest[self._file.write(rest) :]
            if durably:
                sync_file(self._file.fileno())
        except OSError as error:
            raise RunError(
                f"{self._path}: {error.strerror}. The run stops rather than ask what it cannot "
                "keep. Make room and add --resume."
            ) from None
