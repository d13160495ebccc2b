"""Runs the packed or the framed output of a core by itself, on the beats that its levels would give."""

import random
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from amaranth import Value
from tests.hdl.blocks import simulate

from sadwt.spec.video import VIDEOS
from sadwt.streams.framed.header import phase_word
from sadwt.streams.planes import to_planes
from sadwt.transform.stacks import colour_axis
from sadwt.transform.video import decompose_video
from sadwt_hdl import Core
from sadwt_hdl.collecting.sources import sources_of

# What stands at the LL positions that are no coefficients. It must never come out.
PREVIEW = -3


def decomposition(config, width, height, share, seed):
    """The transform of a random frame, of which about this share lies in the object."""
    rng, settings = np.random.default_rng(seed), config.settings
    if config.runtime_phase:
        phases = tuple(map(tuple, rng.integers(0, 2, (settings.levels, 2)).tolist()))
        settings = replace(settings, phases=phases)
    labels = np.ones((height, width), np.uint8)
    if config.label_bits:
        labels = rng.integers(1, 1 << config.label_bits, labels.shape) * (rng.random(labels.shape) < share)
    size = labels.shape + colour_axis(len(VIDEOS[config.video].port))
    picture = rng.integers(settings.pixel.low, settings.pixel.high + 1, size)
    return decompose_video(picture, labels.astype(np.uint8), settings, config.video)


def level_beats(source, plane, phase):
    """One frame of a level's stream, as integers."""
    fmt, layout = source.level.fmt, source.level.beat
    height, width = plane.labels.shape
    values = plane.values.reshape(height, width, fmt.components).copy()
    if not source.is_last:
        values[phase[0] :: 2, phase[1] :: 2] = PREVIEW
    beats = []
    for y in range(height):
        for x in range(0, width, fmt.lanes):
            columns = range(x, min(x + fmt.lanes, width))
            odd_y = (y + phase[0]) % 2
            side = {
                "labels": plane.labels[y, columns].tolist(),
                "last": columns.stop == width,
                "last_row": y == height - 1,
                "tail": (width - 1) % fmt.lanes,
                "odd_x": (x + phase[1]) % 2,
                "odd_y": odd_y,
                "low": not odd_y and any((column + phase[1]) % 2 == 0 for column in columns),
            }
            side = {name: value for name, value in side.items() if name in layout["side"].shape.members}
            beats.append(
                layout.const({"samples": values[y, columns].ravel().tolist(), "side": side}).as_bits()
            )
    return beats


class Run(NamedTuple):
    frames: list[bytes]  # what came out, cut at each tlast
    taken: dict[str, list[int]]  # for each level, the clock in which each of its beats was taken
    frame_gap: int


def run_output(config, decompositions, *, offers=1.0, accepts=1.0, damaged=(), seed=0):
    """Give each level's beats as early as the output takes them, and collect what comes out.

    In each clock a level offers its next beat with the chance `offers`, and the sink is ready with the chance
    `accepts`. `damaged` has the numbers of the frames that get that verdict.
    """
    core = Core(config)
    block, rng = core.output, random.Random(seed)
    sources = sources_of(VIDEOS[config.video], [analysis.seating.levels for analysis in core.analyses])
    waiting = {source.name: deque() for source in sources}
    for frame in decompositions:
        planes = [plane for stack in frame.stacks for plane in to_planes(stack)]
        for source, plane in zip(sources, planes, strict=True):
            waiting[source.name] += level_beats(
                source, plane, frame.settings.phases[source.level.plan.level - 1]
            )
    streams = dict(block.inputs)
    framed = config.output == "framed"
    if framed:
        streams["frames"], waiting["frames"] = block.frames, deque()
        for frame in decompositions:
            height, width = frame.labels.shape
            fields = {"last_x": width - 1, "last_y": height - 1}
            if config.runtime_phase:
                fields["phases"] = phase_word(frame.settings.phases)
            waiting["frames"].append(block.frames.payload.shape().const(fields).as_bits())
    axis = getattr(block, f"m_axis_{config.output}")
    patience = 1000 * len(decompositions) + 8 * sum(map(len, waiting.values())) / offers / accepts

    async def bench(ctx):
        frames, current, verdicts = [], b"", 0
        taken, offered = {name: [] for name in streams}, set()
        for clock in range(int(patience)):
            for name, stream in streams.items():
                if name not in offered:
                    valid = bool(waiting[name]) and rng.random() < offers
                    ctx.set(stream.valid, valid)
                    ctx.set(Value.cast(stream.payload), waiting[name].popleft() if valid else -1)
                    offered |= {name} if valid else set()
            if framed:
                due = verdicts < min(len(frames) + 2, len(decompositions)) and rng.random() < 0.1
                ctx.set(block.verdicts.valid, due)
                ctx.set(block.verdicts.payload, verdicts in damaged)
                verdicts += due
            ctx.set(axis.tready, rng.random() < accepts)
            for name in [name for name in offered if ctx.get(streams[name].ready)]:
                offered.remove(name)
                taken[name].append(clock)
            if ctx.get(axis.tvalid) and ctx.get(axis.tready):
                current += ctx.get(axis.tdata).to_bytes(len(axis.tdata) // 8, "little")
                if ctx.get(axis.tlast):
                    frames.append(current)
                    current = b""
            if len(frames) == len(decompositions):
                return Run(frames, taken, block.frame_gap)
            await ctx.tick()
        raise AssertionError(f"the output stopped after {len(frames)} frames")

    return simulate(block, bench)
