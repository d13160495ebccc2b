"""Every block documents its parameters, ports and timing, and its timing table is what it really does."""

import gc
import importlib
import inspect
import pkgutil
import re
import warnings
from dataclasses import replace
from fnmatch import fnmatchcase

import pytest
from amaranth import Fragment, Signal, Value, signed
from amaranth.hdl import UnusedElaboratable
from amaranth.lib import data, wiring
from tests.hdl.blocks import simulate

import sadwt_hdl
from sadwt import Settings
from sadwt.spec.arithmetic import arithmetic
from sadwt.spec.fixedpoint import Word
from sadwt.streams.framed.layout import Layout
from sadwt_hdl import Core, CoreConfig, StreamCore
from sadwt_hdl.arithmetic.steps import LiftingStep
from sadwt_hdl.cells.generic import BlockRam, Multiplier
from sadwt_hdl.cells.ram import Ram
from sadwt_hdl.collecting.compactor import Compactor
from sadwt_hdl.collecting.gatherer import Gatherer
from sadwt_hdl.collecting.merger import Merger
from sadwt_hdl.collecting.taps import CoefficientTap
from sadwt_hdl.colour.chroma import ChromaJoin, ChromaSplit
from sadwt_hdl.control.bus import AxiLitePort
from sadwt_hdl.control.endings import LevelEndings
from sadwt_hdl.control.losses import LossMonitor
from sadwt_hdl.control.totals import FrameTotal
from sadwt_hdl.datapath.boundary import RowBoundary
from sadwt_hdl.datapath.columns import ColumnPass
from sadwt_hdl.datapath.memory import ColumnScan, LineMemory
from sadwt_hdl.datapath.rows import RowPass
from sadwt_hdl.datapath.scheduler import Scheduler
from sadwt_hdl.datapath.slots import ISSUE_FLAGS, Slots
from sadwt_hdl.export.comments import Docstring
from sadwt_hdl.framing.pool import BlockPool
from sadwt_hdl.levels.loopback import Bridge
from sadwt_hdl.levels.lowband import Merge
from sadwt_hdl.levels.sequencer import Sequencer
from sadwt_hdl.ports.axis import streams_of
from sadwt_hdl.ports.frames import FrameHalver, FrameSampler
from sadwt_hdl.ports.receiver import Receiver
from sadwt_hdl.streams.beats import Format
from sadwt_hdl.streams.queue import BlockQueue, Queue
from sadwt_hdl.streams.registers import Fork, Relay, Skid
from sadwt_hdl.unframing.blocks import BlockFilter
from sadwt_hdl.unframing.expander import Expander
from sadwt_hdl.unframing.labels import LabelGatherer
from sadwt_hdl.unframing.raster import Raster
from sadwt_hdl.video.announcer import Announcer
from sadwt_hdl.video.gate import LineGate
from sadwt_hdl.video.intake import Intake


def block_classes():
    modules = pkgutil.walk_packages(sadwt_hdl.__path__, "sadwt_hdl.")
    return [
        kind
        for module in modules
        for _, kind in inspect.getmembers(importlib.import_module(module.name), inspect.isclass)
        if issubclass(kind, wiring.Component) and kind.__module__ == module.name
        if kind is not Ram  # an Amaranth memory, which is no module of the Verilog
        if not kind.__name__.startswith("_")  # only a base of other blocks
    ]


BLOCKS = block_classes()
every_block = pytest.mark.parametrize("kind", BLOCKS, ids=lambda kind: kind.__name__)
SMALL = CoreConfig(settings=Settings(levels=2), max_width=16, max_height=16)


@pytest.fixture(scope="module")
def instances():
    """The blocks of a few cores, which between them have every block and every optional port."""
    found = {}

    def visit(fragment):
        for block in fragment.origins:  # a wrapper such as ResetInserter comes before its block
            found.setdefault(type(block), []).append(block)
        for inner, _, _ in fragment.subfragments:
            if type(inner) is Fragment:
                visit(inner)

    for config in (
        replace(SMALL, output="packed", lanes=2, control="axi-lite"),
        replace(SMALL, settings=Settings(levels=4), lanes=4, control="axi-lite"),
        replace(SMALL, settings=Settings(levels=1), output="framed", video="rgb"),
        replace(SMALL, direction="inverse", input="framed"),
        replace(SMALL, direction="loopback", runtime_phase=True, video="yuv422"),
        replace(SMALL, direction="loopback", settings=Settings(levels=1, decorrelate=True), video="rgb"),
        replace(SMALL, direction="inverse", settings=Settings(wavelet="9/7", levels=3), multipliers="dsp"),
        replace(SMALL, settings=Settings(wavelet="9/7", levels=1), multipliers="dsp", family="ecp5"),
    ):
        visit(Fragment.get(StreamCore(config), None))
    return found


