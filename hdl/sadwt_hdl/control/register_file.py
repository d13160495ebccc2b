"""The registers themselves, built from their description."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.registers import DATA_BITS, Register

from ..streams.pipeline import register
from ..streams.signals import one_hot_mux, wire
from .bus import ACCESS, WORD_BYTES


def _layout(registers: Sequence[Register]) -> data.StructLayout:
    """The registers' fields, without the gaps between them, by their names in lower case."""
    return data.StructLayout(
        {
            each.name.lower(): data.StructLayout({field.name.lower(): field.bits for field in each.fields})
            for each in registers
        }
    )


class RegisterFile(wiring.Component):
    """Holds the registers that software writes, and reads out all of them.

    It refuses a read where there is no register, which gives 0, and a write where there is no writable one.

    Parameters
    ----------
    registers
        Their description.

    Ports
    -----
    access : in, the signals of `ACCESS`
        The writes and the reads.
    readings : in, the fields of the read-only registers
        What they read.
    events : in, the fields of the write-1-to-clear registers
        A 1 sets its bit, even in the clock of a write that clears it.
    stored : out, the fields of all the writable registers
        Their values.

    Timing
    ------
    The latency is 1 clock from a write or an event to `stored`, and from `access.read_index` to its data.
    """

    latency = 1

    def __init__(self, registers: Sequence[Register]):
        self._registers = registers
        self._writable = [each for each in registers if each.access in ("rw", "w1c")]
        resets = {
            each.name.lower(): {field.name.lower(): field.reset for field in each.fields}
            for each in self._writable
        }
        super().__init__(
            {
                "access": In(ACCESS),
                "readings": In(_layout([each for each in registers if each.access == "ro"])),
                "events": In(_layout([each for each in registers if each.access == "w1c"])),
                "stored": Out(_layout(self._writable), init=resets),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        access = self.access
        addressed = []
        for each in self._writable:
            name = each.name.lower()
            addressed.append(wire(m, access.write_index == each.offset // WORD_BYTES, f"addresses_{name}"))
            strobes = wire(m, Mux(access.write & addressed[-1], access.write_strobes, 0), f"writes_{name}")
            self._write(m, each, strobes)
        m.d.comb += access.write_refused.eq(~Cat(addressed).any())

        selected = [
            register(m, access.read_index == each.offset // WORD_BYTES, f"reads_{each.name.lower()}")
            for each in self._registers
        ]
        words = [self._word(m, each) for each in self._registers]
        m.d.comb += access.read_data.eq(one_hot_mux(selected, words))
        m.d.comb += access.read_refused.eq(~Cat(selected).any())
        return m

    def _write(self, m: Module, target: Register, strobes: Signal) -> None:
        """Update a register's fields, of which `strobes` marks the bytes that are being written."""
        name = target.name.lower()
        for field in target.fields:
            stored = self.stored[name][field.name.lower()]
            pieces = []
            for byte, strobe in enumerate(strobes):
                low, high = max(field.lsb, 8 * byte), min(field.lsb + field.bits, 8 * byte + 8)
                if low < high:
                    old = stored[low - field.lsb : high - field.lsb]
                    given = self.access.write_data[low:high]
                    pieces.append(Mux(strobe, old & ~given if target.access == "w1c" else given, old))
            written = Cat(pieces)
            if target.access == "w1c":
                written |= self.events[name][field.name.lower()]
            m.d.sync += stored.eq(written)

    def _word(self, m: Module, source: Register) -> Value:
        """What a register reads."""
        if source.access == "const":
            return Const(source.reset, DATA_BITS)
        name = source.name.lower()
        fields = (self.readings if source.access == "ro" else self.stored)[name]
        word = Signal(DATA_BITS, name=f"{name}_word")
        for field in source.fields:
            m.d.comb += word[field.lsb : field.lsb + field.bits].eq(fields[field.name.lower()])
        return word
