"""The format of an AXI4-Stream port, and the streams that each kind of core has."""

from dataclasses import asdict, dataclass
from math import ceil
from typing import Any

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word
from sadwt.spec.video import VIDEOS
from sadwt.streams.framed.layout import Layout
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
    stack
        The letter of that level's stack, or None.
    lanes, components, lane_bits
        The positions in a beat, the samples at each, and the bits of `tdata` that a sample takes.
    value_bits, signed, frac_bits
        The number format of a sample. The lane's other bits extend its sign.
    label_bits
        The bits of `tuser` that each lane's label takes.
    has_keep
        It is a stream of bytes for a DMA, with `tkeep` in place of `tuser`.
    """

    direction: str
    level: int
    lanes: int
    lane_bits: int
    value_bits: int
    signed: bool
    frac_bits: int
    label_bits: int
    components: int = 1
    stack: str | None = None
    has_keep: bool = False

    @property
    def word(self) -> Word:
        """Every value that a sample's `value_bits` can hold."""
        return Word.of_bits(self.value_bits, self.signed, self.frac_bits)

    @property
    def tdata_bits(self) -> int:
        """The lanes, padded to whole bytes."""
        return 8 * ceil(self.lanes * self.components * self.lane_bits / 8)

    @property
    def padding_bits(self) -> int:
        """The bits of `tdata` above the last lane."""
        return self.tdata_bits - self.lanes * self.components * self.lane_bits

    @property
    def tuser_bits(self) -> int:
        """The start of a frame, then the labels."""
        return 0 if self.has_keep else 1 + self.lanes * self.label_bits

    @property
    def tkeep_bits(self) -> int:
        """One for each byte, if the stream has `tkeep`."""
        return self.tdata_bits // 8 if self.has_keep else 0

    @property
    def signature(self) -> wiring.Signature:
        """The signals, as the stream's source sees them."""
        widths = {"tdata": self.tdata_bits, "tkeep": self.tkeep_bits, "tuser": self.tuser_bits}
        payload = {name: Out(bits) for name, bits in widths.items() if bits}
        return wiring.Signature({**payload, "tlast": Out(1), "tvalid": Out(1), "tready": In(1)})

    def to_dict(self) -> dict[str, Any]:
        """The stream's entry in the manifest."""
        fields = {name: value for name, value in asdict(self).items() if name != "has_keep"}
        return fields | {name: getattr(self, name) for name in ("tdata_bits", "tuser_bits", "tkeep_bits")}


def streams_of(config: CoreConfig) -> dict[str, Port]:
    """Every stream of a core by name: the inputs, then the outputs, each finest level first."""
    return _inputs(config) | _outputs(config)


def _inputs(config: CoreConfig) -> dict[str, Port]:
    if config.direction != "inverse":
        return {"s_axis_video": _video(config, "input")}
    words = [accepted_word(plan) for plan in config.plans()]
    levels = _levels(config, "input", words)
    if config.input == "framed":
        ports = {f"s_axis_framed_{name}": _framed(config, "input", port) for name, port in levels.items()}
        return {"s_axis_framed": _framed(config, "input"), **ports}
    return {f"s_axis_{name}": port for name, port in levels.items()}


def _outputs(config: CoreConfig) -> dict[str, Port]:
    if config.direction != "forward":
        return {"m_axis_video": _video(config, "output")}
    if config.output == "packed":
        return {"m_axis_packed": _packed(config)}
    if config.output == "framed":
        return {"m_axis_framed": _framed(config, "output")}
    levels = _levels(config, "output", [plan.result for plan in config.plans()])
    return {f"m_axis_{name}": port for name, port in levels.items()}


def _video(config: CoreConfig, direction: str) -> Port:
    components = len(VIDEOS[config.video].port)
    pixel = config.settings.pixel
    return _port(direction, pixel, lanes=config.lanes, components=components, label_bits=config.label_bits)


def _levels(config: CoreConfig, direction: str, words: list[Word]) -> dict[str, Port]:
    """The port of each level of each stack, by the level's name. A coefficient is padded to whole bytes."""
    ports = {}
    for stack in VIDEOS[config.video].stacks:
        for level, word in enumerate(words, 1):
            fmt = Format.of_level(config, level, stack)
            ports[f"{stack.letter}{level}"] = _port(
                direction,
                word,
                level=level,
                stack=stack.letter,
                lanes=fmt.lanes,
                components=fmt.components,
                lane_bits=lane_bits(word),
                label_bits=fmt.label_bits,
            )
    return ports


def _packed(config: CoreConfig) -> Port:
    """A word for each sample of a beat of video."""
    word = Word.of_bits(word_bits(config.settings), False)
    return _port("output", word, lanes=config.lanes * len(VIDEOS[config.video].port))


def _framed(config: CoreConfig, direction: str, serves: Port | None = None) -> Port:
    """A stream of bytes. An input that `serves` one level has that level's number and stack."""
    place = {"level": serves.level, "stack": serves.stack} if serves else {}
    beat_bytes = Layout.of(config.settings, config).beat_bytes
    return _port(direction, Word.of_bits(8, False), lanes=beat_bytes, has_keep=True, **place)


def _port(direction: str, word: Word, **fields: Any) -> Port:
    """A port for samples of `word`. Unless `fields` say otherwise, they have no padding, level or labels."""
    return Port(
        direction=direction,
        value_bits=word.bits,
        signed=word.signed,
        frac_bits=word.frac_bits,
        **{"level": 0, "lane_bits": word.bits, "label_bits": 0, **fields},
    )
