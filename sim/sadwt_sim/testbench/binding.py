"""Where a core's ports are in the user's design."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from cocotb.clock import Clock
from cocotb.triggers import ClockCycles

from sadwt import InputError
from sadwt.support.errors import whole_number
from sadwt_hdl import read_core

from ..beats import Stream
from ..engines.job import BUS
from ..judging.traffic import Outline, Traffic
from ..signals import signal_bits

_RESET_CLOCKS = 16  # AMD's AXI blocks ask for so many


class Binding:
    """A core, as the top level of a design shows it.

    A name with dots reaches into the design, as in ``"core.m_axis_l1"``.

    Parameters
    ----------
    dut
        cocotb's handle of the top level.
    manifest : path or mapping
        The core's ``NAME.json``.
    prefix : str
        What stands before the core's own names of its streams, its ``cfg_*`` inputs and its register bus.
    names : mapping, optional
        The design's name for any of those, or for a single signal, in place of that. For example
        ``{"s_axis_video": "camera", "cfg_width": "width", "m_axis_l1_tready": "fifo_ready"}``.
    clock : str
        The clock. Take the top level's: in some simulators one further inside rises after the registers
        have changed.
    reset : str or None
        The reset, if the top level has one.
    reset_high : bool
        The reset is active high.
    patience : int, optional
        The design hangs if nothing moves for so many clocks. By default, some thousands more than a frame
        takes.

    Raises
    ------
    InputError
        If the manifest cannot be read, or a name is not in the core or not in the design.
    """

    def __init__(
        self,
        dut: Any,
        manifest: str | PathLike[str] | Mapping[str, Any],
        *,
        prefix: str = "",
        names: Mapping[str, str] | None = None,
        clock: str = "aclk",
        reset: str | None = "aresetn",
        reset_high: bool = False,
        patience: int | None = None,
    ):
        self._dut = dut
        self._traffic = Traffic(read_core(manifest))
        self._prefix = prefix
        self._names = dict(names or {})
        own = [*self._traffic.manifest["streams"], *self._traffic.manifest["ports"], BUS]
        if unknown := [name for name in self._names if name not in own or name in ("aclk", "aresetn")]:
            streams = ", ".join(self._traffic.manifest["streams"])
            raise InputError(
                f"names has {unknown[0]!r}, which is no stream, cfg input or signal of {streams}"
            )
        self._clock = self._needed(clock, "give the clock's name as clock=")
        self._reset = None if reset is None else self._needed(reset, "give the reset's name as reset=")
        self._reset_high = reset_high
        self._given_patience = None if patience is None else whole_number("patience", patience, 1, 2**40)
        # The clocks in which the bench itself held the design up. They do not count towards a hang.
        self._excused = 0

    async def start(self, period_ns: float = 10) -> None:
        """Start the clock and reset the design. Leave this out if the test does those itself."""
        if self._reset is not None:
            self._reset.value = int(self._reset_high)
        Clock(self._clock, period_ns, "ns").start(start_high=False)
        await ClockCycles(self._clock, _RESET_CLOCKS)
        if self._reset is not None:
            self._reset.value = int(not self._reset_high)

    @property
    def _in_reset(self) -> bool:
        """Also while the reset is x or z."""
        return self._reset is not None and number_on(self._reset) != int(not self._reset_high)

    def _patience(self, frame: Outline) -> int:
        """The clocks without progress after which the design hangs on this frame."""
        config = self._traffic.config
        lines = 4 * frame.height + 16 * config.settings.levels
        return self._given_patience or 2000 + config.sink_pause + lines * frame.width

    def _name_of(self, port: str) -> str:
        """The design's name for one of the core's."""
        if port in self._names:
            return self._names[port]
        stream, _, signal = port.rpartition("_")
        return f"{self._names[stream]}_{signal}" if stream in self._names else self._prefix + port

    def _find(self, name: str) -> Any:
        """The handle with this name in the design, or None."""
        handle = self._dut
        for part in name.split(".") if name else ():
            handle = getattr(handle, part, None)
        return handle

    def _needed(self, name: str, advice: str) -> Any:
        handle = self._find(name)
        if handle is None:
            raise InputError(f"{self._dut._name} has no signal {name}: {advice}")
        return handle

    def _signals(self, stream: Stream, optional: tuple[str, ...] = ()) -> dict[str, Any]:
        """The handle of each of a stream's signals. Those that are `optional` may be missing."""
        handles = {}
        for signal, bits in (signal_bits(stream) | {"tvalid": 1, "tready": 1}).items():
            name = self._name_of(f"{stream.name}_{signal}")
            if signal in optional and self._find(name) is None:
                continue
            handle = self._needed(name, f"say where {stream.name} is with prefix= or names=")
            if len(handle) != bits:
                raise InputError(
                    f"{name} has {len(handle)} bits, and the core's {stream.name}_{signal} {bits}"
                )
            handles[signal] = handle
        return handles


class Watchdog:
    """Counts the clocks in a row in which nothing moves, but for those in which the bench is to blame."""

    def __init__(self, binding: Binding, frame: Outline):
        self._binding = binding
        self.patience = binding._patience(frame)
        self._excused = binding._excused
        self._still = 0

    def expired(self, moved: bool) -> bool:
        """Count one clock. Returns whether the design hangs."""
        if moved:
            self._still = 0
        elif self._excused == self._binding._excused:
            self._still += 1
        self._excused = self._binding._excused
        return self._still > self.patience


def number_on(handle: Any) -> int | None:
    """A signal's value, or None if it has an x or a z."""
    value = handle.value
    return int(value) if value.is_resolvable else None
