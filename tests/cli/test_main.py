"""The frame around every command: discovery, help, output and exit status."""

import json
import shlex
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from tests.support import ROOT

from sadwt.support import extras
from sadwt_cli import main
from sadwt_cli.commands import transform
from sadwt_cli.report import Report, table

TRANSFORM = ("transform", "image.png", "-o", "out.npz")


def command_lines(folder=main.COMMANDS):
    for name, path in main.commands(folder).items():
        yield from ([name, *rest] for rest in command_lines(path)) if path.is_dir() else [[name]]


@pytest.mark.parametrize("words", list(command_lines()), ids=" ".join)
def test_every_command_has_help_and_takes_json(words, capsys):
    with pytest.raises(SystemExit) as stop:
        main.main([*words, "--help"])
    assert stop.value.code == 0
    text = capsys.readouterr().out
    assert text.startswith(f"usage: sadwt {' '.join(words)}")
    assert "--json" in text


@pytest.mark.parametrize("words", [[], ["study"], *command_lines()], ids=" ".join)
def test_every_help_ends_with_an_example_of_its_command_that_parses(words, capsys):
    with pytest.raises(SystemExit):
        main.main([*words, "--help"])
    _, examples = capsys.readouterr().out.split("\nexample:\n")
    program, *arguments = shlex.split(examples.splitlines()[0])
    assert [program, *arguments[: len(words)]] == ["sadwt", *words]
    assert callable(main.parse(arguments).run)


@pytest.mark.parametrize("flag", [["--constants", "-51,-2,28,14,26,40"], ["--constants=-51,-2,28,14,26,40"]])
def test_a_list_that_starts_with_a_negative_number_is_a_value(flag):
    assert main.parse([*TRANSFORM, *flag]).constants == (-51, -2, 28, 14, 26, 40)


@pytest.mark.parametrize(
    ("typed", "meant"), [("--level", "--levels"), ("--ot", "--out"), ("--nosigned", "--no-signed")]
)
def test_a_mistyped_flag_gets_the_nearest(cli, typed, meant):
    assert f"did you mean {meant}?" in cli(*TRANSFORM, typed).err


def test_the_list_of_commands_imports_no_library():
    code = "import sys, atexit; atexit.register(lambda: print(*sys.modules))\n"
    code += "from sadwt_cli.main import main; main([])"
    words = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert set(main.commands()) <= set(words)
    assert not {"numpy", "numba", "amaranth"} & set(words)


def test_json_is_one_strict_object_and_other_output_moves_to_stderr(cli, monkeypatch):
    def run(args):
        print("chatter")
        return Report({"psnr": np.inf, "n": np.int64(3), "a": np.eye(1), "at": Path("x")}, "text", ok=False)

    monkeypatch.setattr(transform, "run", run)
    for words in ((*TRANSFORM, "--json"), ("--json", *TRANSFORM)):
        outcome = cli(*words)
        assert (outcome.status, outcome.err) == (1, "chatter\n")
        assert outcome.json == {"psnr": None, "n": 3, "a": [[1.0]], "at": "x", "notes": []}


@pytest.mark.parametrize(
    ("error", "status", "line"),
    [
        (ModuleNotFoundError(name="cocotbext.axi"), 2, "pip install 'sadwt[sim]'"),
        (ModuleNotFoundError(name="serial"), 2, "pip install 'sadwt[fpga]'"),
        (ModuleNotFoundError(name="distributed"), 2, "pip install 'sadwt[dask]'"),
        (PermissionError(13, "Permission denied", "out"), 2, "out: Permission denied"),
        (MemoryError(), 2, "not enough memory"),
        (KeyboardInterrupt(), 130, "interrupted"),
    ],
)
def test_trouble_with_the_machine_is_one_line(cli, monkeypatch, error, status, line):
    def run(args):
        raise error

    monkeypatch.setattr(transform, "run", run)
    outcome = cli(*TRANSFORM)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (status, "", 1)
    assert line in outcome.err


def test_a_defect_is_not_passed_off_as_bad_input(cli, monkeypatch):
    monkeypatch.setattr(transform, "run", lambda args: int("x"))
    with pytest.raises(ValueError, match="invalid literal"):
        cli(*TRANSFORM)


def test_a_refusal_under_json_is_still_one_object():
    done = subprocess.run(
        [sys.executable, "-m", "sadwt_cli", "nothing", "--json"], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert done.stderr == f"sadwt: error: {json.loads(done.stdout)['error']}\n"


def test_each_module_is_blamed_on_the_extra_that_installs_it():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    owners = packages_distributions()
    for extra, modules in extras.EXTRAS.items():
        declared = {Requirement(line).name for line in project["optional-dependencies"][extra]}
        for module in modules:
            assert declared & set(map(canonicalize_name, owners[module])), module


def test_table_aligns_columns():
    assert table(("band", "n"), [("LL", 100), ("HH10x", 7)]) == "band     n\nLL     100\nHH10x    7"


def test_files_and_lists_may_start_like_a_negative_number():
    args = main.parse(["transform", "--json", "-5.png", "-o", "-6.npz", "--constants", "-51,-2"])
    assert (args.image.name, args.out.name, args.constants) == ("-5.png", "-6.npz", (-51, -2))
