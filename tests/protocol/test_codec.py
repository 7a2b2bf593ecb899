"""Every message survives the codec, and nothing else gets through it."""

import struct
from pathlib import Path

import msgpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from protocol import messages as m
from protocol.codec import (
    MAX_MESSAGE_BYTES,
    BadMessage,
    WrongVersion,
    decode_from_dso,
    decode_from_home,
    encode,
)

seeded = settings(derandomize=True, deadline=None, max_examples=200, database=None)

numbers = st.lists(st.floats(-m.MAX_MAGNITUDE, m.MAX_MAGNITUDE), min_size=1, max_size=30)
vectors = numbers.map(lambda values: m.pack(np.array(values)))
ids = st.integers(0, 2**53 - 1)
texts = st.text(st.characters(categories=["L", "N", "P"]), min_size=1, max_size=64)
devices = st.lists(st.sampled_from(["load", "battery", "ev", "pv"]), min_size=1, unique=True)
from_home = st.one_of(
    st.builds(m.Hello, name=texts),
    st.builds(m.Ready, devices=st.none() | devices),
    st.builds(m.Answer, query=ids, values_kw=vectors),
    st.builds(m.Unable, query=st.none() | ids),
)
from_dso = st.one_of(
    st.builds(
        m.Welcome,
        date=st.dates().map(str),
        timezone=texts,
        slot_minutes=st.sampled_from([15, 30, 60]),
        slots=st.integers(23, 100),
    ),
    st.builds(m.Query, id=ids, tariff=vectors, congestion_signal=vectors),
    st.builds(m.Refusal, detail=texts),
    st.builds(m.Goodbye),
)
anything = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**63), 2**64 - 1)
    | st.floats()
    | st.binary()
    | texts,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(texts, inner, max_size=3),
    max_leaves=5,
)


def survives_or_is_refused(payload):
    for decode in (decode_from_home, decode_from_dso):
        try:
            message = decode(payload)
        except BadMessage as complaint:
            assert str(complaint).isprintable() and len(str(complaint)) < 200
        else:
            assert decode(encode(message)) == message


@seeded
@given(from_home, from_dso)
def test_a_message_comes_back_as_it_went_and_only_in_its_direction(upward, downward):
    assert decode_from_home(encode(upward)) == upward
    assert decode_from_dso(encode(downward)) == downward
    with pytest.raises(BadMessage):
        decode_from_dso(encode(upward))
    with pytest.raises(BadMessage):
        decode_from_home(encode(downward))


@seeded
@given(numbers)
def test_vectors_are_little_endian_doubles_to_the_bit(values):
    strided = np.repeat(values, 2)[::2]
    assert m.pack(strided) == struct.pack(f"<{len(values)}d", *values)
    assert m.unpack(m.pack(strided)).tolist() == values


@seeded
@given(st.binary(max_size=300))
def test_arbitrary_bytes(payload):
    survives_or_is_refused(payload)


@seeded
@given(from_home | from_dso, st.integers(0, 10**6), st.binary(max_size=3), st.integers(0, 3))
def test_damaged_messages(message, where, patch, cut):
    payload = encode(message)
    where %= len(payload)
    survives_or_is_refused(payload[:where] + patch + payload[where + cut :])


@seeded
@given(from_home | from_dso, st.integers(0, 100), anything)
def test_any_value_in_any_field(message, which, value):
    fields = message.model_dump()
    fields[list(fields)[which % len(fields)]] = value
    survives_or_is_refused(msgpack.packb(fields))


def answer(**changes):
    fields = {"version": 1, "type": "answer", "query": 7, "values_kw": bytes(8)}
    return msgpack.packb(fields | changes)


@pytest.mark.parametrize(
    ("payload", "complaint"),
    [
        (b"", "malformed"),
        (answer() + b"\0", "malformed"),
        (b"\x91" * 5000, "malformed"),
        (b"\xdd\xff\xff\xff\xff", "malformed"),
        (b"\x85" + answer()[1:] + msgpack.packb("query") + b"\x08", "distinct keys"),
        (answer(query=msgpack.ExtType(1, b"x")), "malformed"),
        (answer(query="7"), "answer.query"),
        (answer(query=True), "answer.query"),
        (answer(version=True), "integer version"),
        (answer(version=3), "wrong version"),
        (answer(name="home-02"), "answer.name"),
        (answer(**{"\x1b[2J\n": 0}), r"\\x1b"),
        (answer(values_kw=[0.0]), "values_kw"),
        (answer(values_kw=bytes(9)), "wrong length"),
        (answer(values_kw=struct.pack("<2d", 1, np.nan)), "non-finite"),
        (answer(values_kw=struct.pack("<d", -np.inf)), "non-finite"),
        (answer(values_kw=struct.pack("<d", 1e300)), "beyond"),
        (answer(values_kw=bytes(MAX_MESSAGE_BYTES)), "oversized"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_say_why(payload, complaint):
    with pytest.raises(BadMessage, match=complaint):
        decode_from_home(payload)


def test_every_exponent_is_judged_as_python_judges_it():
    for top_bits in range(0, 2**16, 7):
        value = b"\xff" * 6 + struct.pack("<H", top_bits)
        try:
            accepted = bool(decode_from_home(answer(values_kw=bytes(8) + value)))
        except BadMessage:
            accepted = False
        assert accepted == (abs(struct.unpack("<d", value)[0]) <= m.MAX_MAGNITUDE)


def test_only_a_refusal_crosses_versions():
    refusal = {"version": 3, "type": "refusal", "reason": "version", "detail": "upgrade"}
    assert decode_from_dso(msgpack.packb(refusal)).detail == "upgrade"
    with pytest.raises(WrongVersion):
        decode_from_dso(msgpack.packb({"version": 3, "type": "goodbye", "outcome": "finished"}))


def test_the_largest_real_message_fits():
    largest = m.Answer(query=2**53 - 1, values_kw=m.pack(np.ones(7 * 104)))
    assert decode_from_home(encode(largest)) == largest


@pytest.mark.parametrize("version", [1, 2])
def test_each_version_is_frozen(version):
    pair, new = m.pack(np.array([0.5, -2.0])), version == 2
    expected = [
        m.Hello(name="home-01"),
        m.Welcome(date="2024-01-17", timezone="UTC", slot_minutes=60, slots=24, wants="schedule"),
        m.Ready(devices=["load", "pv"], reads_charge=new, simulated=new),
        m.Query(
            id=7,
            tariff=pair,
            congestion_signal=bytes(16),
            capacity_price=0.1 * new,
            paid_kw=2.5 * new,
        ),
        m.Answer(query=7, values_kw=pair, injection_kw=bytes(16) if new else None),
        m.Unable(query=None),
        m.Refusal(reason="wrong-key", detail="why"),
        m.Goodbye(outcome="finished"),
    ]
    frozen = Path(__file__).with_name(f"version-{version}.hex").read_text().split()
    for message, line in zip(expected, frozen, strict=True):
        message = message.model_copy(update={"version": version})
        decode = decode_from_home if isinstance(message, m.FromHome) else decode_from_dso
        assert decode(bytes.fromhex(line)) == message
        assert encode(message).hex() == line


def test_a_message_has_exactly_the_fields_of_its_version():
    with pytest.raises(BadMessage, match="injection_kw is not a field in version 1"):
        decode_from_home(answer(injection_kw=None))
    with pytest.raises(BadMessage, match="injection_kw is missing in version 2"):
        decode_from_home(answer(version=2))
