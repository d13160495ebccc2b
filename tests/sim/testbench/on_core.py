"""A cocotb test of any core as its own top level. test_testbench.py runs it."""

import cocotb

from sadwt_hdl import read_core
from sadwt_sim import Stalls
from sadwt_sim.stimulus.patterns import random_frames
from sadwt_sim.testbench import Binding, Monitor, Scoreboard, Source


@cocotb.test()
async def random_frames_pass(dut):
    stalls = Stalls(idle=0.2, stall=0.2)
    core = Binding(dut, "sadwt.json")
    source = Source(core, stalls=stalls)
    scoreboard = Scoreboard(Monitor(core, stalls=stalls), source)
    await core.start()
    await source.send(random_frames(read_core("sadwt.json"), 4, 0))
    await scoreboard.check()
    assert scoreboard.frames == 4
    if source.registers:
        assert await source.registers.read_dword(0x50) == 4  # FRAMES
