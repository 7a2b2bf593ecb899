"""The journal's lines, format 1: JSON, each ending in a checksum of what comes before it."""

import base64
import json
import zlib
from typing import Any, Final

import numpy as np

from dso_agent.community.observation import Observation, Round
from household.arrays import Vector
from protocol.messages import pack, unpack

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
    )


def _text(values: Vector) -> str:
    """Base64, since at a thousand homes decimal digits would take longer than the round."""
    return base64.b64encode(pack(values)).decode()


def _values(text: str) -> Vector:
    return unpack(base64.b64decode(text))
