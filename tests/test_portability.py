"""What other machines need: no import that only Unix has, and dependencies whose bounds can be tested."""

import sys
import tomllib
from importlib.metadata import packages_distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from tests.support import ROOT
from tests.test_layout import FOLDERS, imports, modules
from tools.lowest import pins

# The modules that Python's manual marks "Availability: Unix". mypy finds such names inside other modules.
UNIX_ONLY = {
    "curses",
    "fcntl",
    "grp",
    "posix",
    "pty",
    "pwd",
    "readline",
    "resource",
    "syslog",
    "termios",
    "tty",
}
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = [text for name in ("sim", "fpga", "dask") for text in PROJECT["optional-dependencies"][name]]
NEEDED = {canonicalize_name(Requirement(text).name) for text in PROJECT["dependencies"] + EXTRAS}
IMPORTED = {
    imported.partition(".")[0]
    for package in FOLDERS
    for name, path in modules(package).items()
    for imported in imports(name, path)
}


def test_no_package_imports_what_windows_lacks():
    assert "os" in IMPORTED
    assert sorted(IMPORTED & UNIX_ONLY) == []


def test_every_library_that_is_imported_is_declared():
    providers = packages_distributions()
    libraries = IMPORTED - set(FOLDERS) - sys.stdlib_module_names
    assert [name for name in libraries if not NEEDED & set(map(canonicalize_name, providers[name]))] == []


def test_make_lowest_pins_every_dependency():
    assert {canonicalize_name(pin.split("==")[0]) for pin in pins()} >= NEEDED
