"""The framed input alone, in Amaranth's simulator: from the model's bytes to the model's planes."""

import random
import zlib
from dataclasses import replace
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest
from amaranth import Cat
from tests.hdl.blocks import simulate

from sadwt import Settings
from sadwt.spec.video import VIDEOS
from sadwt.streams.framed import blocks, header, writer
from sadwt.streams.framed.channels import channel_bytes
from sadwt.streams.framed.layout import Layout, end_word
from sadwt.streams.planes import to_planes
from sadwt.transform.video import decompose_video
from sadwt_hdl import CoreConfig
from sadwt_hdl.ports.axis import streams_of
from sadwt_hdl.streams.beats import Format
from sadwt_hdl.unframing.input import FramedInput


def core(levels=2, wavelet="5/3", phases=(), **options):
    settings = Settings(levels=levels, wavelet=wavelet, phases=phases)
    sizes = {"max_width": 40, "max_height": 12}
    return CoreConfig(settings=settings, direction="inverse", input="framed", **sizes | options)


def decomposed(config, rng, width, height, density=0.7):
    """A random frame's decomposition."""
    numbers = np.random.default_rng(rng.getrandbits(32))
    components = len(VIDEOS[config.video].port)
    picture = numbers.integers(0, 256, (height, width, components) if components > 1 else (height, width))
    labels = np.ones((height, width), np.uint8)
    if config.label_bits:
        labels = numbers.integers(1, 2**config.label_bits, labels.shape, np.uint8)
        labels[numbers.random(labels.shape) > density] = 0
    settings = config.settings
    if config.runtime_phase:
        settings = replace(
            settings, phases=tuple((rng.randint(0, 1), rng.randint(0, 1)) for _ in settings.phases)
        )
    return decompose_video(picture, labels, settings, config.video)


def shuffled(decomposition, layout, rng):
    """A frame's bytes, with its channels' blocks in a random order."""
    order = list(blocks.split(writer.frame_bytes(decomposition, layout), layout).order)
    rng.shuffle(order)
    return writer.frame_bytes(decomposition, layout, order=order, number=rng.getrandbits(32))


class Run(NamedTuple):
    planes: dict  # for each level, the (values, labels) of each frame that it gave
    errors: int  # how often `error` rose
    error: bool  # at the end


def levels_of(config):
    """All that the input asks of the levels behind it."""
    return {
        f"{stack.letter}{plan.level}": SimpleNamespace(
            fmt=Format.of_level(config, plan.level, stack), plan=plan, lines=2, latency=0
        )
        for stack in VIDEOS[config.video].stacks
        for plan in config.plans()
    }


def run(config, frames, rng, stall=0.3):
    """Give each port its frames, which are bytes for all ports or a dictionary of bytes by port."""
    levels, streams = levels_of(config), streams_of(config)
    block, size = FramedInput(config, levels, streams), Layout.of(config.settings, config).beat_bytes
    waiting = {}
    for name in (name for name in streams if name.startswith("s_axis")):
        dumps = [frame[name] if isinstance(frame, dict) else frame for frame in frames]
        waiting[name] = [
            (dump[at : at + size], at + size >= len(dump))
            for dump in dumps
            for at in range(0, len(dump), size)
        ][::-1]
    beats = {name: [] for name in block.outputs}
    ports = [getattr(block, name) for name in waiting]
    sinks = list(block.outputs.values())
    offers = Cat(Cat(port.tdata, port.tkeep, port.tlast, port.tvalid) for port in ports)
    moves = Cat(*(port.tvalid & port.tready for port in ports), *(sink.valid & sink.ready for sink in sinks))
    readies = Cat(sink.ready for sink in sinks)

    async def bench(ctx):
        offered = [0] * len(ports)
        quiet = errors = error = 0
        while quiet < 60:
            for index, queue in enumerate(waiting.values()):
                if not offered[index] and queue and rng.random() >= stall:
                    data, last = queue.pop()
                    keep = 2 ** len(data) - 1
                    offered[index] = int.from_bytes(data, "little") | (keep | (2 + last) << size) << 8 * size
            ctx.set(offers, sum(offer << index * (9 * size + 2) for index, offer in enumerate(offered)))
            ctx.set(readies, sum((rng.random() >= stall) << index for index in range(len(sinks))))
            moved = ctx.get(moves)
            for index, name in enumerate(beats):
                if moved >> len(ports) + index & 1:
                    beats[name].append(ctx.get(sinks[index].payload))
            offered = [0 if moved >> index & 1 else offer for index, offer in enumerate(offered)]
            errors += ctx.get(block.error) > error
            error = ctx.get(block.error)
            quiet = 0 if moved else quiet + 1
            await ctx.tick()
        assert not any(offered), "a port has stopped"
        return errors, bool(error)

    errors, error = simulate(block, bench)
    return Run({name: planes_in(beats[name], levels[name].fmt) for name in beats}, errors, error)


