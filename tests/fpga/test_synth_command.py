"""`sadwt synth`, with the real tools. One small core goes through place-and-route."""

import json
import os
import re
import shlex

import pytest

from sadwt_fpga.tools import Toolchain, failure

CORE = ["--wavelet", "5/3", "--levels", "1", "--max-width", "640", "--max-height", "480", "--name", "tiny"]
SYNTH = ["synth", "--target", "ecp5-25k", *CORE]


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture
def routed(cli, cache, tmp_path, monkeypatch):
    """The small core's JSON and work folder. The first test to ask runs the tools, for all of them."""
    monkeypatch.setenv("SADWT_CACHE", str(cache))
    outcome = cli(*SYNTH, "--keep", tmp_path / "work", "--json")
    assert outcome.status == 0, outcome.err
    return outcome.json, tmp_path / "work"


def test_the_figures_are_nextpnrs_own(routed):
    data, work = routed
    log = (work / "seed1" / "nextpnr.log").read_text()
    assert data["fmax_mhz"] == float(re.findall(r"Max frequency for clock .*: ([\d.]+) MHz", log)[-1])
    assert data["fmax_mhz"] > 100
    assert data["mpixels_per_s"] == data["fmax_mhz"]
    assert data["video_modes"] == ["480p60"]
    assert data["fits"] is True

    # nextpnr counts the wrapper too.
    wrapper = json.loads((work / "cells.json").read_text())["modules"]["\\timed_tiny"]["num_cells_by_type"]
    assert data["luts"] + wrapper["LUT4"] == int(re.search(r"Total LUT4s: *(\d+)", log)[1])
    assert data["ffs"] + wrapper["TRELLIS_FF"] == int(re.search(r"Total DFFs: *(\d+)", log)[1])
    assert data["brams"] == int(re.search(r"DP16KD: *(\d+)/", log)[1]) > 0
    assert data["dsps"] == 0


def test_the_critical_path_is_one_clock_long_and_has_the_designs_names(routed):
    data, work = routed
    path = data["critical_path"]
    delay = sum(step["logic_ns"] + step["routing_ns"] for step in path["steps"])
    assert delay == pytest.approx(1000 / data["fmax_mhz"], abs=0.15)  # Clock skew is left out.
    words = set(re.findall(r"[\w$]+", (work / "core.v").read_text()))
    for name in (path["start"], path["end"]):
        assert set(re.match(r"[\w$.]+", name)[0].split(".")) <= words
    arrivals = [endpoint["arrival_ns"] for endpoint in data["endpoints"]]
    assert len(arrivals) > 20
    assert arrivals == sorted(arrivals, reverse=True)


def test_every_port_bit_has_its_own_register(routed):
    _, work = routed
    modules = json.loads((work / "netlist.json").read_text())["modules"]
    cells = modules["timed_tiny"]["cells"]
    registers = [cell["connections"] for cell in cells.values() if cell["type"] == "TRELLIS_FF"]
    pins = {"input": {ff["Q"][0] for ff in registers}, "output": {ff["DI"][0] for ff in registers}}
    ports = {name: port for name, port in modules["tiny"]["ports"].items() if name != "aclk"}
    assert {"aresetn", "error", "m_axis_l1_tdata"} <= set(ports)
    bits = [(bit, ports[name]["direction"]) for name in ports for bit in cells["core"]["connections"][name]]
    assert len(set(bits)) == sum(len(port["bits"]) for port in ports.values())
    assert all(bit in pins[direction] for bit, direction in bits)


def test_freq_decides_the_exit_status_and_nothing_else(routed, cli):
    fmax = routed[0]["fmax_mhz"]
    met, missed = cli(*SYNTH, "--freq", fmax), cli(*SYNTH, "--freq", fmax + 0.01)
    assert (met.status, missed.status) == (0, 1)
    assert "Timing is met" in met.out
    assert "Timing is missed" in missed.out
    assert f"{fmax:.1f} MHz" in missed.out
    assert routed[0]["critical_path"]["start"] in missed.out
    assert "routing" not in met.err + missed.err


def test_no_route_gives_the_same_cells_and_no_timing(routed, cli):
    data = cli(*SYNTH, "--no-route", "--json").json
    assert (data["fmax_mhz"], data["mpixels_per_s"], data["fits"]) == (None, None, None)
    assert data["cells"] == routed[0]["cells"]


