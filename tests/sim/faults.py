"""The faults that are planted in the generator, and the checks that must find each."""

from dataclasses import replace
from typing import NamedTuple
from unittest import mock

from amaranth import Cat, Const, Module, Mux, Signal
from tests.sim.planting import built_with, called_with, into, out_of, returning

from sadwt.spec.fixedpoint import Word
from sadwt.streams.packed import tag
from sadwt.widths.sharing import shared_passes
from sadwt_hdl.arithmetic import steps
from sadwt_hdl.arithmetic.adders import WeightedSum
from sadwt_hdl.arithmetic.products import HardProduct
from sadwt_hdl.arithmetic.scale import Scale
from sadwt_hdl.arithmetic.steps import LiftingStep
from sadwt_hdl.cells.generic import BlockRam
from sadwt_hdl.collecting import packer
from sadwt_hdl.colour.chroma import ChromaSplit
from sadwt_hdl.control.bus import AxiLitePort
from sadwt_hdl.datapath import contexts, datapath, memory
from sadwt_hdl.datapath.boundary import ColumnBoundary, RowBoundary
from sadwt_hdl.datapath.contexts import Contexts
from sadwt_hdl.datapath.memory import LineMemory
from sadwt_hdl.datapath.paired import PairedDatapath
from sadwt_hdl.datapath.rows import RowPass
from sadwt_hdl.datapath.scheduler import Scheduler
from sadwt_hdl.framing.checksum import Checksum
from sadwt_hdl.levels import spreader
from sadwt_hdl.levels.sequencer import Sequencer
from sadwt_hdl.ports.frames import FrameSampler
from sadwt_hdl.ports.receiver import Receiver
from sadwt_hdl.ports.transmitter import Transmitter
from sadwt_hdl.streams.pipeline import Delay
from sadwt_hdl.streams.queue import Queue, queue_behind
from sadwt_hdl.streams.registers import Fork, Relay, Skid
from sadwt_hdl.unframing.labels import LabelQueue
from sadwt_hdl.video.gate import LineQueue
from sadwt_hdl.video.intake import Intake


def swap_pairs(bits, _):
    return Cat(bits[index ^ 1] for index in range(len(bits)))


def one_bit_short(bits, _):
    """What is left of a two's-complement value that went through a word one bit narrower."""
    return bits[:-1].as_signed()


def swap_neighbours(bits, boundary):
    """The beat that leaves a `RowBoundary`, with left and right swapped in its `selection`."""
    side = boundary.o.payload.shape()["side"]
    selection = side.shape["selection"]
    start = side.offset + selection.offset
    end = start + selection.width
    return Cat(bits[:start], swap_pairs(bits[start:end], boundary), bits[end:])


def in_order(*order):
    """Every scheduler of so many levels gives its turns in this order, over and over."""
    elaborate = Scheduler.elaborate

    def faulty(block, platform):
        if len(block.turns) != max(order) + 1:
            return elaborate(block, platform)
        m = Module()
        place = Signal(range(len(order)))
        m.d.sync += place.eq(Mux(place == len(order) - 1, 0, place + 1))
        for number, level in enumerate(order):
            with m.If(place == number):
                m.d.sync += block.level.eq(level)
                m.d.sync += block.turns.eq(1 << level)
        return m

    return mock.patch.object(Scheduler, "elaborate", faulty)


def third_level_as_second(level, _=None):
    return Mux(level == 2, 1, level) if len(level) > 1 else level


def narrow_shared_source():
    """The word in which a shared datapath takes its samples loses its top bit."""

    def faulty(plans):
        first, second = shared_passes(plans)
        if len(plans) > 1:
            first = replace(first, source=Word.of_bits(first.source.bits - 1, first.source.signed))
        return first, second

    return mock.patch.object(datapath, "shared_passes", faulty)


def no_overshoot_when_shared():
    """The queue of a level that shares its datapath keeps no place for the claims that follow `room`."""

    def faulty(layout, clocks, period, block_ram, overshoot):
        return queue_behind(layout, clocks, period, block_ram, overshoot if period == 1 else 0)

    return mock.patch("sadwt_hdl.levels.level.queue_behind", faulty)


