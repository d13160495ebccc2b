"""The packed and the framed output by themselves, against the model's bytes."""

import gc
import random
import zlib
from dataclasses import replace

import numpy as np
import pytest
from tests.hdl.blocks import simulate
from tests.hdl.outputs import decomposition, run_output

from sadwt import Settings, framed
from sadwt.packed import unpack
from sadwt.streams.packed import word_bits
from sadwt_hdl import CoreConfig
from sadwt_hdl.framing.checksum import Checksum
from sadwt_hdl.framing.pool import BlockPool

pytestmark = [pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")]


@pytest.fixture(autouse=True)
def _drop_unused_blocks():
    """The rest of each core is never elaborated. It goes while the warning of that is off."""
    yield
    gc.collect()


def core(wavelet="5/3", levels=3, bit_depth=8, decorrelate=False, **settings):
    transform = Settings(wavelet=wavelet, levels=levels, bit_depth=bit_depth, decorrelate=decorrelate)
    return CoreConfig(settings=transform, max_width=64, max_height=64, **settings)


QUICK = {
    "grey": core(runtime_phase=True),
    "rgb": core(video="rgb", levels=2, lanes=2, label_bits=3),
}
SLOW = {
    "one-level-no-labels": core(levels=1, label_bits=0),
    "yuv422": core(video="yuv422", levels=5, runtime_phase=True),
    "yuv422-4-lanes": core("9/7", video="yuv422", levels=2, lanes=4, label_bits=0),
    "8-levels-8-label-bits": core(levels=8, label_bits=8),
    "wider-deep-words": core(bit_depth=12, levels=4, lanes=2, label_bits=2, runtime_phase=True),
    "16-lanes": core(lanes=16, levels=2),
    "decorrelated": core("9/7", video="rgb", decorrelate=True, levels=2, bit_depth=16),
}
every_core = pytest.mark.parametrize(
    "config",
    [pytest.param(config, id=name) for name, config in QUICK.items()]
    + [pytest.param(config, id=name, marks=pytest.mark.slow) for name, config in SLOW.items()],
)


def frames_for(config):
    """Frames that reach few levels or all, are empty or full, and end with whole groups or broken ones."""
    step = 2 if config.video == "yuv422" else 1
    sizes = [(1, 1, 1), (1, 1, 1), (16, 16, 1), (3, 2, 0), (13, 9, 0.6), (1, 5, 0.5), (2, 1, 1)]
    return [
        decomposition(config, step * width, height, share, seed)
        for seed, (width, height, share) in enumerate(sizes)
    ]


def assert_the_models_bytes(config, frames, run, damaged=()):
    for number, (frame, given) in enumerate(zip(frames, run.frames, strict=True)):
        assert given == framed.pack(
            frame,
            lanes=config.lanes,
            label_bits=config.label_bits,
            number=number,
            damaged=number in damaged,
            order=framed.unpack(given).order,
        )


@every_core
def test_the_framer_gives_the_models_bytes_under_stalls(config):
    config = replace(config, output="framed")
    frames = frames_for(config)
    run = run_output(config, frames, offers=0.8, accepts=0.6, damaged={1, 4})
    assert_the_models_bytes(config, frames, run, damaged={1, 4})


@every_core
def test_the_packer_gives_the_models_words_under_stalls(config):
    config = replace(config, output="packed")
    frames = frames_for(config)
    run = run_output(config, frames, offers=0.8, accepts=0.6)
    size = word_bits(config.settings) // 8
    for frame, given in zip(frames, run.frames, strict=True):
        found = unpack(
            np.frombuffer(given, f"<u{size}"), frame.settings, labels=frame.labels, video=config.video
        )
        for stack, wanted in zip(found.stacks, frame.stacks, strict=True):
            assert all(np.array_equal(a.values, b.values) for a, b in zip(stack, wanted, strict=True))


@pytest.mark.slow
def test_a_slow_sink_uses_the_pool_up_and_loses_nothing():
    config = core(levels=1, output="framed")
    frames = [decomposition(config, 48, 32, 1, 0), decomposition(config, 5, 3, 0.5, 1)]
    run = run_output(config, frames, accepts=0.15)
    assert_the_models_bytes(config, frames, run)
    assert max(np.diff(run.taken["l1"][: 48 * 32])) > 100  # the level waited while a block was sent


@pytest.mark.slow
@pytest.mark.parametrize("output", ["packed", "framed"])
@pytest.mark.parametrize("config", SLOW.values(), ids=SLOW)
def test_the_next_frame_starts_within_the_stated_gap(config, output):
    config = replace(config, output=output, runtime_phase=False)
    # All levels give their beats at once, so the queues are full when the frame ends.
    run = run_output(config, [decomposition(config, 16, 16, 1, 0)] * 2)
    levels = {name: clocks for name, clocks in run.taken.items() if name != "frames"}
    last = max(clocks[len(clocks) // 2 - 1] for clocks in levels.values())
    assert 0 < levels["l1"][len(levels["l1"]) // 2] - last <= run.frame_gap


@pytest.mark.parametrize("places", [16, 64])
def test_the_pool_never_lends_a_place_twice(places):
    rng, overshoot = random.Random(places), 2
    pool = BlockPool(places, overshoot)

    async def bench(ctx):
        lent, rooms, most = [], [0] * overshoot, 0
        for clock in range(600):
            # Places are taken in bursts, as far beyond `room` as is allowed. They come back here and there.
            rooms.append(ctx.get(pool.room))
            takes = (clock < places or clock % 16 > 10) and rooms[-1 - overshoot]
            ctx.set(pool.take, takes)
            if takes:
                assert ctx.get(pool.place) not in lent, clock
                lent.append(ctx.get(pool.place))
            most = max(most, len(lent))
            returns = clock > places and len(lent) > 0 and rng.random() < 0.25
            ctx.set(pool.returned.valid, returns)
            if returns:
                ctx.set(pool.returned.payload, lent.pop(rng.randrange(len(lent))))
            await ctx.tick()
        return most

    assert simulate(pool, bench) == places


@pytest.mark.parametrize("size", [4, 8, 32, pytest.param(512, marks=pytest.mark.slow)])
def test_the_checksum_is_zlibs(size):
    rng, block = random.Random(size), Checksum(8 * size)
    messages = [rng.randbytes(size * beats) for beats in (1, 5)]

    async def bench(ctx):
        sums = []
        for message in messages:
            for start in range(0, len(message) + 1, size):  # the last of these is the beat of zeros
                ctx.set(block.i.payload, int.from_bytes(message[start : start + size], "little"))
                ctx.set(block.i.valid, 1)
                await ctx.tick()
            ctx.set(block.i.valid, 0)
            for _ in range(block.latency - 1):
                await ctx.tick()
            sums.append(ctx.get(block.value))
            ctx.set(block.restart, 1)
            await ctx.tick()
            ctx.set(block.restart, 0)
        return sums

    assert simulate(block, bench) == [zlib.crc32(message) for message in messages]
