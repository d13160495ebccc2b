"""The line memory, and how much of it a core has."""

import random

import pytest
from amaranth import Shape
from amaranth.hdl import Fragment
from tests.hdl.blocks import collisions, simulate, watching_rams

from sadwt import Settings
from sadwt_hdl import Core, CoreConfig, manifest
from sadwt_hdl.cells.generic import BlockRam
from sadwt_hdl.datapath.memory import LineMemory

WORDS_A_COLUMN = {"5/3": 3, "9/7": 5}


def bits(rams):
    return sum(ram.depth * Shape.cast(ram.shape).width for ram in rams)


def run_lines(depth, lengths, spacing, idle):
    """A column's beats come at least `spacing` clocks apart. Gives (read, due) pairs, and the collisions."""
    rng, block = random.Random(depth), LineMemory(12, range(max(2, depth)), BlockRam)
    columns, free_at = [], {}
    for length in lengths:
        for column in range(length):
            columns += [None] * max(rng.random() < idle, free_at.get(column, 0) - len(columns))
            free_at[column] = len(columns) + spacing
            columns.append((column, rng.random() < 0.7))  # and whether the beat replaces its word
    waiting = [None] * block.latency

    async def bench(ctx):
        stored, reads, collided = {}, [], 0
        for announced, arrived in zip(columns + waiting, waiting + columns, strict=True):
            new = rng.getrandbits(12)
            address, replaces = announced or (rng.randrange(depth), rng.getrandbits(1))
            ctx.set(block.valid, announced is not None)
            ctx.set(block.address, address)
            ctx.set(block.replace, replaces)
            ctx.set(block.new, new)
            if arrived and arrived[0] in stored:
                reads.append((ctx.get(block.old), stored[arrived[0]]))
            if arrived and arrived[1]:
                stored[arrived[0]] = new
            collided += collisions(ctx, rams)
            await ctx.tick()
        return reads, collided

    with watching_rams() as rams:
        return simulate(block, bench)


@pytest.mark.parametrize("idle", [0, 0.3])
@pytest.mark.parametrize("depth", [1, 2, 3, 5, 8])
def test_each_column_gives_what_was_last_written_there(depth, idle):
    lengths = random.Random(0).choices(range(1, depth + 1), k=60)
    reads, collided = run_lines(depth, lengths, LineMemory.latency + 1, idle)
    assert len(reads) > 50
    assert [read for read, _ in reads] == [due for _, due in reads]
    assert collided == 0


def test_lines_any_closer_would_read_an_address_as_it_is_written():
    _, collided = run_lines(4, [1] * 20, LineMemory.latency, 0)
    assert collided > 0


@pytest.mark.parametrize(
    ("wavelet", "direction", "lanes", "label_bits"),
    [
        ("5/3", "forward", 1, 1),
        ("5/3", "inverse", 4, 8),
        ("9/7", "forward", 2, 0),
        ("9/7", "inverse", 1, 1),
    ],
)
def test_the_line_memory_budget(wavelet, direction, lanes, label_bits):
    """The RAMs that are really built: nothing in them grows with the height, or past the budget."""
    settings, width = Settings(wavelet=wavelet, levels=2), 4000
    config = CoreConfig(
        settings=settings, direction=direction, lanes=lanes, label_bits=label_bits, max_width=width
    )
    with watching_rams() as rams:
        Fragment.get(Core(config), None)
    described, words = manifest(config), WORDS_A_COLUMN[wavelet]
    # The queues' depths are powers of two, and none but the line gate's is as long as a line.
    lines = [ram for ram in rams if ram.depth.bit_count() > 1]
    queues = [ram for ram in rams if ram.depth.bit_count() == 1]
    assert sum(ram.depth > 128 for ram in queues) == (direction == "inverse")
    assert bits(lines) == described["line_memory"]["bits"]
    assert bits(queues) == described["queues"]["bits"]
    assert len(lines) <= words * settings.levels
    budget = 0
    for plan, level in zip(
        config.plans(direction == "inverse"), described["line_memory"]["levels"], strict=True
    ):
        (columns,) = (part for part in plan.passes if part.axis == "columns")
        stored = columns.scaled if direction == "inverse" else columns.source
        needed = [word.bits for word in (columns.source, stored, *columns.steps[:-1])]
        assert len(needed) == words == level["words_per_column"]
        labels = (words - 1) * label_bits + bool(label_bits)
        budget += (width >> plan.level - 1) * (sum(needed) + labels)
    assert bits(lines) <= budget
    for ram in rams:
        (reader,), (_,) = ram.read_ports, ram.write_ports
        assert (reader.domain, reader.transparent_for) == ("sync", ())


@pytest.mark.parametrize("direction", ["forward", "inverse"])
def test_the_levels_of_a_datapath_share_its_line_memories(direction):
    config = CoreConfig(settings=Settings(wavelet="9/7", levels=5), direction=direction, max_width=1920)
    with watching_rams() as rams:
        Fragment.get(Core(config), None)
    lines = [ram for ram in rams if ram.depth.bit_count() > 1]  # a queue's depth is a power of two
    assert sorted(ram.depth for ram in lines) == [960 + 480 + 240 + 120] * 5 + [1920] * 5
    assert bits(lines) == manifest(config)["line_memory"]["bits"]
