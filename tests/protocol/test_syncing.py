"""Keys and journals reach the disk, also on file systems that offer less than Linux's own."""

import errno
import fcntl
import os
import stat

import pytest

from dso_agent.journal.journal_file import Contents, Journal, read_journal
from protocol import SetupError
from protocol.keys import ensure_pair, read_pair
from protocol.syncing import sync_folder


@pytest.fixture(autouse=True)
def no_full_sync(monkeypatch):
    monkeypatch.delattr(fcntl, "F_FULLFSYNC", raising=False)


def failing(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


def test_a_new_pair_is_synced_whole_and_so_are_its_folders(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor)))
    ensure_pair(tmp_path / "keys", "ada")
    sizes = {one.st_ino: one.st_size for one in synced}
    for path in (tmp_path, *tmp_path.rglob("*")):
        assert sizes[path.stat().st_ino] == path.stat().st_size or path.is_dir()
    assert stat.S_ISDIR(synced[-1].st_mode)


@pytest.mark.parametrize("number", [errno.EINVAL, errno.ENOTSUP])
def test_a_mount_that_cannot_sync_is_written_to_all_the_same(tmp_path, monkeypatch, number):
    monkeypatch.setattr(os, "fsync", failing(number))
    assert ensure_pair(tmp_path, "ada") == read_pair(tmp_path / "ada.key_secret")
    with Journal(tmp_path / "journal.jsonl", Contents({"--seed": "0"})):
        assert read_journal(tmp_path / "journal.jsonl").fingerprint == {"--seed": "0"}


def test_a_key_that_did_not_reach_the_disk_is_not_called_made(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.EIO))
    with pytest.raises(SetupError, match="Input/output error"):
        ensure_pair(tmp_path, "ada")
    assert not list(tmp_path.glob("ada*"))


def test_macos_is_asked_to_empty_the_drives_cache_where_it_can(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("fsync"))
    monkeypatch.setattr(fcntl, "fcntl", lambda _, command: calls.append(command))
    sync_folder(tmp_path)
    monkeypatch.setattr(fcntl, "fcntl", failing(errno.ENOTSUP))
    sync_folder(tmp_path)
    assert calls == [51, "fsync"]