@every_block
def test_a_block_lists_its_parameters(kind):
    documented = Docstring(kind).entries("Parameters")
    assert list(documented) == list(inspect.signature(kind).parameters)


@every_block
def test_a_block_lists_its_ports_with_their_directions(kind, instances):
    docstring = Docstring(kind)
    directions = {}
    for names, direction in re.findall(r"^(\S.*) : (in|out), \S.*\n +\S", docstring.sections["Ports"], re.M):
        directions |= dict.fromkeys(names.split(", "), direction)
    met = set()
    for block in instances[kind]:
        for name, member in block.signature.members.items():
            (entry,) = [pattern for pattern in directions if fnmatchcase(name, pattern)]
            met.add(entry)
            if not re.fullmatch(r".*_tready|s_axi_.*", name):  # these can run against their stream or bus
                assert directions[entry] == ("in" if member.flow == wiring.In else "out"), name
    assert met == set(directions)


@every_block
def test_a_block_states_its_latency(kind):
    timing = " ".join(Docstring(kind).sections["Timing"].split())
    assert "latency" in timing
    if getattr(kind, "turns", 0) == 1:
        assert re.search(r"latency is one turn", timing)
    elif isinstance(getattr(kind, "latency", None), int):
        assert re.search(rf"latency\b[^.]* {kind.latency} clock", timing)


@pytest.fixture(scope="module")
def examples():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnusedElaboratable)
        blocks = example_blocks()
        gc.collect()  # the cores that only lent their formats
    yield blocks
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnusedElaboratable)
        blocks.clear()
        gc.collect()


def example_blocks():
    """For each timing table: its block, and the inputs that its text says are held at 1."""
    fmt, pixel = Format.of_level(SMALL, 1), SMALL.settings.pixel
    slots = Slots([fmt], ISSUE_FLAGS)
    two_levels = Slots([replace(fmt, width=2), replace(fmt, width=1)], ISSUE_FLAGS)
    columns, rows = SMALL.plans()[0].passes
    pair = replace(fmt, components=2)
    ops = arithmetic(SMALL.settings)
    loopback = Core(replace(SMALL, direction="loopback"))
    finest, deeper = loopback.inverse
    framed = replace(SMALL, direction="inverse", input="framed")
    framed_port = streams_of(framed)["s_axis_framed"]
    two_items = replace(fmt, lanes=2).beat(pixel)
    group = data.StructLayout({"samples": two_items["samples"].shape, "end": 1, "fault": 1})
    return {
        Queue: (Queue(4, 2), []),
        BlockQueue: (BlockQueue(4, 2, BlockRam), []),
        AxiLitePort: (AxiLitePort(), []),
        LossMonitor: (LossMonitor(), []),
        FrameTotal: (FrameTotal(3, 4), []),
        LevelEndings: (LevelEndings([1, 2], 4), []),
        Relay: (Relay(4), []),
        BlockRam: (BlockRam(4, 2), []),
        Multiplier: (Multiplier(signed(4), signed(4)), []),
        Scheduler: (Scheduler(4), []),
        ColumnScan: (ColumnScan(two_levels, 2), []),
        Fork: (Fork(4, 2), []),
        Skid: (Skid(4), []),
        LineMemory: (LineMemory(4, range(2), BlockRam), []),
        LiftingStep: (LiftingStep(ops, ops.steps[0], pixel, pixel, Word.of_bits(9, True)), []),
        RowBoundary: (RowBoundary(slots, pixel), []),
        RowPass: (RowPass(slots, rows), ["i_side_labels0"]),
        ColumnPass: (ColumnPass(slots, columns), ["i_side_labels0", "i_side_last"]),
        Sequencer: (Sequencer(fmt, pixel, 2), ["turn", "room"]),
        Merge: (Merge(finest.fmt, loopback.forward[0].word, finest, deeper), ["i_side_labels0", "o_ready"]),
        Bridge: (Bridge(loopback.forward[0], 8), ["o_ready"]),
        FrameSampler: (FrameSampler(fmt), []),
        FrameHalver: (FrameHalver(fmt, Format.of_level(SMALL, 2)), []),
        Receiver: (Receiver(fmt, loopback.streams["s_axis_video"], pixel), ["o_ready"]),
        Intake: (Intake(loopback.streams["s_axis_video"], 2), []),
        Announcer: (Announcer(fmt), []),
        LineGate: (LineGate(fmt.beat(pixel), 4), ["o_ready"]),
        ChromaSplit: (ChromaSplit(pair, fmt, pair, pixel), ["luma_ready", "chroma_ready"]),
        ChromaJoin: (ChromaJoin(pair, fmt, pair, pixel), ["o_ready"]),
        CoefficientTap: (CoefficientTap(loopback.forward[0], keeps_low=True), ["reached", "o_ready"]),
        BlockFilter: (BlockFilter(Layout.of(framed.settings, framed), framed_port, 1), ["room"]),
        Raster: (Raster(fmt), ["o_ready"]),
        Expander: (Expander(two_items, 2, group), ["o_ready"]),
        LabelGatherer: (LabelGatherer(fmt, replace(fmt, lanes=2)), ["o_ready"]),
        Compactor: (Compactor(4, 2), ["o_ready"]),
        Gatherer: (Gatherer(4, 1, 2), ["o_ready"]),
        Merger: (Merger(4, 2), ["o_ready"]),
        BlockPool: (BlockPool(2, 0), []),
    }


