import cocotb
import numpy as np

from sadwt_sim import Frame
from sadwt_sim.testbench import Binding, Monitor, Scoreboard, Source


@cocotb.test()
async def a_disc_comes_out_exactly(dut):
    names = {"s_axis_video": "cam", "m_axis_packed": "dma"}
    core = Binding(dut, "rtl/wavelet.json", names=names, clock="clk", reset="rst", reset_high=True)
    camera = Source(core, timing=(16, 8))  # live: 16 idle clocks a line, and 8 blank lines a frame
    scoreboard = Scoreboard(Monitor(core), camera)
    await core.start()
    y, x = np.mgrid[:16, :32]
    await camera.send([Frame(x * y % 256, (x - 15) ** 2 + (y - 8) ** 2 < 50)] * 2)
    await scoreboard.check()
