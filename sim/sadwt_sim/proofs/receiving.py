"""Whatever arrives at a core's input, whole frames go on, and a sound frame goes on unchanged."""

from typing import Any

from amaranth import Cat, Mux, Signal
from amaranth.lib import data, wiring

from sadwt.spec.fixedpoint import Word
from sadwt_hdl.ports.axis import Port
from sadwt_hdl.ports.frames import FrameSampler
from sadwt_hdl.ports.receiver import Receiver
from sadwt_hdl.streams.beats import Format

from .harness import Harness
from .monitors import Link, never_for, sink

_SIDE = 3
_Place = data.StructLayout({"x": range(_SIDE), "y": range(_SIDE)})
# A frame's last column and row, and whether the beat that the solver follows is in it.
_Frame = data.StructLayout({"last": _Place, "followed": 1})
# One frame in the input register, one being filled in and one whose last beat waits at the output.
_FRAMES_INSIDE = 3


def _next(place: Any, last: Any) -> Any:
    """The place after this one, in raster order."""
    ends_line = place.x == last.x
    x, y = Mux(ends_line, 0, place.x + 1), Mux(place == last, 0, place.y + ends_line)
    return Cat(x[: len(place.x)], y[: len(place.y)])


def _pending(h: Harness, starts: Any, frame: Any, ends: Any) -> tuple[Any, Signal]:
    """The oldest frame that has started and not yet ended, and how many there are."""
    frames = [Signal(_Frame, name=f"pending{index}") for index in range(_FRAMES_INSIDE)]
    count = Signal(range(_FRAMES_INSIDE + 2), name="pending")
    h.m.d.sync += count.eq(count + starts - ends)
    for index, (entry, behind) in enumerate(zip(frames, [*frames[1:], 0], strict=True)):
        with h.m.If(starts & (count - ends == index)):
            h.m.d.sync += entry.eq(frame)
        with h.m.Elif(ends):
            h.m.d.sync += entry.eq(behind)
    h.claim("loses_no_frame", count <= _FRAMES_INSIDE)
    return frames[0], count


def receiver(h: Harness) -> None:
    """Any input gives whole frames of the declared size and no hang; a sound frame passes unchanged."""
    _receiver(h, in_lockstep=False)


def lockstep(h: Harness) -> None:
    """An inverse core's receiver, which moves only while its output is ready, keeps the same promises."""
    _receiver(h, in_lockstep=True)


def _receiver(h: Harness, *, in_lockstep: bool) -> None:
    m, fmt, word = h.m, Format(width=_SIDE, height=_SIDE), Word.of_bits(2, False)
    port = Port(
        direction="input",
        level=0,
        lanes=1,
        lane_bits=2,
        value_bits=2,
        signed=False,
        frac_bits=0,
        label_bits=1,
    )
    sampler = h.add("sampler", FrameSampler(fmt))
    block = h.add("receiver", Receiver(fmt, port, word, lockstep=in_lockstep))
    wiring.connect(m, sampler.o, block.frame)
    m.d.comb += sampler.sample.eq(block.starts)
    axis, width, height = block.axis, sampler.cfg_width, sampler.cfg_height
    h.drive(valid=axis.tvalid, data=axis.tdata, user=axis.tuser, last=axis.tlast, width=width, height=height)
    given, output = Link.of_axis(axis), sink(h, "output", Link.of(block.o))

    # The input: a beat is `sound` if it is in a frame of a good size that has had no fault before it.
    first, good = axis.tuser[0], (width >= 1) & (width <= _SIDE) & (height >= 1) & (height <= _SIDE)
    declared, place, due = Signal(_Frame), Signal(_Place), Signal(_Place)
    expecting, sound = Signal(), Signal()
    starts = given.moves & first & good
    last = _Place(Mux(first, declared.last, h.latest("size", declared.last, starts)))
    m.d.comb += [declared.last.x.eq(width - 1), declared.last.y.eq(height - 1), place.eq(Mux(first, 0, due))]
    m.d.comb += sound.eq(Mux(first, good, expecting))
    framed = axis.tlast == (place.x == last.x)
    with m.If(given.moves):
        m.d.sync += [due.eq(_next(place, last)), expecting.eq(sound & framed & (place != last))]
    faulty, erred = Signal(), Signal()  # at any time since reset
    m.d.sync += faulty.eq(faulty | (given.moves & (~sound | ~framed | (first & expecting))))
    m.d.sync += erred.eq(erred | block.error)
    patience = FrameSampler.latency + Receiver.latency + 1
    h.claim("sound_video_raises_no_error", ~block.error, when=~faulty)
    never_for(h, "a_fault_raises_error", patience, faulty & ~erred & ~block.error & output.ready)

    # The solver follows one place of one frame. What is due there is the input's beat, or else nothing.
    following, in_frame, wanted = Signal(), Signal(), Signal(word.bits + 1)
    m.d.comb += declared.followed.eq(h.free("pick") & ~following)
    picks = starts & declared.followed
    chosen = h.free("place", _Place)
    target = h.latest("target", chosen, picks)
    label = axis.tuser[1]
    with m.If(picks):
        m.d.sync += following.eq(1)
    with m.If(given.moves & first):
        m.d.sync += in_frame.eq(picks)
    with m.If(
        given.moves & sound & Mux(first, picks & (chosen.as_value() == 0), in_frame & (place == target))
    ):
        m.d.sync += wanted.eq(Cat(Mux(label, axis.tdata[: word.bits], 0), label))

    beat, at = block.o.payload, Signal(_Place)
    frame, count = _pending(h, starts, declared, output.moves & beat.side.last & beat.side.last_row)
    with m.If(output.moves):
        m.d.sync += at.eq(_next(at, frame.last))
    ends = Cat(at.x == frame.last.x, at.y == frame.last.y)
    h.claim("invents_no_frame", count != 0, when=output.valid)
    h.claim("frames_are_whole", Cat(beat.side.last, beat.side.last_row) == ends, when=output.valid)
    arrives = output.valid & frame.followed & (at == target)
    h.claim(
        "gives_sound_beats_and_fills_in_the_rest", Cat(beat.samples, beat.side.labels) == wanted, when=arrives
    )
    dawdles = ~output.valid & output.ready if in_lockstep else ~output.valid
    never_for(h, "takes_input_or_gives_output", patience, ~given.ready & dawdles)
    never_for(h, "finishes_each_frame", patience, (count > expecting) & dawdles)
    h.cover("recovers", arrives & (wanted != 0) & erred & ~block.error)
    h.cover("fills_a_frame_in", arrives & block.error & (wanted == 0) & (at.y == 1) & ~output.ready)
