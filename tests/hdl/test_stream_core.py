"""`StreamCore` in a user's design: joined by `wiring.connect`, and simulated and converted by Amaranth."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from amaranth import Module
from amaranth.back import verilog
from amaranth.lib import fifo, wiring
from amaranth.sim import Simulator

import sadwt
from sadwt.framed import read_frames
from sadwt_hdl import CoreConfig, StreamCore

CONFIG = CoreConfig(settings=sadwt.Settings(levels=1), max_width=4, max_height=2)
# One row of the 5/3, by ITU-T T.800's equations: H = 10 - (40 + 20) // 2, then L = 40 + (2 * H + 2) // 4.
# The last pixel is a region of its own, and so keeps its value.
ROW, LABELS, COEFFICIENTS = [40, 10, 20, 99], [1, 1, 1, 2], [30, -20, 10, 99]


def simulate(design, *benches):
    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    for bench in benches:
        simulator.add_testbench(bench)
    simulator.run()


def sending(port, beats, pins=()):
    async def bench(ctx):
        for pin, value in pins:
            ctx.set(pin, value)
        ctx.set(port.valid, 1)
        for beat in beats:
            ctx.set(port.payload, beat)
            for _ in range(1000):
                _, _, ready = await ctx.tick().sample(port.ready)
                if ready:
                    break
        ctx.set(port.valid, 0)

    return bench


def receiving(port, beats):
    """Collects the beats up to one that has `last`. It is ready in every second clock."""

    async def bench(ctx):
        for clock in range(1000):
            ctx.set(port.ready, clock % 2)
            _, _, valid, beat = await ctx.tick().sample(port.valid, port.payload)
            if valid and clock % 2:
                beats.append(beat)
                if beat.last:
                    break

    return bench


def send_row(core):
    beats = [
        {"samples": ROW[x : x + 2], "labels": LABELS[x : x + 2], "first": x == 0, "last": x == 2}
        for x in (0, 2)
    ]
    return sending(core.s_axis_video, beats, [(core.cfg_width, 4), (core.cfg_height, 1)])


def test_its_coefficients_pass_through_one_of_amaranth_s_fifos():
    m = Module()
    m.submodules.core = core = StreamCore(replace(CONFIG, lanes=2, label_bits=2))
    layout = core.m_axis_l1.payload.shape()
    m.submodules.queue = queue = fifo.SyncFIFO(width=layout.size, depth=2)
    wiring.connect(m, core.m_axis_l1, queue.w_stream)
    out = core.m_axis_l1.signature.create()
    wiring.connect(m, queue.r_stream, wiring.flipped(out))
    beats = []
    simulate(m, send_row(core), receiving(out, beats))
    assert [value for beat in beats for value in beat.samples] == COEFFICIENTS
    assert [label for beat in beats for label in beat.labels] == LABELS
    assert [(beat.first, beat.last) for beat in beats] == [(1, 0), (0, 1)]


@pytest.mark.slow
def test_a_packed_word_has_its_value_and_its_tag():
    core = StreamCore(replace(CONFIG, lanes=2, label_bits=2, output="packed"))
    beats = []
    simulate(core, send_row(core), receiving(core.m_axis_packed, beats))
    words = [(word.tag, word.value) for beat in beats for word in beat.samples if word.tag]
    assert words == list(zip([4, 5, 4, 5], COEFFICIENTS, strict=True))


@pytest.mark.slow
def test_a_framed_stream_is_read_by_the_model_and_by_an_inverse_core():
    config = replace(CONFIG, lanes=2, label_bits=2)
    forward = StreamCore(replace(config, output="framed"))
    beats = []
    simulate(forward, send_row(forward), receiving(forward.m_axis_framed, beats))
    size = len(forward.m_axis_framed.payload.data) // 8
    (frame,) = read_frames(io.BytesIO(b"".join(beat.data.to_bytes(size, "little") for beat in beats)))
    assert np.array_equal(sadwt.waverec2(frame.decomposition), [ROW])

    inverse = StreamCore(replace(config, direction="inverse", input="framed"))
    pixels = []
    readers = [sending(port, beats) for port in (inverse.s_axis_framed, inverse.s_axis_framed_l1)]
    simulate(inverse, *readers, receiving(inverse.m_axis_video, pixels))
    assert [value for beat in pixels for value in beat.samples] == ROW


@pytest.mark.slow
def test_a_manager_of_the_flipped_signature_reads_a_register():
    m = Module()
    m.submodules.core = core = StreamCore(replace(CONFIG, control="axi-lite"))
    manager = core.s_axi.signature.flip().create()
    wiring.connect(m, manager, core.s_axi)
    read = []

    async def bench(ctx):
        ctx.set(manager.arvalid, 1)
        await ctx.tick().repeat(10)
        read.append((ctx.get(manager.rvalid), ctx.get(manager.rdata).to_bytes(4)))

    simulate(m, bench)
    assert read == [(1, b"SADW")]


@pytest.mark.slow
def test_amaranth_s_own_back_end_converts_it():
    text = verilog.convert(StreamCore(replace(CONFIG, video="rgb", label_bits=0)), name="top")
    top = re.search(r"^module top\(.*?^endmodule", text, re.M | re.S)[0]
    assert "input [25:0] s_axis_video__payload;" in top  # three bytes, `first` and `last`
    assert "output m_axis_l1__valid;" in top
