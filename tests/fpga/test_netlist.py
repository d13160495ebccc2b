"""What synthesis makes of a core computes what the model does."""

import numpy as np
import pytest
from tests.fpga.gates import core_module, gate_verilog

from sadwt import Settings
from sadwt_fpga.measuring.flow import core_netlist
from sadwt_fpga.targets import TARGETS
from sadwt_fpga.tools import Toolchain
from sadwt_hdl import CoreConfig
from sadwt_sim import Frame, Stalls, cosimulate
from sadwt_sim.stimulus.patterns import random_frames

slow = pytest.mark.slow


def small(wavelet, levels, **core):
    return CoreConfig(settings=Settings(wavelet=wavelet, levels=levels), max_width=40, max_height=24, **core)


def simulate(config, verilog):
    frames = random_frames(config, 12, seed=1)
    return cosimulate(config, frames, engine="native", stalls=Stalls(idle=0.2, stall=0.2), verilog=verilog)


def ram_modes(netlist):
    """Whether the netlist's block RAMs have their output registers: "OUTREG", "NOREG" or both."""
    parameters = [cell["parameters"] for cell in core_module(netlist)["cells"].values()]
    return {value for each in parameters for name, value in each.items() if name.startswith("REGMODE")}


@pytest.mark.parametrize(
    ("target", "config"),
    [
        pytest.param("ecp5-25k", small("5/3", 2), id="ecp5-5/3"),
        pytest.param("ecp5-25k", small("9/7", 1), id="ecp5-9/7", marks=slow),
        pytest.param("ecp5-25k", small("5/3", 2, lanes=2, family="ecp5"), id="family-5/3", marks=slow),
        pytest.param("ecp5-25k", small("9/7", 1, multipliers="dsp", family="ecp5"), id="family-9/7-dsp"),
        pytest.param("ice40-hx8k", small("5/3", 2), id="ice40-5/3", marks=slow),
        pytest.param("ecp5-25k", small("9/7", 1, multipliers="dsp"), id="ecp5-9/7-dsp", marks=slow),
        pytest.param("ice40-up5k", small("9/7", 1, multipliers="dsp"), id="ice40-9/7-dsp", marks=slow),
        pytest.param("ecp5-25k", small("5/3", 2, lanes=4, label_bits=2), id="ecp5-lanes", marks=slow),
        pytest.param("ecp5-25k", small("9/7", 2, direction="inverse"), id="ecp5-inverse", marks=slow),
    ],
)
def test_the_netlist_equals_the_model(target, config, tmp_path):
    netlist = core_netlist(config, TARGETS[target], Toolchain())
    assert ("OUTREG" in ram_modes(netlist)) == (config.family == "ecp5")
    result = simulate(config, gate_verilog(netlist, tmp_path))
    assert result.ok, str(result)
    assert result.coefficients > 1000


@slow
@pytest.mark.parametrize(
    "config",
    [
        CoreConfig(settings=Settings(levels=5), lanes=2, max_width=3840, max_height=2160, family="ecp5"),
        CoreConfig(settings=Settings(wavelet="9/7", levels=5), family="ecp5"),
        CoreConfig(settings=Settings(wavelet="9/7", levels=5), multipliers="dsp", family="ecp5"),
    ],
    ids=["4K-5/3", "1080p-9/7", "1080p-9/7-dsp"],
)
def test_the_netlist_of_a_full_size_family_core_equals_the_model(config, tmp_path):
    netlist = core_netlist(config, TARGETS["ecp5-85k"], Toolchain())
    assert ram_modes(netlist) == {"OUTREG"}
    # A frame of the full width reaches every word of the line memories, at every level.
    rng = np.random.default_rng(1)
    shape = (70, config.max_width)
    frames = [
        Frame(rng.integers(256, size=shape), rng.random(shape) < 0.9),
        *random_frames(config, 4, seed=1),
    ]
    stalls = Stalls(idle=0.1, stall=0.1)
    result = cosimulate(
        config, frames, engine="native", stalls=stalls, verilog=gate_verilog(netlist, tmp_path)
    )
    assert result.ok, str(result)
    assert result.coefficients > 100_000


def test_a_netlist_with_two_ram_pins_swapped_does_not(tmp_path):
    config = small("5/3", 2)
    netlist = core_netlist(config, TARGETS["ecp5-25k"], Toolchain())
    module = core_module(netlist)
    pins = next(cell for cell in module["cells"].values() if cell["type"] == "DP16KD")["connections"]
    pins["DIA1"], pins["DIA2"] = pins["DIA2"], pins["DIA1"]
    assert not simulate(config, gate_verilog(netlist, tmp_path, module)).ok
