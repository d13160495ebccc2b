"""Line memories land in block RAM on every family."""

import re

import pytest
from tests.fpga.gates import core_module

from sadwt import Settings
from sadwt_fpga.measuring.flow import core_netlist
from sadwt_fpga.targets import TARGETS
from sadwt_fpga.tools import Toolchain
from sadwt_hdl import CoreConfig, manifest

# From the data sheets: the bits in each block RAM primitive.
CAPACITY = {"DP16KD": 18432, "SB_RAM40_4K": 4096, "RAMB18E1": 18432, "RAMB36E1": 36864}
WIDTH = 1920


@pytest.mark.parametrize("target", ["ecp5-25k", "ice40-hx8k", "xc7"])
@pytest.mark.parametrize(
    ("wavelet", "levels", "direction"),
    [
        ("5/3", 1, "forward"),
        pytest.param("9/7", 2, "forward", marks=pytest.mark.slow),
        pytest.param("5/3", 5, "inverse", marks=pytest.mark.slow),
    ],
)
def test_line_memories_are_block_ram(target, wavelet, levels, direction):
    config = CoreConfig(
        settings=Settings(wavelet=wavelet, levels=levels), direction=direction, max_width=WIDTH
    )
    netlist = core_netlist(config, TARGETS[target], Toolchain())
    cells = core_module(netlist)["cells"]

    described = manifest(config)
    for datapath in described["datapaths"]:
        bits = sum(
            each["bits"] for each in described["line_memory"]["levels"] if each["level"] in datapath["levels"]
        )
        inside = re.compile(rf"\b{direction}\.datapath{datapath['levels'][0]}(to\d)?\.columns\.")
        kinds = [
            cell["type"] for name, cell in cells.items() if inside.search(name) and "RAM" in name.upper()
        ]
        assert kinds
        assert set(kinds) <= set(CAPACITY)
        assert sum(map(CAPACITY.get, kinds)) >= bits

    # Had one line of pixels gone to flip-flops, there would be more than this.
    assert netlist.target.family.count(netlist.cells).ffs < WIDTH * 8
