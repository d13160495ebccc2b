"""A file is written whole or not at all."""

import os

import pytest

from sadwt import InputError
from sadwt.support import atomic


def test_failure_keeps_the_old_file(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("old")

    def interrupted():
        with atomic.replacing(path) as temporary:
            temporary.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.txt", "old")]


def test_links_permissions_and_new_folders(tmp_path):
    target, link = tmp_path / "new" / "a.txt", tmp_path / "link.txt"
    atomic.write_text(target, "old")
    target.chmod(0o640)
    link.symlink_to(target)
    atomic.write_text(link, "né\n")
    assert (target.read_bytes(), target.stat().st_mode & 0o777, link.is_symlink()) == (
        b"n\xc3\xa9\n",
        0o640,
        True,
    )


def test_a_pipe_is_written_through(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    atomic.write_bytes(tmp_path / "pipe", b"data")
    assert os.read(reader, 10) == b"data"
    os.close(reader)


def test_unwritable_paths(tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path, tmp_path / "file" / "a"):
        with pytest.raises(InputError, match="cannot write"):
            atomic.write_bytes(path, b"")
