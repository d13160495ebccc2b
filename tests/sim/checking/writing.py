"""Small cores, the beats that they give, and those beats as each kind of capture.

The beats are laid out here as docs/streams.md and docs/memory.md describe, from the model's bands.
"""

import json
from functools import cache
from typing import NamedTuple

import numpy as np

from sadwt import Settings, framed
from sadwt.streams import forward_planes
from sadwt.transform.video import decompose_video
from sadwt_hdl import CoreConfig
from sadwt_sim import Frame
from sadwt_sim.checking.check import Checker, Choices
from sadwt_sim.checking.finding import Names
from sadwt_sim.design import manifest_of

HEIGHT, WIDTH = 24, 28
PIXELS = np.random.default_rng(0).integers(0, 256, (HEIGHT, WIDTH), np.uint8)
_Y, _X = np.mgrid[:HEIGHT, :WIDTH]
MASK = (_Y - 13) ** 2 + (_X - 14) ** 2 < 110  # its first three rows are empty
SETTINGS = Settings(levels=2)
MODEL = decompose_video(PIXELS, MASK.astype(np.uint8), SETTINGS, "grey")


def core(**changes):
    return CoreConfig(**{"settings": SETTINGS, "max_width": WIDTH, "max_height": HEIGHT} | changes)


CORES = {"levels": core(), "packed": core(output="packed"), "framed": core(output="framed")}


class Beat(NamedTuple):
    tdata: int
    tuser: int = 0
    tlast: int = 0


class Wire(NamedTuple):
    """A stream's name, the widths of its tdata and its tuser, and one frame's beats."""

    name: str
    data_bits: int
    user_bits: int
    beats: list

    def having(self, beats):
        return self._replace(beats=list(beats))

    def plus(self, beat, amount=1):
        """With one beat's tdata wrong."""
        beats = list(self.beats)
        beats[beat] = beats[beat]._replace(tdata=(beats[beat].tdata + amount) % 2**self.data_bits)
        return self.having(beats)

    def cut(self, start, stop=None, frames=1):
        return self.having((self.beats * frames)[start:stop])


def level_wire(level, pixels=PIXELS):
    values, labels = forward_planes(pixels, MASK.astype(np.uint8), SETTINGS)[level - 1]
    beats = [
        Beat(int(value) % 2**16, 2 * int(labels[y, x]) + (x == y == 0), int(x == values.shape[1] - 1))
        for (y, x), value in np.ndenumerate(values)
    ]
    return Wire(f"m_axis_l{level}", 16, 2, beats)


def packed_wire():
    levels = []
    for level, (values, labels) in enumerate(forward_planes(PIXELS, MASK.astype(np.uint8), SETTINGS), 1):
        sent = [(y, x) for y, x in np.argwhere(labels).tolist() if level == 2 or y % 2 or x % 2]
        levels.append([(4 * level + 2 * (y % 2) + x % 2) << 24 | int(values[y, x]) % 2**24 for y, x in sent])
    turns = np.random.default_rng(1).permutation([0] * len(levels[0]) + [1] * len(levels[1]))
    words = [levels[turn].pop(0) for turn in turns]
    return Wire("m_axis_packed", 32, 1, [Beat(words[0], 1), *map(Beat, words[1:]), Beat(0, 0, 1)])


def framed_wire(model=MODEL, **details):
    order = framed.unpack(framed.pack(model)).order
    data = framed.pack(model, order=np.random.default_rng(2).permutation(order).tolist(), **details)
    words = np.frombuffer(data, "<u4").tolist()
    return Wire("m_axis_framed", 32, 0, [*map(Beat, words[:-1]), Beat(words[-1], 0, 1)])


WIRES = {"levels": level_wire(1), "packed": packed_wire(), "framed": framed_wire()}


def clocks(wire, seed=0):
    """(tdata, tuser, tlast, tvalid, tready) in each clock, with pauses, and noise between beats."""
    rng = np.random.default_rng(seed)
    for beat, (idle, stall) in zip(wire.beats, rng.random((len(wire.beats), 2)) < 0.2, strict=True):
        if idle:
            yield (0x5A, min(wire.user_bits, 1), 1, 0, 1)
        if stall:
            yield (*beat, 1, 0)
        yield (*beat, 1, 1)


