"""The queue and the fork: every beat once and in order, at the stated latency and rate."""

import random

import pytest
from tests.hdl.blocks import collisions, simulate, watching_rams

from sadwt_hdl.streams.queue import Queue
from sadwt_hdl.streams.registers import Fork, Skid

BITS = 10


def run_queue(block, clocks, flight, overshoot, ready, idle=0.0):
    """The writer sees `room` `overshoot` clocks late, and a beat arrives `flight` clocks after its claim.

    Gives the clock at which each beat went in, and (clock, beat) for those that came out.
    """
    rng = random.Random(block.depth)

    async def bench(ctx):
        rooms, claims, sent, seen, offered = [0] * overshoot, [0] * flight, [], [], None
        for clock in range(clocks):
            rooms.append(ctx.get(block.room))
            claims.append(rooms[clock] and rng.random() >= idle)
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
def test_a_queue_keeps_every_beat_in_order(depth, flight, overshoot, idle):
    def ready(clock, rng):
        return rng.random() < (0, 0.3, 0.9)[clock // 50 % 3]

    sent, seen = run_queue(Queue(BITS, depth, overshoot=overshoot), 600, flight, overshoot, ready, idle)
    assert [beat for _, beat in seen] == list(range(len(seen)))
    assert len(seen) >= max(50, len(sent) - depth - 1)


@pytest.mark.parametrize(("depth", "overshoot"), [(2, 0), (7, 0), (16, 2)])
def test_a_blocked_queue_fills_to_its_depth(depth, overshoot):
    sent, seen = run_queue(Queue(BITS, depth, overshoot=overshoot), 60, 3, overshoot, lambda *_: False)
    assert depth <= len(sent) <= depth + 1  # one more waits at the output
    assert not seen


@pytest.mark.parametrize("overshoot", [0, 2])
@pytest.mark.parametrize("flight", [0, 3, 4, 9, 10, 11, 12, 13, 26, 27, 28])
def test_a_queue_behind_a_pipeline_keeps_the_full_rate(flight, overshoot):
    block = Queue.behind(BITS, flight, overshoot=overshoot)
    sent, seen = run_queue(block, 120, flight, overshoot, lambda *_: True)
    assert sent == list(range(flight + overshoot, 120))
    assert seen == [(clock + Queue.latency, beat) for beat, clock in enumerate(sent[: -Queue.latency])]


@pytest.mark.parametrize("pause", [0, 0.4])
@pytest.mark.parametrize("branches", [1, 2, 3])
def test_a_fork_gives_each_branch_the_beats_that_it_wants(branches, pause):
    rng, block = random.Random(branches), Fork(BITS, branches)
    wanted = [rng.getrandbits(branches) for _ in range(150)]

    async def bench(ctx):
        sent, seen, valid = [], [[] for _ in block.o], False
        for clock in range(600):
            valid = valid or (len(sent) < len(wanted) and rng.random() >= pause)
            ctx.set(block.i.valid, valid)
            ctx.set(block.i.payload, len(sent) if valid else rng.getrandbits(BITS))
            ctx.set(block.wanted, wanted[len(sent)] if valid else rng.getrandbits(branches))
            for branch, beats in zip(block.o, seen, strict=True):
                ctx.set(branch.ready, ready := rng.random() >= pause)
                beats += [(clock, ctx.get(branch.payload))] * (ready and ctx.get(branch.valid))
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
            assert [clock for clock, _ in beats] == [sent[0] + beat + Fork.latency for beat in due]


@pytest.mark.parametrize("pause", [0, 0.4])
def test_a_skid_passes_every_beat_and_its_ready_ignores_this_clocks_stall(pause):
    rng, block, beats = random.Random(0), Skid(BITS), 150

    async def bench(ctx):
        sent, seen, valid = [], [], False
        for clock in range(600):
            before = ctx.get(block.i.ready)
            valid = valid or (len(sent) < beats and rng.random() >= pause)
            ctx.set(block.i.valid, valid)
            ctx.set(block.i.payload, len(sent) if valid else rng.getrandbits(BITS))
            ctx.set(block.o.ready, ready := rng.random() >= pause)
            assert ctx.get(block.i.ready) == before
            seen += [(clock, ctx.get(block.o.payload))] * (ready and ctx.get(block.o.valid))
            if valid and before:
                sent.append(clock)
                valid = False
            await ctx.tick()
        return sent, seen

    sent, seen = simulate(block, bench)
    assert [beat for _, beat in seen] == list(range(beats))
    if not pause:
        assert [clock for clock, _ in seen] == [sent[0] + beat + Skid.latency for beat in range(beats)]
