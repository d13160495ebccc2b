"""The format of an AXI4-Stream port, and the streams that each kind of core has."""

from dataclasses import asdict, dataclass, replace
from math import ceil
from typing import Any

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word
from sadwt.streams.packed import word_bits
from sadwt.widths.plan import accepted_word, lane_bits

from ..config import CoreConfig
from ..streams.beats import Format


@dataclass(frozen=True, kw_only=True)
class Port:
    """One stream of a core, as the manifest describes it.

    Attributes
    ----------
    direction
        "input" or "output".
    level
        The level whose coefficients it carries, or 0 for video and for the packed stream.
    lanes, lane_bits
        The samples in a beat, and the bits of `tdata` that each takes.
    value_bits, signed, frac_bits
        The number format of a sample. The lane's other bits extend its sign.
    label_bits
        The bits of `tuser` that each sample's label takes.
    """

    direction: str
    level: int
    lanes: int
    lane_bits: int
    value_bits: int
    signed: bool
    frac_bits: int
    label_bits: int

    @property
    def word(self) -> Word:
        """Every value that a sample's `value_bits` can hold."""
        return Word.of_bits(self.value_bits, self.signed, self.frac_bits)

    @property
    def tdata_bits(self) -> int:
        """The lanes, padded to whole bytes."""
        return 8 * ceil(self.lanes * self.lane_bits / 8)

    @property
    def tuser_bits(self) -> int:
        """The start of a frame, then the labels."""
        return 1 + self.lanes * self.label_bits

    @property
    def signature(self) -> wiring.Signature:
        """The signals, as the stream's source sees them."""
        return wiring.Signature(
            {
                "tdata": Out(self.tdata_bits),
                "tuser": Out(self.tuser_bits),
                "tlast": Out(1),
                "tvalid": Out(1),
                "tready": In(1),
            }
        )

    def to_dict(self) -> dict[str, Any]:
        """The stream's entry in the manifest."""
        return {**asdict(self), "tdata_bits": self.tdata_bits, "tuser_bits": self.tuser_bits}


def streams_of(config: CoreConfig) -> dict[str, Port]:
    """Every stream of a core by name: the inputs, then the outputs, each finest level first."""
    return _inputs(config) | _outputs(config)


def _inputs(config: CoreConfig) -> dict[str, Port]:
    if config.direction != "inverse":
        return {"s_axis_video": _port(config, "input", 0, config.settings.pixel)}
    return {
        f"s_axis_l{plan.level}": _port(config, "input", plan.level, accepted_word(plan))
        for plan in config.plans()
    }


def _outputs(config: CoreConfig) -> dict[str, Port]:
    if config.direction != "forward":
        return {"m_axis_video": _port(config, "output", 0, config.settings.pixel)}
    if config.output == "packed":
        word = Word.of_bits(word_bits(config.settings), False)
        return {"m_axis_packed": replace(_port(config, "output", 0, word), label_bits=0)}
    return {
        f"m_axis_l{plan.level}": _port(config, "output", plan.level, plan.result) for plan in config.plans()
    }


def _port(config: CoreConfig, direction: str, level: int, word: Word) -> Port:
    """Coefficients are padded to whole bytes. Pixels and packed words, of level 0, are not."""
    return Port(
        direction=direction,
        level=level,
        lanes=Format.of_level(config, level).lanes if level else config.lanes,
        lane_bits=lane_bits(word) if level else word.bits,
        value_bits=word.bits,
        signed=word.signed,
        frac_bits=word.frac_bits,
        label_bits=config.label_bits,
    )
