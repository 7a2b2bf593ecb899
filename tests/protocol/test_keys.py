"""Key files, judged by pyzmq's own certificate reader and writer."""

import os
import stat

import pytest
import zmq.auth

from protocol import SetupError, keys
from protocol.keys import key_name, key_names


def test_a_secret_is_its_owners_alone_whatever_the_umask(tmp_path):
    former = os.umask(0)
    try:
        pair = keys.ensure_pair(tmp_path / "keys", "home")
    finally:
        os.umask(former)
    modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in tmp_path.rglob("*")}
    assert modes == {"keys": 0o700, "home.key_secret": 0o600, "home.key": 0o644}
    assert pair.secret not in (tmp_path / "keys/home.key").read_text() + repr(pair)


def test_files_are_zeromq_certificates(tmp_path):
    ours = keys.ensure_pair(tmp_path, "ours")
    loaded = zmq.auth.load_certificate(tmp_path / "ours.key_secret")
    assert loaded == (ours.public.encode(), ours.secret.encode())

    zmq.auth.create_certificates(tmp_path, "theirs")
    public, _ = zmq.auth.load_certificate(tmp_path / "theirs.key")
    assert keys.read_pair(tmp_path / "theirs.key_secret").public == public.decode()


def test_a_pair_is_replaced_only_on_request(tmp_path):
    first = keys.ensure_pair(tmp_path, "home")
    assert keys.ensure_pair(tmp_path, "home") == first
    assert keys.ensure_pair(tmp_path, "home", replace=True) != first


@pytest.mark.parametrize("key", ["", "short", "~" * 40, "#" * 40, "é" * 40])
def test_a_broken_key_names_its_file(tmp_path, key):
    (tmp_path / "home.key").write_text(f'curve\n    public-key = "{key}"\n', encoding="utf-8")
    with pytest.raises(SetupError, match=r"home\.key: there is no valid public-key"):
        keys.read_public(tmp_path / "home.key")


def test_every_name_has_a_safe_file_of_its_own():
    homes = ["home-01", "dso", "DSO", "%64so", "../up", "a/b", "a%2Fb", "-x", "Müller 3", "."]
    names = list(key_names(homes).values())
    assert names[0] == "home-01"
    assert len({name.lower() for name in [*names, keys.DSO]}) == len(homes) + 1
    assert not any("/" in name or name.startswith((".", "-")) for name in names)


def test_long_names_and_names_that_differ_in_case_are_written_and_found(tmp_path):
    tamil, devanagari = "திருவள்ளுவர் குடியிருப்பு " * 4, "श्रीनिवास कृष्णमूर्ति निवास " * 4
    homes = ["Ada", "ada", tamil, f"{tamil}2", devanagari, "x" * 255]
    pairs = {home: keys.ensure_pair(tmp_path, name) for home, name in key_names(homes).items()}
    # One more, on a later day.
    pairs["ADA"] = keys.ensure_pair(tmp_path, key_names(["ADA"], tmp_path)["ADA"])

    assert len({path.name.casefold() for path in tmp_path.iterdir()}) == 2 * len(pairs)
    found = {home: key_name(home, tmp_path) for home in pairs}
    assert found == key_names(reversed(pairs), tmp_path) and found["Ada"] == "Ada"
    for home, pair in pairs.items():
        assert keys.read_pair(keys.secret_path(tmp_path, found[home])) == pair


def test_the_file_names_of_the_first_release_are_kept(tmp_path):
    stored = {"Ada": "Ada", "ada": "ada", "Müller 3": "Müller%203", "dso": "%64so"}
    stored["x" * 244] = "x" * 244
    for name in stored.values():
        keys.ensure_pair(tmp_path, name)
    assert key_names(stored, tmp_path) == {one: key_name(one, tmp_path) for one in stored} == stored
