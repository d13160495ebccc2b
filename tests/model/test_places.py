"""Where caches go when the usual folders cannot be written.

Permissions do not stop root, so here a folder is made unwritable by putting a file in its path.
tests/cli/test_read_only.py uses real permissions.
"""

import os
import sys
import tempfile
from pathlib import Path

import pytest

from sadwt import InputError
from sadwt.support import places
from sadwt.support.cache import cached

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these are the folders of Linux")

VARIABLES = ("SADWT_CACHE", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "YOWASP_CACHE_DIR", "MPLCONFIGDIR")


@pytest.fixture(autouse=True)
def _a_new_machine(tmp_path, monkeypatch):
    others = {name: value for name, value in os.environ.items() if name not in VARIABLES}
    monkeypatch.setattr(os, "environ", others | {"HOME": str(tmp_path / "home")})
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))


@pytest.fixture
def spare(tmp_path):
    """The folder that is used in place of the home folder, which this fixture blocks."""
    (tmp_path / "home").touch()
    return tmp_path / "tmp" / f"sadwt-cache-{os.getuid()}"


def where_built():
    return cached("build", ["a"], lambda folder: None).parent


def test_nothing_is_moved_on_an_ordinary_machine(tmp_path):
    before = dict(os.environ)
    places.prepare_matplotlib()
    assert places.yowasp_environment() == os.environ == before
    assert where_built() == tmp_path / "home" / ".cache" / "sadwt"


def test_without_a_home_every_cache_goes_to_one_private_folder(spare):
    places.prepare_matplotlib()
    environment = places.yowasp_environment()
    for variable in ("YOWASP_CACHE_DIR", "XDG_CACHE_HOME", "MPLCONFIGDIR"):
        assert os.path.dirname(environment[variable]) == str(spare)
    assert where_built() == spare
    assert spare.stat().st_mode & 0o777 == 0o700


def test_they_follow_sadwt_cache_unless_the_user_has_placed_them(spare, tmp_path):
    os.environ |= {"SADWT_CACHE": str(tmp_path / "named"), "MPLCONFIGDIR": str(tmp_path / "own")}
    places.prepare_matplotlib()
    environment = places.yowasp_environment()
    assert environment["YOWASP_CACHE_DIR"] == str(tmp_path / "named" / "yowasp")
    assert environment["MPLCONFIGDIR"] == str(tmp_path / "own")
    assert (where_built(), spare.exists()) == (tmp_path / "named", False)


def test_a_tool_that_was_compiled_in_a_read_only_home_is_taken_from_there(tmp_path, monkeypatch):
    compiled = tmp_path / "home" / ".cache" / "YoWASP" / "yosys" / "code"
    compiled.parent.mkdir(parents=True)
    compiled.write_text("compiled")
    monkeypatch.setattr(os, "access", lambda path, mode: not path.is_relative_to(tmp_path / "home"))
    moved = Path(places.yowasp_environment()["YOWASP_CACHE_DIR"])
    assert moved.is_relative_to(tmp_path / "tmp")
    assert (moved / "yosys" / "code").read_text() == "compiled"


def test_a_sadwt_cache_that_cannot_be_written_is_named_once(spare, tmp_path, caplog):
    os.environ["SADWT_CACHE"] = named = str(tmp_path / "home" / "cache")
    assert where_built() == where_built() == spare
    assert [named in message for message in caplog.messages] == [True]


@pytest.mark.parametrize("flaw", ["open to all", "a link"])
def test_a_folder_that_others_could_write_is_not_trusted(spare, tmp_path, flaw):
    if flaw == "a link":
        spare.symlink_to(tmp_path)
    else:
        spare.mkdir()
        spare.chmod(0o777)
    built = where_built()
    assert built.resolve() != spare.resolve()
    assert built.stat().st_mode & 0o777 == 0o700


def test_without_a_temporary_folder_the_cache_serves_and_without_that_the_cause_is_named(
    spare, tmp_path, monkeypatch
):
    def absent():
        raise FileNotFoundError("No usable temporary directory found")

    monkeypatch.setattr(tempfile, "gettempdir", absent)
    with pytest.raises(InputError, match=r"cannot write a cache \(.*home/.cache/sadwt\): set SADWT_CACHE"):
        where_built()
    os.environ["SADWT_CACHE"] = str(tmp_path / "named")
    with places.scratch_folder() as folder:
        assert folder.is_relative_to(tmp_path / "named")
    assert places.tool_environment()["TMPDIR"] == str(folder.parent)