def planes_in(beats, fmt):
    """The values and the labels of each frame in a level's beats, as lists of rows."""
    frames, values, labels = [], [[]], [[]]
    for beat in beats:
        side = beat.side
        used = side.tail + 1 if side.last and fmt.lanes > 1 else fmt.lanes
        for lane in range(fmt.lanes):
            samples = [beat.samples[fmt.at(lane, component)] for component in range(fmt.components)]
            label = side.labels[lane] if fmt.label_bits else int(lane < used)
            if lane < used:
                values[-1].append(samples)
                labels[-1].append(label)
            else:
                assert not label
                assert not any(samples)
        if side.last and side.last_row:
            frames.append((values, labels))
            values, labels = [[]], [[]]
        elif side.last:
            values.append([])
            labels.append([])
    assert values == [[]], "a frame is not whole"
    return frames


def expected_planes(config, decompositions):
    """The same from the model. A level gives nothing of a frame that does not reach it."""
    planes = {}
    for decomposition in decompositions:
        for stack, own in zip(VIDEOS[config.video].stacks, decomposition.stacks, strict=True):
            for level, plane in enumerate(to_planes(own), 1):
                frames = planes.setdefault(f"{stack.letter}{level}", [])
                if plane.labels.size:
                    frames.append((np.atleast_3d(plane.values).tolist(), plane.labels.tolist()))
    return planes


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "config",
    [
        core(video="yuv422", lanes=4, label_bits=3, runtime_phase=True),
        slow(core(levels=6, runtime_phase=True)),
        slow(core(video="yuv422", phases=((1, 1), (0, 1)))),
        slow(core(video="rgb", wavelet="9/7", levels=3, lanes=2, label_bits=0, runtime_phase=True)),
        slow(core(video="yuv444", lanes=16, label_bits=8, phases=((0, 1), (1, 0)))),
        slow(core(levels=1, lanes=8, label_bits=2)),
    ],
    ids=lambda config: f"{config.video}-{config.lanes}-lanes-{config.settings.levels}-levels",
)
def test_frames_of_any_size_reach_every_level_exactly(config):
    rng = random.Random(1)
    layout = Layout.of(config.settings, config)
    step = VIDEOS[config.video].width_step
    sizes = [(step, 1), (40, 7), (step, 3), (33 + step // 2, 2), (2, 1), (17 + step // 2, 5), (step, 1)]
    densities = [1, 0.8, 0.5, 1, 0, 0.2, 1]
    frames = [decomposed(config, rng, *size, density) for size, density in zip(sizes, densities, strict=True)]
    result = run(config, [shuffled(frame, layout, rng) for frame in frames], rng)
    assert result == Run(expected_planes(config, frames), errors=0, error=False)


def test_a_level_takes_its_own_blocks_with_no_header_and_no_trailer():
    rng = random.Random(2)
    config = core(levels=1)
    layout = Layout.of(config.settings, config)
    frames = [decomposed(config, rng, 16, 7), decomposed(config, rng, 3, 2, density=1)]
    dumps = [
        {
            "s_axis_framed": writer.frame_bytes(frame, layout),
            "s_axis_framed_l1": blocks.join({1: channel_bytes(frame, layout)[1]}, layout),
        }
        for frame in frames
    ]
    assert run(config, dumps, rng) == Run(expected_planes(config, frames), errors=0, error=False)


# Three beats to a group, labels with a spare bit, and a header of eight beats.
DAMAGED_CORE = core(video="rgb", label_bits=3)
LAYOUT = Layout.of(DAMAGED_CORE.settings, DAMAGED_CORE)
BEAT = LAYOUT.beat_bytes
BODY = LAYOUT.header_beats * BEAT  # the offset of the first head


def sealed(covered):
    """A frame with the right checksum, so that only the check in question can object to it."""
    return covered + zlib.crc32(covered).to_bytes(BEAT, "little")


def with_byte(offset, value):
    return lambda frame: sealed(frame[:offset] + bytes([value]) + frame[offset + 1 : -BEAT])


def with_channel(number, change):
    def damage(frame):
        channels = blocks.split(frame, LAYOUT).channels()
        channels[number] = change(channels[number])
        return sealed(frame[:BODY] + blocks.join(channels, LAYOUT) + end_word(False).to_bytes(BEAT, "little"))

    return damage


DROPPED = {
    "no magic": with_byte(0, 0),
    "another version": with_byte(header.VERSION.offset, 2),
    "another last constant": with_byte(header.CONSTANTS[-1].offset + 3, 1),
    "other phases": with_byte(header.PHASES.offset, 1),
    "no width": with_byte(header.WIDTH.offset, 0),
    "too wide": with_byte(header.WIDTH.offset + 1, 1),
    "too tall": with_byte(header.HEIGHT.offset, 13),
    "cut in the header": lambda frame: frame[: 3 * BEAT],
    "one beat": lambda frame: frame[:BEAT],
    "a header alone": lambda frame: frame[:BODY],
}
KEPT = {
    "cut in a block": lambda frame: frame[: BODY + 2 * BEAT],
    "no trailer": lambda frame: frame[: -2 * BEAT],
    "no checksum": lambda frame: frame[:-BEAT],
    "a byte short": lambda frame: frame[:-1],
    "a beat after the trailer": lambda frame: frame + frame[-BEAT:],
    "wrong checksum": lambda frame: frame[:-BEAT] + bytes([frame[-BEAT] ^ 1]) + frame[1 - BEAT :],
    "a flipped bit": lambda frame: frame[:12] + bytes([frame[12] ^ 1]) + frame[13:],
    "flagged": lambda frame: sealed(frame[: -2 * BEAT] + end_word(True).to_bytes(BEAT, "little")),
    "no mark": with_byte(BODY, 0),
    "no such channel": with_byte(BODY + 1, 3),
    "a block of no beats": with_byte(BODY + 2, 0),
    "a block of 33 beats": with_byte(BODY + 2, 33),
    "a short shape": with_channel(0, lambda data: data[:-BEAT]),
    "a long shape": with_channel(0, lambda data: data + bytes(BEAT)),
    "a label of four bits": with_channel(0, lambda data: bytes([data[0] | 8]) + data[1:]),
    "a group too few": with_channel(2, lambda data: data[: -3 * BEAT]),
    "a group too many": with_channel(1, lambda data: data + bytes(3 * BEAT)),
    "a beat too many": with_channel(1, lambda data: data + bytes(BEAT)),
    "a coefficient too many": with_channel(2, lambda data: data[:-2] + b"\1\0"),
    "a coefficient too large": with_channel(2, lambda data: b"\0\x40" + data[2:]),
}
QUICK = ["no magic", "cut in a block", "wrong checksum", "a coefficient too many"]


@pytest.mark.parametrize("name", [name if name in QUICK else slow(name) for name in DROPPED | KEPT])
def test_a_bad_frame_raises_error_and_the_next_is_exact(name):
    rng = random.Random(3)
    bad, good = decomposed(DAMAGED_CORE, rng, 6, 5, density=1), decomposed(DAMAGED_CORE, rng, 5, 2)
    dumps = [(DROPPED | KEPT)[name](writer.frame_bytes(bad, LAYOUT)), writer.frame_bytes(good, LAYOUT)]
    result = run(DAMAGED_CORE, dumps, rng)
    assert result.errors
    assert not result.error
    for level, (whole, exact) in expected_planes(DAMAGED_CORE, [bad, good]).items():
        *first, last = result.planes[level]
        assert last == exact
        assert [np.shape(values) for values, _ in first] == [np.shape(whole[0])] * (name in KEPT)
