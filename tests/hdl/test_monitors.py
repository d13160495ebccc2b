"""The monitors behind the registers, each held against a count that the test makes for itself."""

import random

import numpy as np
import pytest
from tests.hdl.blocks import simulate

from sadwt import InputError
from sadwt.spec.video import VIDEOS
from sadwt_hdl import CoreConfig
from sadwt_hdl.control.endings import LevelEndings
from sadwt_hdl.control.losses import LossMonitor
from sadwt_hdl.control.totals import CoefficientCounter


def watch_losses(marks, source):
    """Offer `marks` to an input that refuses at random. Returns the refusals, and each clock's outputs."""
    block, rng = LossMonitor(), random.Random(1)

    async def bench(ctx):
        left, refusals, seen = list(marks), 0, []
        while left:
            # Between its offers, a sloppy source shows rubbish.
            valid = source == "waiting" or rng.random() < 0.7
            ready = rng.random() < 0.6
            ctx.set(
                block.i, {"valid": valid, "ready": ready, "mark": left[0] if valid else rng.getrandbits(10)}
            )
            refusals += valid and not ready
            if valid and (ready or source == "live"):
                left.pop(0)
            await ctx.tick()
            seen.append((ctx.get(block.lost), ctx.get(block.overflow)))
        ctx.set(block.i.valid, 0)
        for _ in range(3):
            await ctx.tick()
            seen.append((ctx.get(block.lost), ctx.get(block.overflow)))
        return refusals, seen

    return simulate(block, bench)


@pytest.mark.parametrize("source", ["waiting", "sloppy"])
def test_a_source_that_offers_a_refused_beat_again_loses_nothing(source):
    refusals, seen = watch_losses(range(60), source)
    assert refusals > 10
    assert set(seen) == {(0, 0)}


@pytest.mark.parametrize("bit", range(10))
def test_a_live_source_gets_the_exact_count_once_any_bit_of_the_mark_shows_it(bit):
    flat = 40  # beats that are all alike, so that their loss cannot be seen yet
    refusals, seen = watch_losses([0] * flat + [1 << bit, 0] * 10, "live")
    assert set(seen[:flat]) == {(0, 0)}
    assert seen[-1] == (refusals, 0)
    assert any(overflow for _, overflow in seen)


@pytest.mark.parametrize(
    ("video", "lanes"), [("grey", 1), ("grey", 16), ("rgb", 2), ("yuv422", 1), ("yuv422", 4)]
)
def test_the_coefficients_are_the_samples_inside_the_shape(video, lanes):
    block, rng = CoefficientCounter(VIDEOS[video], lanes, 12), np.random.default_rng(2)
    masks = [rng.random(6 * lanes) < share for share in (0.5, 1, 0, 0.3)]

    def samples(mask):
        pairs = mask.reshape(-1, 2).any(axis=1).sum()
        return {"grey": mask.sum(), "rgb": 3 * mask.sum(), "yuv422": mask.sum() + 2 * pairs}[video]

    async def bench(ctx):
        totals = []
        for mask in masks:
            for number, beat in enumerate(mask.reshape(-1, lanes), 1):
                while rng.random() < 0.3:
                    ctx.set(block.i, {"moves": 0, "ends": 1, "inside": 2**lanes - 1})
                    await ctx.tick()
                inside = sum(int(flag) << lane for lane, flag in enumerate(beat))
                ctx.set(block.i, {"moves": 1, "ends": number == 6, "inside": inside})
                await ctx.tick()
            ctx.set(block.i.moves, 0)
            await ctx.tick().repeat(block.latency - 1)
            totals.append(ctx.get(block.total))
        return totals

    assert simulate(block, bench) == [samples(mask) for mask in masks]


@pytest.mark.parametrize("shallow", [False, True], ids=["all levels", "frames that lack levels"])
def test_a_frame_is_done_when_every_stream_has_given_it(shallow):
    levels, frames, rng = [1, 2, 3, 1, 2, 3], 30, random.Random(3)
    block = LevelEndings(levels, frames)
    # How deep each frame goes in each of the two stacks.
    depths = [[rng.randint(1, 3) if shallow else 3 for _ in range(frames)] for _ in range(2)]
    # Each stream's beats as (frame, ends, low). Of a frame's two beats, only the first has an LL position.
    beats = [
        [
            beat
            for frame, depth in enumerate(depths[index // 3])
            if depth >= level
            for beat in ((frame, 0, depth > level), (frame, 1, 0))
        ]
        for index, level in enumerate(levels)
    ]

    async def bench(ctx):
        reported, idle = 0, 0
        while idle < 2 * frames + 10:
            for index, left in enumerate(beats):
                moves = bool(left) and rng.random() < (0.9, 0.2, 0.5, 0.3, 0.9, 0.1)[index]
                _, ends, low = left.pop(0) if moves else (0, 1, 1)
                ctx.set(block.i[index], {"moves": moves, "ends": ends, "low": low})
            await ctx.tick()
            reported += ctx.get(block.done)
            unfinished = {frame for left in beats for frame, _, _ in left}
            assert shallow or reported <= frames - len(unfinished)
            assert reported < frames or not unfinished
            idle += not unfinished
        return reported

    assert simulate(block, bench) == frames


@pytest.mark.parametrize("name", ["irq", "s_axi_awaddr", "s_axi_rready"])
def test_a_core_with_registers_cannot_have_the_name_of_one_of_their_ports(name):
    assert CoreConfig(name=name).name == name
    with pytest.raises(InputError, match="taken by one of the core's ports"):
        CoreConfig(name=name, control="axi-lite")
