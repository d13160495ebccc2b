"""The cache of builds."""

import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from sadwt.support.cache import cached, products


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


def test_processes_share_one_build_too(root):
    program = """
import sys, time
from sadwt.support.cache import cached

def make(where):
    print("built")
    time.sleep(0.3)

print("ready", flush=True)
sys.stdin.read()
cached("build", ["a"], make)
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    rivals = [subprocess.Popen([sys.executable, "-c", program], **pipes) for _ in range(2)]
    assert [rival.stdout.readline() for rival in rivals] == ["ready\n"] * 2
    for rival in rivals:
        rival.stdin.close()
    assert sorted(rival.stdout.read() for rival in rivals) == ["", "built\n"]
    assert [rival.wait() for rival in rivals] == [0, 0]


def write_program(where):
    (where / "lib").mkdir()
    (where / "lib" / "part").write_text("part")
    write(where)
    (where / "product").chmod(0o755)


def files_under(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


DAMAGE = {
    "a file removed": lambda entry: (entry / "product").unlink(),
    "a nested file removed": lambda entry: (entry / "lib" / "part").unlink(),
    "every file removed": lambda entry: [path.unlink() for path in files_under(entry.parent)],
    "a file cut short": lambda entry: os.truncate(entry / "product", 2),
    "every file emptied": lambda entry: [os.truncate(path, 0) for path in files_under(entry.parent)],
    "every file halved": lambda entry: [os.truncate(p, p.stat().st_size // 2) for p in files_under(entry)],
    "a file zeroed": lambda entry: (entry / "product").write_bytes(bytes(4)),
    "no longer a program": lambda entry: (entry / "product").chmod(0o644),
    "the entry is a file": lambda entry: (shutil.rmtree(entry), entry.touch()),
    "the cache removed": lambda entry: shutil.rmtree(entry.parent),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_made_again_and_then_kept(damage):
    DAMAGE[damage](cached("build", ["a"], write_program))
    entry = cached("build", ["a"], write_program)
    assert [(entry / name).read_text() for name in ("product", "lib/part")] == ["made", "part"]
    assert os.access(entry / "product", os.X_OK)
    assert cached("build", ["a"], pytest.fail) == entry
    assert products(entry) == [entry / "product"]
