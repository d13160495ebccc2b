"""The rules of the layout that CONTRIBUTING.md gives."""

import ast
import pickle
import re
from importlib.util import resolve_name

import pytest
from tests.support import ROOT

import sadwt_sim
from sadwt import InputError
from sadwt_fpga import tools

FOLDERS = {"sadwt": "model", "sadwt_hdl": "hdl", "sadwt_sim": "sim", "sadwt_fpga": "fpga", "sadwt_cli": "cli"}
# Floors, lowest first. A part imports from its own files and from lower floors only.
PACKAGE_FLOORS = ["sadwt", "sadwt_hdl", "sadwt_sim sadwt_fpga", "sadwt_cli"]
FLOORS = {
    "sadwt": [
        "support",
        "spec",
        "widths config gains",
        "lifting",
        "families",
        "transform",
        "extensions streams files",
        "codec framed packed",
        "study",
    ],
    "sadwt_hdl": [
        "keywords",
        "config",
        "cells reading",
        "streams",
        "arithmetic",
        "colour",
        "datapath",
        "levels",
        "ports pyramid",
        "video control collecting",
        "framing",
        "unframing",
        "core",
        "export stream_core",
    ],
}


def modules(package):
    top = ROOT / FOLDERS[package]
    return {".".join(path.relative_to(top).with_suffix("").parts): path for path in top.rglob("*.py")}


def imports(name, path):
    """The full name of everything that a module imports, inside functions too."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), name.rpartition(".")[0])
            yield from (f"{source}.{alias.name}" for alias in node.names)


def floor_numbers(floors):
    return {part: number for number, floor in enumerate(floors) for part in floor.split()}


@pytest.mark.parametrize("package", FOLDERS)
def test_imports_run_one_way_between_the_packages(package):
    floor = floor_numbers(PACKAGE_FLOORS)
    used = {each.partition(".")[0] for name, path in modules(package).items() for each in imports(name, path)}
    assert [other for other in used & set(floor) - {package} if floor[other] >= floor[package]] == []


@pytest.mark.parametrize("package", FLOORS)
def test_imports_run_one_way_inside_a_package(package):
    floor = floor_numbers(FLOORS[package])
    wrong = []
    for name, path in modules(package).items():
        own = name.split(".")[1]
        if own == "__init__":
            continue
        for imported in imports(name, path):
            top, part, *_ = f"{imported}.".split(".")
            # A name that is no part comes from the package's `__init__`, which stands above them all.
            if top == package and part != own and floor.get(part, len(floor)) >= floor[own]:
                wrong.append(f"{name} imports {imported}")
    assert wrong == []


def test_the_map_of_the_code_names_every_folder():
    guide = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
    inits = [path for folder in FOLDERS.values() for path in (ROOT / folder).glob("*/*/__init__.py")]
    assert [path.parent for path in inits if f"`{path.parent.name}/`" not in guide] == []


def test_the_files_that_the_guides_name_exist():
    named = []
    for page in ("CONTRIBUTING.md", "docs/overflow-proof.md"):
        text = (ROOT / page).read_text("utf-8")
        named += re.findall(r"`((?:model|hdl|sim|fpga|cli|tests|tools|docs)/[\w./-]*)`", text)
    assert len(named) > 20
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_there_is_one_tool_error_and_it_can_cross_processes():
    assert sadwt_sim.ToolError is tools.ToolError
    copy = pickle.loads(pickle.dumps(sadwt_sim.ToolError("yosys failed", "all that it printed")))
    assert isinstance(copy, InputError)
    assert (str(copy), copy.log) == ("yosys failed", "all that it printed")