def table_of(kind):
    """The table's rows by name. A row whose name is in brackets explains, and is no signal."""
    _, _, table = Docstring(kind).sections.get("Timing", "").partition("::\n\n")
    rows = [line.split() for line in table.splitlines() if not line.strip().startswith("(")]
    return {name: cells for name, *cells in rows}


def signals_of(block):
    """Each field of each port by its name in the Verilog, and whether it is an input."""
    found = {}

    def add(name, value, is_input):
        if not isinstance(value, data.View):
            found[name] = (value, is_input)
            return
        for key, _ in value.shape():
            add(f"{name}{key}" if isinstance(key, int) else f"{name}_{key}", value[key], is_input)

    for path, member, port in block.signature.flatten(block):
        if isinstance(Value.cast(port), Signal):
            name = re.sub(r"_(\d)", r"\1", "_".join(map(str, path)))
            add(
                name.removesuffix("_payload") if isinstance(port, data.View) else name,
                port,
                member.flow == wiring.In,
            )
    return found


# A family's cell inherits its table. It is made of primitives, so test_ecp5_cells.py runs it on their models.
WITH_TABLES = [kind for kind in BLOCKS if table_of(kind) and "Timing" in kind.__doc__]


@pytest.mark.parametrize("kind", WITH_TABLES, ids=lambda kind: kind.__name__)
def test_a_timing_table_is_what_the_block_does(kind, examples):
    block, held_high = examples[kind]
    signals, table = signals_of(block), table_of(kind)
    by_rows = "row" in table
    heading = table.pop("row" if by_rows else "clock")
    assert heading == [str(column) for column in range(len(heading))]
    inputs = {name: cells for name, cells in table.items() if signals[name][1]}
    outputs = {name: cells for name, cells in table.items() if name not in inputs}

    async def bench(ctx):
        seen = {name: [] for name in outputs}
        for name in held_high:
            ctx.set(signals[name][0], 1)
        for column in range(len(heading)):
            for name, cells in inputs.items():
                ctx.set(signals[name][0], -1 if cells[column] == "-" else int(cells[column]))
            if by_rows:  # one beat, and then the clocks until its result
                await ctx.tick()
                ctx.set(block.i.valid, 0)
                await ctx.tick().repeat(block.latency - 1)
            for name, cells in outputs.items():
                seen[name].append("-" if cells[column] == "-" else str(ctx.get(signals[name][0])))
            await ctx.tick()
        return seen

    assert outputs
    assert simulate(block, bench) == outputs
