"""Which probes of a capture are the signals of a stream, its clock and its reset."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from sadwt import InputError

from .records import Probe
from .text import quoted

SIGNALS = ("tdata", "tuser", "tlast", "tkeep", "tvalid", "tready")
CLOCKS = ("aclk", "clk", "clock")
RESETS = ("aresetn", "resetn", "reset_n", "rstn", "rst_n", "areset", "reset", "rst")

# Vivado adds _1 to tell the pieces of a bus apart, and _OBUF to the net before a pin.
_SIGNAL = re.compile(rf"(.*?)[\s_./:\\]*(?<![a-z])({'|'.join(SIGNALS)})(_\d+|_[io]buf)?", re.IGNORECASE)
# A System ILA names the interface on each slot in a column such as Interface_(i1:s0)_(core_0_m_axis_l1).
_SLOT = re.compile(r"interface_i\d+_s(\d+)_(.+)")
_LISTED = 4


class Tap(NamedTuple):
    """`bits` bits of a probe's value from bit `shift` up, which are a signal's from bit `offset` up."""

    probe: Probe
    shift: int
    bits: int
    offset: int

    @property
    def mask(self) -> int:
        """Its bits of the signal."""
        return ((1 << self.bits) - 1) << self.offset


@dataclass(frozen=True, eq=False)
class Bus:
    """The probes whose names differ only in the signal at their end, such as `top/cam_tdata`.

    `alias` is the interface that a System ILA's slot is connected to.
    """

    prefix: str
    signals: Mapping[str, Sequence[Tap]]
    alias: str = ""

    @property
    def title(self) -> str:
        """Its name in a message."""
        return self.prefix or self.signals["tdata"][0].probe.name

    @property
    def probes(self) -> list[Probe]:
        return [tap.probe for taps in self.signals.values() for tap in taps]

    def bits(self, signal: str) -> int:
        """The width of a signal, up to its highest bit in the capture."""
        return max(tap.offset + tap.bits for tap in self.signals[signal])

    def sized(self, widths: Mapping[str, int]) -> "Bus":
        """The bus with the signals of `widths` alone. A probe of no stated width takes its signal's."""

        def sized_tap(tap: Tap, bits: int) -> Tap:
            return tap if tap.bits else Tap(replace(tap.probe, bits=bits), 0, bits, 0)

        signals = {
            name: [sized_tap(tap, widths[name]) for tap in taps]
            for name, taps in self.signals.items()
            if name in widths
        }
        return replace(self, signals=signals)


def buses(probes: Iterable[Probe]) -> list[Bus]:
    """Each set of probes that has a tdata."""
    found: dict[str, dict[str, list[Tap]]] = defaultdict(lambda: defaultdict(list))
    slots = {}
    for probe in probes:
        if match := _SIGNAL.fullmatch(probe.name):
            found[match[1]][match[2].lower()].append(Tap(probe, 0, probe.bits, probe.low))
        elif match := _SLOT.search(_plain(probe.name)):
            slots[f"_slot_{match[1]}_"] = match[2]
    result = []
    for prefix, signals in found.items():
        if "tdata" in signals:
            alias = next((name for slot, name in slots.items() if slot in f"_{_plain(prefix)}_"), "")
            result.append(Bus(prefix, dict(signals), alias))
    return result


def buses_named(candidates: Sequence[Bus], name: str) -> list[Bus]:
    """The buses called `name`; or else those whose names end with it; or else those that have it inside."""
    wanted = f"_{_plain(name)}_"
    for fits in (str.__eq__, str.endswith, str.__contains__):
        found = [
            bus
            for bus in candidates
            if any(fits(f"_{_plain(own)}_", wanted) for own in (bus.prefix, bus.alias))
        ]
        if found:
            return found
    return []


def probe_named(probes: Sequence[Probe], name: str) -> Probe:
    """The one probe whose name is `name`, or ends with it."""
    exact = [probe for probe in probes if probe.name == name]
    found = exact or [probe for probe in probes if f"_{_plain(probe.name)}".endswith(f"_{_plain(name)}")]
    if not found:
        raise InputError(f"the capture has no signal {quoted(name)}: it has {listed(p.name for p in probes)}")
    if len({probe.key for probe in found}) > 1:
        raise InputError(f"{quoted(name)} could be {listed(p.name for p in found)}: give more of the name")
    return found[0]


def taps_named(probes: Sequence[Probe], names: str) -> list[Tap]:
    """The signal that the user spelt as "probe3", "probe0[15:0]" or, highest first, "high,low"."""
    taps: list[Tap] = []
    for text in reversed(names.split(",")):
        part = Probe.named(text.strip(), 0, 0)
        # The pieces of a split bus have one name, so the range picks among them.
        holding = [
            probe
            for probe in probes
            if not part.bits or probe.low <= part.low <= probe.low + probe.bits - part.bits
        ]
        try:
            probe = probe_named(holding, part.name)
        except InputError as error:
            raise InputError(f"--signal {quoted(text)}: {error}") from None
        shift = part.low - probe.low if part.bits else 0
        taps.append(Tap(probe, shift, part.bits or probe.bits, sum(tap.bits for tap in taps)))
    return taps


def probe_beside(bus: Bus, probes: Sequence[Probe], names: Sequence[str]) -> Probe | None:
    """The probe of one bit with one of these `names` in the scope of `bus`, or in the nearest outside it."""
    by_name = {probe.name.lower(): probe for probe in probes if probe.bits == 1}
    scopes = bus.signals["tdata"][0].probe.name.lower().split(".")[:-1]
    for depth in range(len(scopes), -1, -1):
        for name in names:
            if probe := by_name.get(".".join([*scopes[:depth], name])):
                return probe
    return None


def is_active_low(reset: Probe) -> bool:
    """Whether a reset's name says so, as aresetn, rst_n, rst_ni and nreset do."""
    return bool(re.search(r"(rst|reset)(_?n|_b|_l)i?(_|$)|(^|_)n_?(rst|reset)", _plain(reset.name)))


def listed(names: Iterable[str]) -> str:
    """The first few of `names`, for a message."""
    names = list(dict.fromkeys(names))
    shown = ", ".join(repr(name[-80:]) for name in names[:_LISTED]) or "none"
    return shown + (f" and {len(names) - _LISTED} more" if len(names) > _LISTED else "")


def _plain(name: str) -> str:
    """A name in lower case, with one underscore for each run of other marks."""
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")
