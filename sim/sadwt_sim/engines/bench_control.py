"""The two ways in which the cocotb bench gives a design each frame's cfg values."""

from collections import deque
from collections.abc import Sequence
from typing import Any

import cocotb
from cocotb.task import Task
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp

from sadwt.spec.registers import DATA_BITS

from .job import BUS


class Pins:
    """The cfg ports. They change as soon as a frame has started, so a design must not sample them late."""

    busy = False

    def __init__(self, dut: Any, names: Sequence[str]):
        self.pins = [dut[name] for name in names]

    def set_reset(self, active: bool) -> None:
        """Pins have nothing to forget."""

    def prepare(self, values: Sequence[int] | None) -> None:
        """The frame before has started, and these are the values of the next one, if there is one."""
        for pin, value in zip(self.pins, values or [0] * len(self.pins), strict=True):
            pin.value = value

    def watch(self) -> bool:
        """Follow the design for one clock. Returns False if it refuses a value."""
        return True


class Registers:
    """cocotbext-axi's AXI4-Lite master. It writes each value that differs from the previous frame's.

    Its methods are those of `Pins`.
    """

    def __init__(self, dut: Any, addresses: Sequence[str]):
        self.master = AxiLiteMaster(AxiLiteBus.from_prefix(dut, BUS), dut.aclk)
        self.addresses = [int(address) for address in addresses]
        self.written: dict[int, int] = {}
        self.unanswered: deque[Task[Any]] = deque()  # the writes that are under way

    @property
    def busy(self) -> bool:
        """Whether the next frame must wait before it starts."""
        return bool(self.unanswered)

    def set_reset(self, active: bool) -> None:
        for write in self.unanswered:
            write.cancel()
        writer = self.master.write_if
        for part in (writer, writer.aw_channel, writer.w_channel, writer.b_channel):
            part.assert_reset(active)
        self.written.clear()
        self.unanswered.clear()

    def prepare(self, values: Sequence[int] | None) -> None:
        for address, value in zip(self.addresses, values or (), strict=False):
            if self.written.get(address) != value:
                self.written[address] = value
                write = self.master.write(address, value.to_bytes(DATA_BITS // 8, "little"))
                self.unanswered.append(cocotb.start_soon(write))

    def watch(self) -> bool:
        if self.unanswered and self.unanswered[0].done():
            return bool(self.unanswered.popleft().result().resp == AxiResp.OKAY)
        return True
