"""The queues and the registers of a stream: every beat once and in order, at the stated latency and rate."""

import random
from functools import partial

import pytest
from tests.hdl.blocks import collisions, simulate, watching_rams

from sadwt_hdl.cells.generic import BlockRam
from sadwt_hdl.streams.queue import BlockQueue, Queue, queue_behind
from sadwt_hdl.streams.registers import Fork, Relay, Skid

BITS = 10
every_queue = pytest.mark.parametrize(
    "kind", [Queue, partial(BlockQueue, block_ram=BlockRam)], ids=["Queue", "BlockQueue"]
)


def run_queue(block, clocks, flight, overshoot, ready, idle=0.0, period=1):
    """The writer sees `room` `overshoot` clocks late, and a beat arrives `flight` clocks after its claim.

    It can claim in one clock of every `period`.
    Gives the clock at which each beat went in, and (clock, beat) for those that came out.
    """
    rng = random.Random(block.depth)

    async def bench(ctx):
        rooms, claims, sent, seen, offered = [0] * overshoot, [0] * flight, [], [], None
        for clock in range(clocks):
            rooms.append(ctx.get(block.room))
            claims.append(rooms[clock] and clock % period == 0 and rng.random() >= idle)
            ctx.set(block.claim, claims[-1])
            ctx.set(block.i.valid, claims[clock])
            ctx.set(block.i.payload, len(sent) if claims[clock] else rng.getrandbits(BITS))
            sent += [clock] * claims[clock]
            ctx.set(block.o.ready, taken := ready(clock, rng))
            beat = ctx.get(block.o.payload) if ctx.get(block.o.valid) else None
            assert offered in (None, beat), "a beat changed or vanished before it was taken"
            offered = None if taken else beat
            seen += [(clock, beat)] * (taken and beat is not None)
            assert not collisions(ctx, rams)
            await ctx.tick()
        return sent, seen

    with watching_rams() as rams:
        return simulate(block, bench)


@pytest.mark.parametrize("idle", [0, 0.5])
@pytest.mark.parametrize(("depth", "flight", "overshoot"), [(2, 0, 0), (5, 2, 0), (8, 0, 2), (23, 9, 2)])
@every_queue
def test_a_queue_keeps_every_beat_in_order(kind, depth, flight, overshoot, idle):
    def ready(clock, rng):
        return rng.random() < (0, 0.3, 0.9)[clock // 50 % 3]

    block = kind(BITS, depth, overshoot=overshoot)
    sent, seen = run_queue(block, 600, flight, overshoot, ready, idle)
    assert [beat for _, beat in seen] == list(range(len(seen)))
    assert len(seen) >= max(50, len(sent) - depth - (block.latency - 1))


@pytest.mark.parametrize(("depth", "overshoot"), [(2, 0), (7, 0), (16, 2)])
@every_queue
def test_a_blocked_queue_fills_to_its_depth(kind, depth, overshoot):
    block = kind(BITS, depth, overshoot=overshoot)
    sent, seen = run_queue(block, 60, 3, overshoot, lambda *_: False)
    assert depth <= len(sent) <= depth + block.latency - 1  # one more waits in each register behind the RAM
    assert not seen


@pytest.mark.parametrize("overshoot", [0, 2])
@pytest.mark.parametrize("flight", [0, 3, 4, 9, 10, 11, 12, 13, 26, 27, 28, 29, 57, 58, 60])
@pytest.mark.parametrize("period", [1, 2, 8])
def test_a_queue_behind_a_pipeline_keeps_the_full_rate(period, flight, overshoot):
    block = queue_behind(BITS, flight, period, BlockRam, overshoot)
    sent, seen = run_queue(block, 200, flight, overshoot, lambda *_: True, period=period)
    assert sent == [claim + flight for claim in range(overshoot, 200 - flight) if claim % period == 0]
    due = [(clock + block.latency, beat) for beat, clock in enumerate(sent)]
    assert seen == [(clock, beat) for clock, beat in due if clock < 200]


@pytest.mark.parametrize("pause", [0, 0.4])
@pytest.mark.parametrize("branches", [1, 2, 3])
@pytest.mark.parametrize(("kind", "period"), [(Fork, 1), (Skid, 1), (Relay, 2)])
def test_a_register_gives_each_branch_the_beats_that_it_wants(kind, period, branches, pause):
    rng, block = random.Random(branches), kind(BITS, branches)
    wanted = [rng.getrandbits(branches) for _ in range(150)]

    async def bench(ctx):
        sent, seen, valid, stalled = [], [[] for _ in block.o], False, [None] * branches
        for clock in range(800):
            was_ready = ctx.get(block.i.ready)
            valid = valid or (len(sent) < len(wanted) and rng.random() >= pause)
            ctx.set(block.i.valid, valid)
            ctx.set(block.i.payload, len(sent) if valid else rng.getrandbits(BITS))
            ctx.set(block.wanted, wanted[len(sent)] if valid else rng.getrandbits(branches))
            for number, branch in enumerate(block.o):
                ctx.set(branch.ready, ready := rng.random() >= pause)
                beat = ctx.get(branch.payload) if ctx.get(branch.valid) else None
                assert stalled[number] in (None, beat), "a beat changed or vanished before it was taken"
                stalled[number] = None if ready else beat
                seen[number] += [(clock, beat)] * (ready and beat is not None)
            if kind is not Fork:
                assert ctx.get(block.i.ready) == was_ready, "`i.ready` followed an input within the clock"
            if valid and ctx.get(block.i.ready):
                sent.append(clock)
                valid = False
            await ctx.tick()
        return sent, seen

    sent, seen = simulate(block, bench)
    for branch, beats in enumerate(seen):
        due = [beat for beat, bits in enumerate(wanted) if bits >> branch & 1]
        assert [beat for _, beat in beats] == due
        if not pause:
            assert [clock for clock, _ in beats] == [sent[0] + period * beat + kind.latency for beat in due]