def never_one_sided(m, value, name, **options):
    """A lifting step's delay lines, of which the one that asks for the doubling is stuck at 0."""
    return Delay(m, Const(0, 1) if name == "one_sided" else value, name, **options)


class Planted(NamedTuple):
    """`plant()` gives the context in which the fault exists. Each of `checks` must find it.

    A check is "cosim" or "icarus", which run `core`, or the name of a proof.
    """

    plant: object
    checks: tuple[str, ...] = ("cosim",)
    core: str = "5/3"


FAULTS = {
    "swapped-neighbours": Planted(
        lambda: out_of(RowBoundary, "o.payload", swap_neighbours), ("cosim", "icarus", "rows")
    ),
    "column-reads-past-the-frame": Planted(
        lambda: into(ColumnBoundary, "real_rows", lambda bits, _: bits | 1), ("cosim", "columns")
    ),
    "truncates-for-rounding": Planted(
        lambda: built_with(WeightedSum, "offset", lambda _: 0), ("cosim", "lifting")
    ),
    "step-one-bit-short": Planted(lambda: out_of(LiftingStep, "result", one_bit_short), ("cosim", "lifting")),
    "line-memory-one-bit-short": Planted(lambda: out_of(LineMemory, "old", lambda bits, _: bits[:-1])),
    "constant-off-by-one": Planted(
        lambda: built_with(LiftingStep, "step", lambda step: step._replace(factor=step.factor + 1)),
        core="9/7",
    ),
    "ties-go-up": Planted(
        lambda: built_with(WeightedSum, "rounder", lambda rounder: replace(rounder, rounding="half-up")),
        core="9/7",
    ),
    "singles-are-scaled": Planted(lambda: into(Scale, "single", lambda *_: 0), core="9/7"),
    "dropped-stall": Planted(lambda: into(Skid, "o.0.ready", lambda *_: 1), ("cosim", "icarus", "skid")),
    "fork-drops-a-stall": Planted(
        lambda: into(Fork, "o.0.ready", lambda *_: 1), ("cosim", "fork"), "halving"
    ),
    "queue-overfills": Planted(
        lambda: built_with(Queue, "overshoot", lambda overshoot: overshoot - 1), ("cosim", "queue")
    ),
    "sequencer-ignores-room": Planted(lambda: into(Sequencer, "room", lambda *_: 1), ("cosim", "sequencer")),
    "receiver-ignores-a-stall": Planted(
        lambda: into(Receiver, "o.ready", lambda *_: 1), ("cosim", "receiver")
    ),
    "input-taken-in-a-stall": Planted(
        lambda: out_of(Receiver, "axis.tready", lambda bits, block: bits | ~block.o.ready),
        ("cosim", "lockstep"),
        core="inverse",
    ),
    "skid-overfills": Planted(
        lambda: out_of(Skid, "i.ready", lambda *_: 1), ("cosim", "skid"), core="inverse"
    ),
    "error-never-rises": Planted(lambda: out_of(Receiver, "error", lambda *_: 0), ("cosim", "receiver")),
    "sign-not-extended": Planted(
        lambda: out_of(Transmitter, "axis.tdata", lambda bits, _: bits[:-1]), ("cosim", "transmitter")
    ),
    "column-pass-never-skips": Planted(
        lambda: out_of(memory.ColumnScan, "real_rows", lambda *_: -1), ("counts",)
    ),
    "valid-without-reset": Planted(lambda: built_with(Delay, "reset", lambda _: False)),
    # Right in two states, whatever the RAM holds at power-up; in four, its X reaches the output.
    "unwritten-ram-reaches-the-sum": Planted(
        lambda: out_of(LiftingStep, "result", lambda bits, step: bits + step.left - step.left), ("icarus",)
    ),
    "phases-swapped": Planted(lambda: into(FrameSampler, "cfg_phase", swap_pairs), core="loopback"),
    "threshold-off-by-one": Planted(
        lambda: into(FrameSampler, "cfg_threshold", lambda bits, _: bits + bits.any()), core="loopback"
    ),
    "bands-mistagged": Planted(
        lambda: mock.patch.object(packer, "tag", lambda level, y, x, *rest: tag(level, x, y, *rest)),
        ("cosim", "icarus"),
        "packed",
    ),
    "checksum-never-restarts": Planted(lambda: into(Checksum, "restart", lambda bits, _: 0), core="framed"),
    "lone-neighbour-not-doubled": Planted(
        lambda: mock.patch.object(steps, "Delay", never_one_sided), ("cosim", "lifting")
    ),
    "no-pause-after-a-short-line": Planted(
        lambda: returning(Sequencer, "_follow_line", lambda line: line._replace(short=0)),
        ("cosim", "sequencer"),
    ),
    "block-ram-ignores-a-stall": Planted(
        lambda: into(BlockRam, "advance", lambda *_: 1), ("cosim", "block-queue"), "loopback"
    ),
    # The faults of live video and of colour.
    "intake-ignores-a-stall": Planted(lambda: into(Intake, "o.tready", lambda *_: 1), ("cosim", "intake")),
    "overflow-not-told": Planted(lambda: into(Receiver, "abandon", lambda *_: 0), ("live",)),
    "line-not-held-back": Planted(
        lambda: mock.patch.object(LineQueue, "_readable", Queue._readable), ("gate",)
    ),
    "chroma-of-the-even-pixel-only": Planted(
        lambda: called_with(ChromaSplit, "_pair_up", "labels", lambda labels: [labels[0]] * 2), core="4:2:2"
    ),
    "cb-and-cr-swapped": Planted(
        lambda: called_with(PairedDatapath, "_give_back", "samples", lambda pair: pair[::-1]), core="4:2:2"
    ),
    # The faults of a shared datapath.
    "turns-in-the-wrong-order": Planted(lambda: in_order(1, 0, 1, 2), ("cosim", "scheduler"), "shared"),
    "two-turns-in-a-row": Planted(lambda: in_order(0, 0, 1, 2), ("cosim", "scheduler"), "shared"),
    "last-level-starves": Planted(
        lambda: out_of(Scheduler, "turns", lambda bits, _: bits[:-1]), ("cosim", "turns"), "shared"
    ),
    "notice-off-by-one": Planted(
        lambda: mock.patch.object(datapath, "NOTICE", datapath.NOTICE + 1), ("cosim", "turns"), "shared"
    ),
    "result-for-the-wrong-level": Planted(
        lambda: out_of(RowPass, "o.next_level", third_level_as_second), ("cosim", "results"), "shared"
    ),
    "context-of-the-wrong-level": Planted(
        lambda: called_with(contexts, "pick", "index", third_level_as_second), ("cosim", "contexts"), "shared"
    ),
    "two-levels-share-a-context": Planted(
        lambda: built_with(Contexts, "next_level", third_level_as_second), core="shared"
    ),
    "lines-overlap": Planted(
        lambda: returning(memory, "accumulate", lambda ends: [end - 1 for end in ends]),
        ("cosim", "memories"),
        "shared",
    ),
    "shared-word-one-bit-short": Planted(narrow_shared_source, core="shared-by-two"),
    "shared-queue-overfills": Planted(no_overshoot_when_shared, ("cosim", "overflow"), "shared"),
    "relay-overfills": Planted(lambda: out_of(Relay, "i.ready", lambda *_: 1), ("cosim", "relay"), "shared"),
    "spreader-too-small": Planted(
        lambda: called_with(spreader, "BlockQueue", "depth", lambda depth: depth // 8), core="spread"
    ),
    "fraction-bits-not-aligned": Planted(
        lambda: mock.patch.object(datapath, "convert", lambda value, *_: value), core="shared-dsp"
    ),
    "factor-not-doubled": Planted(
        lambda: built_with(HardProduct, "factors", lambda each: each[:1] * 2 if len(each) == 2 else each),
        core="shared-dsp",
    ),
    "wrong-table-entry": Planted(
        lambda: called_with(
            HardProduct, "_look_up", "bits", lambda bits: Mux(bits == 5, 4, bits)[: len(bits)]
        ),
        core="shared-dsp",
    ),
    "labels-not-far-enough-ahead": Planted(
        lambda: built_with(LabelQueue, "lead", lambda lead: lead // 2), core="framed-input"
    ),
    "response-not-held": Planted(lambda: into(AxiLitePort, "axi.bready", lambda *_: 1), ("registers",)),
    "strobes-ignored": Planted(lambda: into(AxiLitePort, "axi.wstrb", lambda *_: -1), ("registers",)),
}
