"""The registers of a core with `control="axi-lite"`.

This one description gives the hardware, the manifest's `registers`, the datasheet's table, the C header and
the SystemRDL. A register has the same offset in every core that has it.
"""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from .core import CFG_BITS, CoreSettings
from .declaration import declared
from .settings import Settings, phase_word

DATA_BITS = 32
ADDRESS_BITS = 8  # of a byte's address
MAGIC = int.from_bytes(b"SADW", "big")
# It rises if a register or a field moves or changes its meaning, and not if one is added.
MAP_VERSION = 1
# The register that stands for each `cfg_*` input. It has one field, which starts at bit 0.
CFG_REGISTERS = {
    "cfg_width": "WIDTH",
    "cfg_height": "HEIGHT",
    "cfg_phase": "PHASE",
    "cfg_threshold": "THRESHOLD",
}

# const: read-only, and always its reset value      ro:  read-only
# rw:    read and write                             w1c: the core sets a bit, and writing 1 to it clears it
Access = Literal["const", "ro", "rw", "w1c"]


@dataclass(frozen=True)
class Field:
    """`bits` bits of a register, from bit `lsb` up. `codes` names its values from 0, if they have names."""

    name: str
    lsb: int
    bits: int
    text: str
    reset: int = 0
    codes: tuple[str, ...] = ()

    @property
    def mask(self) -> int:
        """Its bits in the register."""
        return (2**self.bits - 1) << self.lsb


@dataclass(frozen=True)
class Register:
    """One word at the byte address `offset`. The bits outside its fields read 0, and ignore writes."""

    name: str
    offset: int
    access: Access
    text: str
    fields: tuple[Field, ...]

    @property
    def reset(self) -> int:
        """What it reads after a reset."""
        return sum(field.reset << field.lsb for field in self.fields)

    def to_dict(self) -> dict[str, Any]:
        """The register's entry in the manifest."""
        fields = [{**asdict(field), "codes": list(field.codes)} for field in self.fields]
        return {**asdict(self), "reset": self.reset, "fields": fields}


def registers_of(settings: Settings, core: CoreSettings) -> tuple[Register, ...]:
    """A core's registers, lowest offset first: none if it has pins. A `CoreConfig` can be `core`."""
    if core.control == "pins":
        return ()
    return (*_identity(settings, core), *_frame(settings, core), *_events(core), *_counters(core))


def _number(name: str, offset: int, access: Access, text: str, bits: int, reset: int = 0) -> Register:
    """A register that holds one number, in the field VALUE."""
    return Register(name, offset, access, text, (Field("VALUE", 0, bits, text, reset),))


def _choice(core: CoreSettings, name: str, lsb: int) -> Field:
    """A field that tells which value a setting has. The codes count the choices as they are declared."""
    choices = next(each.choices for each in declared(CoreSettings) if each.name == name)
    return Field(name.upper(), lsb, 4, f"the setting {name}", choices.index(getattr(core, name)), choices)


def _identity(settings: Settings, core: CoreSettings) -> list[Register]:
    assert settings.bit_depth is not None
    limits = (
        Field("MAX_WIDTH", 0, CFG_BITS, "the widest frame, in pixels", core.max_width),
        Field("MAX_HEIGHT", 16, CFG_BITS, "the tallest frame", core.max_height),
    )
    streams = (
        _choice(core, "direction", 0),
        _choice(core, "video", 4),
        _choice(core, "input", 8),
        _choice(core, "output", 12),
        Field("LANES", 16, 8, "pixels a clock", core.lanes),
        Field("LABEL_BITS", 24, 4, "bits of a label", core.label_bits),
    )
    transform = (
        Field("LEVELS", 0, 8, "levels of decomposition", settings.levels),
        Field("BIT_DEPTH", 8, 8, "bits of a pixel's component", settings.bit_depth),
        Field("SIGNED", 16, 1, "pixels are two's complement", int(settings.signed)),
        Field("FIXED_POINT", 17, 1, "1 for the 9/7, 0 for a reversible wavelet", int(bool(settings.fixed))),
        Field("DECORRELATE", 18, 1, "it has the colour transform", int(settings.decorrelate)),
        Field("RUNTIME_PHASE", 19, 1, "each frame has phases of its own", int(core.runtime_phase)),
    )
    return [
        _number("MAGIC", 0x00, "const", "SADW in ASCII, from the top byte down", DATA_BITS, MAGIC),
        _number("VERSION", 0x04, "const", "the version of this register map", DATA_BITS, MAP_VERSION),
        Register("LIMITS", 0x08, "const", "the largest frame", limits),
        Register("STREAMS", 0x0C, "const", "what the core takes and gives", streams),
        Register("TRANSFORM", 0x10, "const", "what it computes", transform),
    ]


def _frame(settings: Settings, core: CoreSettings) -> list[Register]:
    """What stands for the `cfg_*` inputs. Framed input has none: its headers give the size and phases."""
    if core.input == "framed":
        return []
    update = Field("UPDATE", 0, 1, "while 0, frames keep the values from before it was cleared", 1)
    registers = [
        Register("CONTROL", 0x20, "rw", "lets several writes take effect at one frame", (update,)),
        _number("WIDTH", 0x24, "rw", "a frame's width in pixels", CFG_BITS, core.max_width),
        _number("HEIGHT", 0x28, "rw", "a frame's height in pixels", CFG_BITS, core.max_height),
    ]
    if core.runtime_phase:
        text = "bit 2(k-1) is level k's x phase, and the next bit its y phase"
        registers.append(_number("PHASE", 0x2C, "rw", text, 2 * settings.levels, phase_word(settings.phases)))
    if core.direction == "loopback":
        text = "details smaller in magnitude than this many pixel steps become 0"
        registers.append(_number("THRESHOLD", 0x30, "rw", text, CFG_BITS))
    return registers


def _events(core: CoreSettings) -> list[Register]:
    events = [
        Field("FRAME_DONE", 0, 1, "a frame's last result has left the core"),
        Field("MALFORMED", 1, 1, "the error pin has risen"),
    ]
    if core.direction != "inverse":
        events.append(Field("OVERFLOW", 2, 1, "a source that cannot wait has lost a beat"))
    enables = tuple(Field(event.name, event.lsb, 1, f"STATUS.{event.name} raises irq") for event in events)
    return [
        Register("STATUS", 0x40, "w1c", "what has happened since each bit was cleared", tuple(events)),
        Register("IRQ_ENABLE", 0x44, "rw", "which bits of STATUS raise irq", enables),
    ]


def _counters(core: CoreSettings) -> list[Register]:
    registers = [
        _number("FRAMES", 0x50, "ro", "frames whose last result has left the core", DATA_BITS),
        _number("DAMAGED_FRAMES", 0x54, "ro", "how often the error pin has risen", DATA_BITS),
        _number("COEFFICIENTS", 0x58, "ro", "the coefficients of the last frame's object", DATA_BITS),
    ]
    if core.direction != "inverse":
        text = "beats of video lost by a source that cannot wait"
        registers.append(_number("LOST_BEATS", 0x5C, "ro", text, DATA_BITS))
    if core.output != "levels":
        registers.append(_number("FRAME_BYTES", 0x60, "ro", "the length of the last frame given", DATA_BITS))
    return registers
