"""The integration files, each read by the tool that it is for."""

import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from sadwt import InputError, Settings
from sadwt_fpga.ip import write_bundle
from sadwt_hdl import CoreConfig

SMALL = {"max_width": 16, "max_height": 16}
# YAML reads "no" as false unless it is quoted.
FORWARD = CoreConfig(settings=Settings(levels=1), name="no", **SMALL)
CORES = [
    FORWARD,
    CoreConfig(settings=Settings(levels=1), output="packed", label_bits=0, control="axi-lite", **SMALL),
    CoreConfig(settings=Settings(wavelet="9/7", levels=1), direction="inverse", label_bits=3, **SMALL),
    CoreConfig(settings=Settings(levels=1), direction="loopback", runtime_phase=True, **SMALL),
    *(
        pytest.param(replace(FORWARD, **changes), marks=pytest.mark.slow)
        for changes in (
            {"video": "yuv422", "control": "axi-lite"},
            {"video": "rgb", "output": "framed"},
            {"direction": "inverse", "input": "framed", "control": "axi-lite"},
        )
    ),
]


pytestmark = pytest.mark.usefixtures("verilator_on_the_path")


def run(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "core", CORES, ids=lambda core: f"{core.direction}-{core.output}-{core.video}-{core.input}"
)
def test_the_template_connects_every_port_and_the_datasheet_lists_it(tmp_path, core):
    write_bundle(core, tmp_path)
    (tmp_path / "user.v").write_text(
        f'module user(input aclk, aresetn);\n`include "{core.name}_inst.vh"\nendmodule\n'
    )
    # A missing pin, a wrong width and an undeclared wire are all fatal warnings.
    lint = ["verilator", "--lint-only", "--top-module", "user", "user.v", f"{core.name}.v"]
    run(lint, tmp_path)

    top = re.search(
        rf"^module {core.name}\b.*?^endmodule", (tmp_path / f"{core.name}.v").read_text(), re.M | re.S
    )
    declared = re.findall(r"\b(input|output) +(?:wire +|reg +)?(?:\[(\d+):0\] +)?(\w+)", top[0])
    rows = re.findall(
        r"^\| `(\w+)` \| (\w+) \| (\d+) \| ([^|]*) \|", (tmp_path / f"{core.name}.md").read_text(), re.M
    )
    listed = set()
    for name, direction, bits, more in rows:
        if not more.isdigit():
            listed.add((name, direction, bits))
        elif more == "0":  # a stream of bytes
            listed |= {(f"{name}_tdata", direction, bits), (f"{name}_tkeep", direction, str(int(bits) // 8))}
        else:
            listed |= {(f"{name}_tdata", direction, bits), (f"{name}_tuser", direction, more)}
    handshake = ("tlast", "tvalid", "tready")
    assert listed == {
        (n, way, str(int(top or 0) + 1)) for way, top, n in declared if not n.endswith(handshake)
    }


@pytest.mark.parametrize(
    ("family", "control", "models"), [("generic", "axi-lite", []), ("ecp5", "pins", ["no_cells_sim.v"])]
)
def test_fusesoc_lints_the_core_and_takes_it_as_a_dependency(family, control, models, tmp_path):
    write_bundle(replace(FORWARD, family=family, control=control), tmp_path / "cores")
    user = {
        "name": "::user:1",
        "filesets": {"rtl": {"depend": ["sadwt:cores:no"]}},
        "targets": {
            "default": {
                "filesets": ["rtl"],
                "toplevel": "no",
                "flow": "lint",
                "flow_options": {"tool": "verilator"},
            }
        },
    }
    (tmp_path / "cores" / "user.core").write_text("CAPI=2:\n" + yaml.safe_dump(user))
    homes = [f"XDG_{kind}_HOME={tmp_path}" for kind in ("CACHE", "CONFIG", "DATA")]
    fusesoc = ["env", *homes, Path(sys.executable).with_name("fusesoc"), "--cores-root", "cores", "run"]
    run([*fusesoc, "--work-root", "user", "--setup", "user"], tmp_path)
    assert [path.name for path in (tmp_path / "user").rglob("*.v")] == ["no.v"]
    flags = ["--flag", "sadwt_cell_models", "--flag", "sadwt_registers"]
    run([*fusesoc, "--work-root", "bench", *flags, "--setup", "user"], tmp_path)
    assert sorted(path.name for path in (tmp_path / "bench").rglob("*.v")) == ["no.v", *models]
    assert len(list((tmp_path / "bench").rglob("no_regs.h"))) == (control == "axi-lite")
    run([*fusesoc, "--target", "lint", "sadwt:cores:no"], tmp_path)


def test_a_family_core_comes_with_its_models_and_says_so(tmp_path):
    plain = {path.name for path in write_bundle(FORWARD, tmp_path / "generic")}
    written = write_bundle(replace(FORWARD, family="ecp5"), tmp_path / "ecp5")
    assert {path.name for path in written} == plain | {"no_cells_sim.v"}
    for name in ("no.v", "no.md"):
        assert "no_cells_sim.v" in (tmp_path / "ecp5" / name).read_text()
        assert "cells_sim" not in (tmp_path / "generic" / name).read_text()
    assert '\nerror "no has ECP5 primitives' in (tmp_path / "ecp5" / "no_vivado.tcl").read_text()


def test_the_constraints_ask_for_the_clock(tmp_path):
    write_bundle(FORWARD, tmp_path, mhz=125)
    assert "create_clock -name aclk -period 8.000 [get_ports aclk]\n" in (tmp_path / "no.sdc").read_text()
    assert 'FREQUENCY PORT "aclk" 125 MHz;\n' in (tmp_path / "no.lpf").read_text()
    for mhz in (0, float("nan"), float("inf")):
        with pytest.raises(InputError, match="MHz"):
            write_bundle(FORWARD, tmp_path, mhz=mhz)


@pytest.mark.skipif(not shutil.which("tclsh"), reason="tclsh is not installed")
def test_the_vivado_script_is_tcl_that_names_real_files_and_streams(tmp_path):
    """Vivado's own commands are only printed: this says nothing of whether Vivado accepts them."""
    folder = tmp_path / "a [b] $c"
    write_bundle(replace(FORWARD, control="axi-lite"), folder)
    (tmp_path / "print.tcl").write_text(
        "proc unknown args {puts [join $args |]}\nset argc 0\nsource [lindex $argv 0]\n"
    )
    calls = run(["tclsh", "print.tcl", folder / "no_vivado.tcl"], tmp_path)
    assert f"add_files|-norecurse|{{{folder / 'no.v'}}}\n" in calls
    assert re.findall(r"-busif\|(\w+)", calls) == ["s_axi", "s_axis_video", "m_axis_l1"]
    assert "UNTESTED" in (folder / "no_vivado.tcl").read_text()


@pytest.mark.parametrize("blocked", ["no.json", "no_vivado.tcl"])
def test_a_bundle_is_written_whole_or_not_at_all(tmp_path, blocked):
    (tmp_path / blocked).mkdir()
    (tmp_path / "no.v").write_text("earlier")
    with pytest.raises(InputError, match=blocked):
        write_bundle(FORWARD, tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {blocked, "no.v"}
    assert (tmp_path / "no.v").read_text() == "earlier"
