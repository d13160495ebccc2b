"""cocotb tests of faulty.v. test_testbench.py runs them."""

import cocotb
import numpy as np
import pytest

import sadwt
from sadwt_sim import Frame, Stalls
from sadwt_sim.testbench import Binding, Monitor, Scoreboard, Source

WRONG_VALUE, SILENT, EXTRA, BLOCKED, UNKNOWN, WITHDRAWN = range(1, 7)
PIXELS = np.random.default_rng(0).integers(0, 256, (8, 12))
BANDS = {band.key: band.values for band in sadwt.wavedec2(PIXELS, levels=2)}
NAMES = {"m_axis_l1": "fine", "m_axis_l2": "core.m_axis_l2", "cfg_height": "height"}


def bind(dut, **changes):
    usual = {"prefix": "dwt_", "names": NAMES, "clock": "clk", "reset": "rst", "reset_high": True}
    return Binding(dut, "sadwt.json", **usual | {"patience": 150} | changes)


async def started(dut, fault=0, stalls=None, timing=None):
    core = bind(dut)
    source = Source(core, stalls=stalls, timing=timing)
    scoreboard = Scoreboard(Monitor(core, stalls=stalls, streams=["m_axis_l1"]), source)
    dut.fault.value = fault
    await core.start()
    return core, source, scoreboard


@cocotb.test()
async def frames_of_two_sizes_pass_under_stalls(dut):
    core, source, scoreboard = await started(dut, stalls=Stalls(idle=0.3, stall=0.4, burst=3, lazy=True))
    watcher = Monitor(core, watch_only=True)
    inside = Scoreboard(watcher)
    frames = [Frame(PIXELS), Frame(PIXELS[:5, :7], PIXELS[:5, :7] > 60)]
    inside.expect(frames)
    cocotb.start_soon(source.send(frames))
    await scoreboard.check()
    await inside.check()
    assert (inside.frames, inside.coefficients) == (2, 96 + np.count_nonzero(PIXELS[:5, :7] > 60))
    level_2 = np.frombuffer(watcher.data("m_axis_l2"), "<i2")[:24].reshape(4, 6)
    assert np.array_equal(level_2[::2, ::2], BANDS["LL2"])


@cocotb.test()
async def a_wrong_value_is_named(dut):
    _, source, scoreboard = await started(dut, WRONG_VALUE)
    await source.send(Frame(PIXELS))
    value = BANDS["HL1"][1, 2]
    place = f"frame 0, level 1, band HL, x=2, y=1: expected value {value}, got {value + 1}"
    with pytest.raises(AssertionError, match=f"FAIL: 1 mismatch .*\n  {place}"):
        await scoreboard.check()


@cocotb.test()
@cocotb.parametrize(
    (
        ("fault", "cause"),
        [
            (SILENT, "hangs: no beat moves on m_axis_l1 in 150 clocks\n  m_axis_l1 stopped after 90 beats"),
            (EXTRA, "m_axis_l1 gave 1 beat after the last that was due"),
            (BLOCKED, "hangs: it takes no beat from s_axis_video in 150 clocks"),
            (UNKNOWN, "m_axis_l1: tdata had x or z"),
            (WITHDRAWN, "m_axis_l1: tvalid fell before the beat was taken"),
        ],
    )
)
async def a_fault_fails(dut, fault, cause):
    if fault == UNKNOWN and "verilator" in cocotb.SIM_NAME.lower():
        return  # it has two states
    _, source, scoreboard = await started(dut, fault, Stalls(stall=0.1))

    async def run():
        await source.send(Frame(PIXELS))
        await scoreboard.check()

    with pytest.raises(AssertionError, match=cause):
        await run()


@cocotb.test()
async def a_live_source_counts_what_it_loses(dut):
    _, source, scoreboard = await started(dut, timing=(8, 4))
    await source.send(Frame(PIXELS))
    await scoreboard.check()
    assert source.lost_beats == 0
    dut.fault.value = BLOCKED
    await source.send(Frame(PIXELS))
    with pytest.raises(AssertionError, match="the live source lost 96 beats"):
        await scoreboard.check()


@cocotb.test()
async def nothing_sent_is_no_pass(dut):
    _, _, scoreboard = await started(dut)
    with pytest.raises(AssertionError, match="nothing to check"):
        await scoreboard.check()


@cocotb.test()
async def a_wrong_name_is_told(dut):
    with pytest.raises(sadwt.InputError, match="faulty has no signal aclk: give the clock's name"):
        bind(dut, clock="aclk")
    with pytest.raises(sadwt.InputError, match="no signal s_axis_video_tdata: say where s_axis_video is"):
        Source(bind(dut, prefix=""))
    with pytest.raises(sadwt.InputError, match="'m_axis_l3', which is no stream"):
        bind(dut, names={"m_axis_l3": "fine"})
    with pytest.raises(sadwt.InputError, match="fine_tdata has 16 bits, and the core's s_axis_video_tdata 8"):
        Source(bind(dut, names={"s_axis_video": "fine"}))
