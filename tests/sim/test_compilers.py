"""Co-simulation with other C++ compilers than the default."""

import os
import shlex
import shutil
import subprocess

import numpy as np
import pytest

from sadwt import Settings
from sadwt_hdl import CoreConfig
from sadwt_sim import Frame, ToolError, cosimulate
from sadwt_sim.engines.compiler import find_command, identify
from sadwt_sim.engines.toolchain import find_tools

CORE = CoreConfig(settings=Settings(levels=1), max_width=16, max_height=16)
FRAME = Frame(np.arange(12 * 9).reshape(9, 12), np.tri(9, 12, dtype=bool))
LIBCXX = "clang++ -stdlib=libc++"  # the compiler and the library of macOS
slow = pytest.mark.slow


def installed(cxx):
    """The command of the compiler `cxx`. The test is skipped without it."""
    name, *options = cxx.split()
    if not shutil.which(name):
        pytest.skip(f"{name} is not installed")
    trial = [name, *options, "-xc++", "-E", "-"]
    if subprocess.run(trial, input=b"#include <cstddef>", capture_output=True).returncode:
        pytest.skip(f"the standard library of `{cxx}` is not installed")
    return find_command(cxx, os.environ["PATH"])


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return (str(path),)


@pytest.fixture
def include(tmp_path, monkeypatch):
    """A stand-in for Verilator's headers, which compiles at once, and an empty cache."""
    monkeypatch.setenv("SADWT_CACHE", str(tmp_path / "cache"))
    (tmp_path / "verilated_config.h").touch()
    (tmp_path / "verilated.h").write_text("#ifndef ANSWER\n#define ANSWER 42\n#endif\n")
    (tmp_path / "main.cpp").write_text('#include "verilated.h"\nint main() { return ANSWER; }\n')
    return tmp_path


@pytest.mark.parametrize(
    ("cxx", "engine", "waves"),
    [
        ("clang++", "native", False),
        pytest.param("clang++", "cocotb", True, marks=slow),
        pytest.param(LIBCXX, "native", True, marks=slow),
        pytest.param(LIBCXX, "cocotb", False, marks=slow),
    ],
)
def test_a_core_passes_with_clang(cxx, engine, waves, monkeypatch, tmp_path):
    installed(cxx)
    monkeypatch.setenv("CXX", cxx)
    result = cosimulate(CORE, FRAME, engine=engine, waves=tmp_path / "w.vcd" if waves else None)
    assert (result.ok, result.coefficients) == (True, 45)
    assert "clang" in find_tools().compiler.identity


@pytest.mark.parametrize("cxx", ["g++", "clang++"])
def test_the_precompiled_header_is_used_from_the_cache(cxx, include):
    compiler = identify(installed(cxx), include)
    header = compiler.precompiled_header("-O0", print)
    header.write_text("#error the header was read as text\n")
    compiler.run(["-O0", "-include", header, "-c", "main.cpp"], include)
    assert (include / "main.o").exists()


def test_a_header_that_clang_refuses_after_a_new_installation_is_replaced(include):
    compiler = identify(installed("clang++"), include)
    header = compiler.precompiled_header("-O0", print)
    os.utime(include / "verilated.h", (1000, 1000))
    compiler.compile_with(header, ["-O0", "main.cpp", "-o", "program"], include)
    assert subprocess.run([include / "program"]).returncode == 42
    compiler.run(["-O0", "-include", compiler.precompiled_header("-O0", print), "-c", "main.cpp"], include)


def test_libatomic_is_linked_only_when_it_is_needed(include):
    real = shlex.join(installed("g++"))
    (include / "wide.cpp").write_text(
        "#include <atomic>\nstruct Wide { long parts[8]; };\nstd::atomic<Wide> wide;\n"
        "int main() { return wide.load().parts[0]; }\n"
    )
    identify(installed("g++"), include).link(["wide.cpp", "-o", "wide"], include)
    assert subprocess.run([include / "wide"]).returncode == 0

    as_on_macos = (
        f'case "$*" in *-latomic*) echo "ld: library not found" >&2; exit 1;; esac\nexec {real} "$@"'
    )
    compiler = identify(script(include / "cxx", as_on_macos), include)
    compiler.link(["main.cpp", "-o", "program"], include)
    with pytest.raises(ToolError, match=r"absent\.o"):
        compiler.link(["absent.o"], include)


def test_a_change_of_compiler_behind_one_name_reuses_nothing(include):
    objects = set()
    for cxx in ("g++", "g++ -fno-exceptions", "clang++"):
        compiler = identify(script(include / "cxx", f'exec {shlex.join(installed(cxx))} "$@"'), include)
        objects.add(compiler.shared_object(include / "main.cpp", "-O0", print))
    assert len(objects) == 3


def test_cxx_may_be_a_relative_path_with_spaces_and_is_refused_with_an_open_quote(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    program = script(tmp_path / "my c++", "")
    assert find_command("./my c++", "") == program
    assert find_command("'./my c++' -m64", "") == (*program, "-m64")
    with pytest.raises(ToolError, match="no closing quotation"):
        find_command("'g++", "")
