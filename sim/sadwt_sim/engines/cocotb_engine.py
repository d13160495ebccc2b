"""The cocotb engine: how to build and start the simulator that runs bench.py."""

import importlib.util
import os
import sys
from collections.abc import Mapping
from typing import Any

from sadwt.support.errors import ToolError
from sadwt.support.extras import install_advice

from .toolchain import Recipe


def recipe(manifest: Mapping[str, Any]) -> Recipe:
    """The main program that comes with cocotb, linked against cocotb's library."""
    for package in ("cocotb_tools", "cocotbext", "cocotbext.axi"):
        if importlib.util.find_spec(package) is None:
            raise ToolError(f"the cocotb engine needs cocotb 2 with cocotbext-axi: {install_advice('sim')}")
    from cocotb_tools import config

    # cocotb sees only the signals that are declared public. Verilator may optimise all others away.
    public = "".join(
        f'public_flat_rw -module "{manifest["top"]}" -var "{name}"\n' for name in manifest["ports"]
    )
    main = (config.share_dir / "lib" / "verilator" / "verilator.cpp").read_text(encoding="utf-8")
    find_at_run_time = ["-Xlinker", "-rpath", "-Xlinker", str(config.libs_dir)]
    return Recipe(
        files={"ports.vlt": f"`verilator_config\n{public}", "main.cpp": main},
        verilate=["--vpi"],
        runtime=["verilated_vpi", "verilated_dpi"],
        link=[*find_at_run_time, f"-L{config.libs_dir}", "-lcocotbvpi_verilator"],
    )


def environment(top: str) -> dict[str, str]:
    """The variables that make the simulator start this Python and run bench.py."""
    from cocotb_tools import config
    from find_libpython import find_libpython

    library = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if library is None:
        raise ToolError(
            "cocotb needs Python's shared library, which this Python lacks: install libpython "
            "(python3-dev on Debian), or use the native engine"
        )
    return {
        "GPI_USERS": f"{library};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        "TOPLEVEL_LANG": "verilog",
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": f"{__package__}.bench",
        "COCOTB_TRUST_INERTIAL_WRITES": "1",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "COCOTB_LOG_LEVEL": "WARNING",
        "COCOTB_ANSI_OUTPUT": "0",
    }
