"""The cache of builds."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from sadwt import InputError
from sadwt.support.cache import cached


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("SADWT_CACHE", str(tmp_path))
    return tmp_path


def write(where):
    (where / "product").write_text("made")


def test_those_who_want_the_same_entry_share_one_build():
    builds = []

    def slowly(where):
        builds.append(where)
        time.sleep(0.05)
        write(where)

    with ThreadPoolExecutor(4) as pool:
        texts = pool.map(lambda _: (cached("build", ["a"], slowly) / "product").read_text(), range(4))
    assert (list(texts), len(builds)) == (["made"] * 4, 1)


def test_every_part_of_the_key_counts():
    assert len({cached("build", key, write) for key in (["ab", "c"], ["a", "bc"], ["abc"], [b"abc"])}) == 3


def test_a_failed_build_leaves_no_entry(root):
    def fail(where):
        write(where)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached("build", ["a"], fail)
    assert not list(root.rglob("product"))
    assert (cached("build", ["a"], write) / "product").exists()


def test_only_its_own_unused_entries_are_deleted(root):
    unused, used = cached("build", ["unused"], write), cached("build", ["used"], write)
    (root / "holiday-photos").mkdir()
    for path in root.iterdir():
        os.utime(path, (0, 0))
    cached("build", ["used"], write)
    cached("build", ["new"], write)
    assert (unused.exists(), used.exists(), (root / "holiday-photos").exists()) == (False, True, True)


def test_a_folder_that_cannot_be_written_is_named(root, monkeypatch):
    (root / "file").touch()
    monkeypatch.setenv("SADWT_CACHE", str(root / "file" / "cache"))
    with pytest.raises(InputError, match="set SADWT_CACHE"):
        cached("build", ["a"], write)
