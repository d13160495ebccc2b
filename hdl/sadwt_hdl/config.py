"""Everything that decides a generated core, checked once."""

import inspect
import re
from dataclasses import dataclass, field, replace

from sadwt import FixedPoint, InputError, Settings
from sadwt.spec.core import CoreSettings
from sadwt.spec.declaration import as_parameters, declared
from sadwt.transform.checks import check_video
from sadwt.widths.plan import LevelPlan, forward_plan, inverse_plan

from .keywords import KEYWORDS

MAX_NAME = 64
# A module may not have the name of one of its ports. Only a core with registers has the second kind.
_PORTS = r"aclk|aresetn|error|cfg_(width|height|phase|threshold)|[sm]_axis_\w+_t[a-z]+"
_CONTROL_PORTS = r"irq|s_axi_(aw|w|b|ar|r)(addr|data|strb|resp|valid|ready)"


@dataclass(frozen=True, kw_only=True)
class CoreConfig(CoreSettings):
    """One core: a transform, and how it is built. Every argument is a keyword.

    Parameters
    ----------
    settings
        The transform. A 9/7 without word lengths gets `FixedPoint()`.
    """

    settings: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        if not isinstance(self.settings, Settings):
            raise InputError(f"settings must be a sadwt.Settings, not {self.settings!r}")
        if self.settings.model_only:
            raise InputError(f"only the model has {self.settings.model_only}: no core can be built for it")
        if not self.settings.integer:
            object.__setattr__(self, "settings", replace(self.settings, fixed=FixedPoint()))
        _check_name(self.name, self.control)
        super().__post_init__()
        check_video(self.settings, self.video)
        self.plans(inverse=self.direction != "forward")  # refuses word lengths that have no plan

    def plans(self, inverse: bool = False) -> tuple[LevelPlan, ...]:
        """The model's plan of each level, finest first: the width of every word."""
        has_shapes = self.label_bits > 0
        return inverse_plan(self.settings, has_shapes) if inverse else forward_plan(self.settings, has_shapes)

    @property
    def command(self) -> str:
        """The command that generates this core. It spells out the defaults too."""
        name, direction, *others = _flags(self)
        transform = _flags(self.settings)
        words = _flags(self.settings.fixed) if self.settings.fixed else []
        return " ".join(["sadwt generate -o .", name, direction, *transform, *words, *others])


# The other parameters are documented where they are declared.
CoreConfig.__doc__ = f"{inspect.getdoc(CoreConfig)}\n{as_parameters(CoreSettings)}\n"


def _flags(holder: CoreSettings | Settings | FixedPoint) -> list[str]:
    """The flags that give each setting of a core the value that it has in `holder`."""
    owner: type = type(holder)
    flags = [each.as_flag(getattr(holder, each.name)) for each in declared(owner) if not each.model_only]
    return [flag for flag in flags if flag]


def _check_name(name: object, control: str) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise InputError(
            f"the name {name!r} is no Verilog identifier: use letters, digits and _, and no digit first"
        )
    if name in KEYWORDS:
        raise InputError(f"the name {name!r} is no Verilog identifier: it is a reserved word")
    if re.fullmatch(_PORTS, name) or (control != "pins" and re.fullmatch(_CONTROL_PORTS, name)):
        raise InputError(f"the name {name!r} is taken by one of the core's ports")
    if name == "TOP":
        raise InputError("the name 'TOP' is reserved by Verilator")
    if len(name) > MAX_NAME:
        raise InputError(f"the name has {len(name)} characters, and the most is {MAX_NAME}")