def signals(wire):
    """The name, the width and the place in a row of `clocks` of each signal."""
    widths = {"tdata": wire.data_bits, "tuser": wire.user_bits, "tlast": 1, "tvalid": 1, "tready": 1}
    return [(name, bits, index) for index, (name, bits) in enumerate(widths.items()) if bits]


def spelt(value, bits, radix):
    if radix == "SIGNED":
        return str(value - (value >> bits - 1 << bits))
    forms = {"HEX": f"0{(bits + 3) // 4}x", "BINARY": f"0{bits}b", "OCTAL": "o", "UNSIGNED": "d"}
    return format(value, forms[radix])


def table(columns, radix="HEX", window=None):
    """An ILA's CSV of these (name, bits, values). Shorter columns go on with 0."""
    length = max(len(values) for _, _, values in columns)
    names = [name + (f"[{bits - 1}:0]" if bits > 1 and "[" not in name else "") for name, bits, _ in columns]
    lines = [
        ",".join(["Sample in Buffer,Sample in Window,TRIGGER", *names]),
        ",".join(["Radix - UNSIGNED,UNSIGNED,UNSIGNED", *[radix] * len(names)]),
    ]
    for row in range(length):
        cells = [spelt(values[row] if row < len(values) else 0, bits, radix) for _, bits, values in columns]
        lines.append(",".join([f"{row},{row % (window or length)},{int(row == 0)}", *cells]))
    return "\n".join(lines) + "\n"


def columns(wire, prefix=None, without=()):
    """A stream's columns for `table`. Without tvalid, the capture is qualified: it has only the beats."""
    rows = [(*beat, 1, 1) for beat in wire.beats] if "tvalid" in without else list(clocks(wire))
    prefix = prefix or f"design_1_i/sadwt_0_{wire.name}"
    return [
        (f"{prefix}_{name}", bits, [row[index] for row in rows])
        for name, bits, index in signals(wire)
        if name not in without
    ]


def csv(wire, radix="HEX", **details):
    return table(columns(wire, **details), radix)


def vcd(wire, ila=False, clock="aclk"):
    """A simulator's VCD, whose signals change with the clock's edge; or an ILA's, which has no clock."""
    scope = "design_1_i/" if ila else ""
    lines = ["$timescale 1ps $end", "$scope module dut $end"]
    for name, bits, index in signals(wire):
        lines.append(
            f"$var reg {bits} {index} {scope}{wire.name}_{name}{f' [{bits - 1}:0]' * (bits > 1)} $end"
        )
    lines += [f"$var reg 1 ! {'_WINDOW' if ila else clock} $end", "$upscope $end", "$enddefinitions $end"]
    before = [None] * 5
    for number, row in enumerate([*clocks(wire), (0, 0, 0, 0, 0)]):
        lines += [f"#{number if ila else 10 * number}", "1!"]
        for _, bits, index in signals(wire):
            if row[index] != before[index]:
                lines.append(f"b{row[index]:b} {index}" if bits > 1 else f"{row[index]}{index}")
        if not ila:
            lines += [f"#{10 * number + 5}", "0!"]
        before = row
    return "\n".join(lines) + "\n"


def raw(wire):
    return b"".join(beat.tdata.to_bytes(wire.data_bits // 8, "little") for beat in wire.beats)


def hex_words(wire):
    return "".join(f"{beat.tdata:0{wire.data_bits // 4}x}\n" for beat in wire.beats)


WRITERS = {"csv": csv, "vcd": vcd, "ila-vcd": lambda wire: vcd(wire, ila=True), "hex": hex_words, "raw": raw}


@cache
def checker(output):
    return Checker(CORES[output], Frame(PIXELS, MASK))


def check(folder, capture, output="levels", names=None, **choices):
    """The verdict on a capture, given as text or bytes. `output` is a key of `CORES`, or a `Checker`."""
    path = folder / "capture"
    path.write_bytes(capture.encode() if isinstance(capture, str) else capture)
    own = checker(output) if isinstance(output, str) else output
    return own.check(path, Choices(names=Names(**names or {}), **choices))


def places(verdict):
    """(level, band, x, y) of each mismatch."""
    return [(each["level"], each["band"], each["x"], each["y"]) for each in verdict.to_dict()["details"]]


def write_manifest(config, path):
    path.write_text(json.dumps(manifest_of(config)))
