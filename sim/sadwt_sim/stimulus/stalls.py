"""How the bench holds the streams up."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from sadwt.support.errors import InputError, whole_number

MOST_PAUSED = 0.95
_RUNS = 4099


@dataclass(frozen=True, kw_only=True)
class Stalls:
    """Random pauses, drawn for each stream by itself. The default is none.

    Parameters
    ----------
    idle
        The share of clocks, up to 0.95, in which a source offers no new beat.
    stall
        The share of clocks, up to 0.95, in which a sink is not ready.
    burst
        Pauses, and the time between them, come in runs of 1 to `burst` clocks.
    lazy
        Sinks wait for tvalid before they raise tready, as AXI4-Stream lets them.
    """

    idle: float = 0.0
    stall: float = 0.0
    burst: int = 1
    lazy: bool = False

    def __post_init__(self) -> None:
        for name, share in (("idle", self.idle), ("stall", self.stall)):
            if not isinstance(share, Real) or not 0 <= float(share) <= MOST_PAUSED:
                raise InputError(
                    f"{name} must be a share of the clocks from 0 to {MOST_PAUSED}, not {share!r}"
                )
        whole_number("burst", self.burst, 1, 10_000)


def pauses(share: float, burst: int, rng: np.random.Generator) -> NDArray[np.bool_]:
    """A pattern to repeat, with True for each clock of a pause."""
    return np.repeat(rng.random(_RUNS) < share, rng.integers(1, burst, _RUNS, endpoint=True))
