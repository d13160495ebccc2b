"""The timing table in each board block's docstring is what the block does."""

import inspect

import pytest
from amaranth.lib.wiring import In
from tests.hdl.blocks import simulate

from sadwt_fpga.boards.messages import Assembler, Greeter, Reporter
from sadwt_fpga.boards.protocol import Beat
from sadwt_fpga.boards.uart import Receiver, Transmitter

TWO_BYTES = Beat(label_bits=1, sample_bits=8)
# Each block's argument in the example that its docstring gives.
EXAMPLES = {Receiver: 8, Transmitter: 8, Assembler: TWO_BYTES, Greeter: bytes([7, 8]), Reporter: [TWO_BYTES]}


@pytest.mark.parametrize("kind", EXAMPLES, ids=lambda kind: kind.__name__)
def test_a_timing_table_is_what_the_block_does(kind):
    """A table may skip clocks, in which the inputs keep their values. A row in brackets is no signal."""
    lines = inspect.getdoc(kind).partition("::\n\n")[2].splitlines()
    table = {name: cells for name, *cells in map(str.split, lines) if not name.startswith("(")}
    clocks = [int(cell) for cell in table.pop("clock")]
    block = kind(EXAMPLES[kind])
    inputs = {}
    outputs = {}
    for path, member, signal in block.signature.flatten(block):
        name = "".join(str(part) if isinstance(part, int) else f"_{part}" for part in path).lstrip("_")
        if name in table:
            (inputs if member.flow == In else outputs)[name] = signal

    async def bench(ctx):
        seen = {name: [] for name in outputs}
        for clock in range(clocks[-1] + 1):
            if clock in clocks:
                cells = {name: row[clocks.index(clock)] for name, row in table.items()}
                for name, signal in inputs.items():
                    ctx.set(signal, 0 if cells[name] == "-" else int(cells[name]))
                for name, signal in outputs.items():
                    seen[name].append("-" if cells[name] == "-" else str(ctx.get(signal)))
            await ctx.tick()
        return seen

    assert outputs
    assert simulate(block, bench) == {name: row for name, row in table.items() if name not in inputs}