def test_a_failed_placement_on_a_nearly_empty_device_blames_no_resource(routed, cli, monkeypatch):
    def fail(*_, **__):
        raise failure("nextpnr-ecp5", 255, "Info: placing\nERROR: no legal placement\n1 error\n")

    monkeypatch.setattr("sadwt_fpga.measuring.flow.place_and_route", fail)
    outcome = cli(*SYNTH)
    assert outcome.status == 2
    assert outcome.err.endswith("nextpnr-ecp5 failed with status 255: ERROR: no legal placement\n")


@pytest.mark.slow
def test_three_seeds_give_the_middle_one_and_a_slower_grade_less(routed, cli):
    data = cli(*SYNTH, "--seeds", 3, "--jobs", 2, "--json").json
    each = [seed["fmax_mhz"] for seed in data["seeds"]]
    assert each[0] == routed[0]["fmax_mhz"]
    assert data["fmax_mhz"] == sorted(each)[1]
    assert cli(*SYNTH, "--speed", 6, "--json").json["fmax_mhz"] < 0.9 * min(each)


@pytest.mark.slow
@pytest.mark.parametrize("target", ["ice40-hx8k", "ice40-up5k", "ecp5-45k"])
def test_the_other_devices_route(target, cli):
    data = cli("synth", "--target", target, *CORE, "--json").json
    assert data["fmax_mhz"] > 30
    assert "unnamed" not in data["critical_path"]["start"] + data["critical_path"]["end"]


@pytest.mark.slow
@pytest.mark.parametrize("target", ["ecp5-25k", "ice40-up5k", "xc7"])
def test_dsp_moves_the_constants_from_luts_to_multipliers(target, cli):
    core = ["synth", "--target", target, "--wavelet", "9/7", "--levels", 1, "--no-route", "--json"]
    adders, dsp = cli(*core).json, cli(*core, "--multipliers", "dsp").json
    assert adders["dsps"] == 0 < dsp["dsps"]
    assert dsp["luts"] < adders["luts"]


def test_a_core_that_does_not_fit_names_the_resource(cli):
    outcome = cli("synth", "--target", "ice40-up5k", "--wavelet", "5/3", "--levels", 1, "--max-width", 6000)
    assert outcome.status == 1
    assert re.search(r"does not fit: it needs \d+ block RAMs, and the device has 30\.", outcome.out)
    assert "Fmax" not in outcome.out


@pytest.mark.slow
def test_xc7_says_that_it_only_counts(cli):
    outcome = cli("synth", "--target", "xc7", "--wavelet", "5/3", "--levels", 1)
    assert outcome.status == 0
    assert "cell counts only" in outcome.out
    assert "Fmax" not in outcome.out


def test_native_tools_come_from_the_path(cli, tmp_path, monkeypatch, empty_cache):
    program = tmp_path / "yosys"
    program.write_text(f'#!/bin/sh\necho "$@" >> {shlex.quote(str(tmp_path))}/calls\n')
    with program.open("a") as script:
        script.write(f'exec {shlex.join(Toolchain().command("yosys"))} "$@"\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    data = cli(*SYNTH, "--no-route", "--native", "--json").json
    assert data["tools"]["yosys"].startswith("Yosys ")
    assert data["luts"] > 0
    assert "synth.ys" in (tmp_path / "calls").read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--target", "xc7", "--freq", "100"], "cell counts only"),
        (["--target", "ecp5-25k", "--no-route", "--freq", "100"], "cell counts only"),
        (["--target", "ecp5-25k", "--freq", "nan"], "positive"),
        (["--target", "ecp5-25k", "--freq", "0"], "positive"),
        (["--target", "ecp5-25k", "--seeds", "0"], "--seeds"),
        (["--target", "ecp5-25k", "--jobs", "0"], "jobs"),
        (["--target", "ecp5-25k", "--keep", __file__], "not a folder"),
        (["--target", "ecp5-25k", "--native"], "yosys is not on PATH"),
        (["--target", "ice40-hx8k", "--speed", "7"], "speed grades"),
        (["--target", "ice40-hx8k", "--wavelet", "9/7", "--multipliers", "dsp"], "no hard multipliers"),
        (["--target", "ice40-up5k", "--family", "ecp5"], "ice40-up5k is no ECP5"),
        (["--target", "xc7", "--family", "ecp5"], "xc7 is no ECP5"),
    ],
)
def test_bad_input_is_one_line_before_any_work(flags, cause, cli, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    outcome = cli("synth", *flags)
    assert outcome.status == 2
    assert outcome.err.count("\n") == 1
    assert cause in outcome.err
