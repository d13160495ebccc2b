"""The two ways in which a `Source` gives the design each frame's size, phases and threshold."""

from typing import Any

from cocotb.triggers import ClockCycles, First

from sadwt import InputError
from sadwt.spec.registers import DATA_BITS

from ..engines.job import BUS
from ..judging.traffic import Outline
from .binding import Binding


class Pins:
    """The cfg inputs. Those that the top level lacks are taken to be tied off inside it."""

    def __init__(self, binding: Binding):
        self.pins = {}
        for port in binding._traffic.cfg_bits:
            name = binding._name_of(port)
            if port in binding._names:
                self.pins[port] = binding._needed(name, f"it is given for {port}")
            elif (pin := binding._find(name)) is not None:
                self.pins[port] = pin
        for pin in self.pins.values():
            pin.value = 0

    async def set(self, frame: Outline) -> None:
        for port, pin in self.pins.items():
            if frame.cfg[port] >> len(pin):
                raise InputError(f"{port} must be {frame.cfg[port]}, but {pin._name} has {len(pin)} bits")
            pin.value = frame.cfg[port]


class Registers:
    """The registers, through cocotbext-axi's `master`. Only a value that has changed is written."""

    def __init__(self, binding: Binding):
        from cocotbext.axi import AxiLiteBus, AxiLiteMaster

        self.binding = binding
        name = binding._name_of(BUS)
        binding._needed(f"{name}_awaddr", f"say where {BUS} is with names=, or give Source configure=False")
        scope, _, prefix = name.rpartition(".")
        bus = AxiLiteBus.from_prefix(binding._find(scope), prefix)
        self.master: Any = AxiLiteMaster(bus, binding._clock, binding._reset, binding._reset_high)
        self.written: dict[str, int] = {}

    async def set(self, frame: Outline) -> None:
        for port, address in self.binding._traffic.cfg_addresses.items():
            value = frame.cfg[port]
            if self.written.get(port) == value:
                continue
            answer = self.master.init_write(address, value.to_bytes(DATA_BITS // 8, "little"))
            await First(answer.wait(), ClockCycles(self.binding._clock, self.binding._patience(frame)))
            if not answer.is_set() or answer.data.resp:
                raise AssertionError(f"the design does not take {value} for {port}, at address {address:#x}")
            self.written[port] = value
