"""Everything that decides a generated core, checked once."""

import re
from dataclasses import dataclass, field, replace

from sadwt import FixedPoint, InputError, Settings
from sadwt.support.errors import one_of, whole_number
from sadwt.widths.plan import LevelPlan, forward_plan, inverse_plan

from .keywords import KEYWORDS

DIRECTIONS = ("forward", "inverse", "loopback")
LANES = (1, 2, 4, 8, 16)
OUTPUTS = ("levels", "packed")
MULTIPLIERS = ("adders", "dsp")
MAX_LABEL_BITS = 8
MAX_NAME = 64
# The width of `cfg_width`, `cfg_height` and `cfg_threshold` in every core.
CFG_BITS = 16


@dataclass(frozen=True, kw_only=True)
class CoreConfig:
    """One core.

    Parameters
    ----------
    settings
        The transform. A 9/7 without word lengths gets `FixedPoint()`.
    name
        The top module's name, and the prefix of every other module's.
    direction
        "forward", "inverse", or "loopback": both, with a threshold between them.
    max_width, max_height
        The largest frame, in pixels. Each frame's own size is set at run time.
    lanes
        Pixels a clock.
    label_bits
        1 for a mask, up to 8 for a label map, or 0 for whole frames only.
    runtime_phase
        Take each frame's phases from `cfg_phase`, not from `settings`.
    output
        "levels" gives a stream for each level, "packed" one stream of the object's coefficients.
    multipliers
        "adders" builds each constant from shifts and adds, "dsp" leaves it to hard multipliers.
    """

    settings: Settings = field(default_factory=Settings)
    name: str = "sadwt"
    direction: str = "forward"
    max_width: int = 1920
    max_height: int = 1080
    lanes: int = 1
    label_bits: int = 1
    runtime_phase: bool = False
    output: str = "levels"
    multipliers: str = "adders"

    def __post_init__(self) -> None:
        if not isinstance(self.settings, Settings):
            raise InputError(f"settings must be a sadwt.Settings, not {self.settings!r}")
        if self.settings.model_only:
            raise InputError(f"only the model has {self.settings.model_only}: no core can be built for it")
        if not self.settings.integer:
            object.__setattr__(self, "settings", replace(self.settings, fixed=FixedPoint()))
        _check_name(self.name)
        limits = {"max_width": (1, 2**CFG_BITS - 1), "max_height": (1, 2**CFG_BITS - 1)}
        one_of("lanes", self.lanes, LANES)
        for key, (low, high) in (
            limits | {"lanes": (1, LANES[-1]), "label_bits": (0, MAX_LABEL_BITS)}
        ).items():
            object.__setattr__(self, key, whole_number(key, getattr(self, key), low, high))
        one_of("direction", self.direction, DIRECTIONS)
        one_of("runtime_phase", self.runtime_phase, (False, True))
        object.__setattr__(self, "runtime_phase", bool(self.runtime_phase))
        one_of("output", self.output, OUTPUTS)
        one_of("multipliers", self.multipliers, MULTIPLIERS)
        if self.output == "packed" and self.direction != "forward":
            raise InputError(f"packed output is for forward cores, not for {self.direction} ones")
        self.plans(inverse=self.direction != "forward")

    def plans(self, inverse: bool = False) -> tuple[LevelPlan, ...]:
        """The model's plan of each level, finest first."""
        return (inverse_plan if inverse else forward_plan)(self.settings, self.label_bits > 0)

    @property
    def command(self) -> str:
        """The command that generates this core."""
        settings, fixed = self.settings, self.settings.fixed
        flags: dict[str, object] = {"name": self.name, "direction": self.direction}
        flags |= {
            key: getattr(settings, key) for key in ("wavelet", "levels", "order", "singles", "bit_depth")
        }
        flags["signed"] = settings.signed
        if any(map(any, settings.phases)):
            flags["phases"] = tuple(f"{y}{x}" for y, x in settings.phases)
        if fixed:
            flags |= {
                key: getattr(fixed, key) for key in ("frac_bits", "coeff_bits", "rounding", "constants")
            }
        core = ("max_width", "max_height", "lanes", "label_bits", "runtime_phase", "output", "multipliers")
        flags |= {key: getattr(self, key) for key in core}
        given = [
            _flag(key, value) for key, value in flags.items() if value is not None and value is not False
        ]
        return " ".join(["sadwt generate -o .", *given])


def _flag(key: str, value: object) -> str:
    flag = "--" + key.replace("_", "-")
    if value is True:
        return flag
    text = ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
    return f"{flag}={text}" if text.startswith("-") else f"{flag} {text}"


def _check_name(name: object) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise InputError(
            f"the name {name!r} is no Verilog identifier: use letters, digits and _, and no digit first"
        )
    if name in KEYWORDS:
        raise InputError(f"the name {name!r} is no Verilog identifier: it is a reserved word")
    if re.fullmatch(r"aclk|aresetn|error|cfg_(width|height|phase|threshold)|[sm]_axis_\w+_t[a-z]+", name):
        raise InputError(f"the name {name!r} is taken by one of the core's ports")
    if name == "TOP":
        raise InputError("the name 'TOP' is reserved by Verilator")
    if len(name) > MAX_NAME:
        raise InputError(f"the name has {len(name)} characters, and the most is {MAX_NAME}")
