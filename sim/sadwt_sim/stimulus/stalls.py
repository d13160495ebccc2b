"""Random pauses of the sources and the sinks around a core."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from sadwt.support.errors import InputError, whole_number

MOST_PAUSED = 0.95
# Verilator takes a seed of 31 bits, and is given one more than the user's.
MAX_SEED = 2**31 - 2
# The runs of clocks in a pattern of pauses. It is a prime, so that the pattern drifts against the lines.
_RUNS = 4099


@dataclass(frozen=True, kw_only=True)
class Stalls:
    """Random pauses, drawn for each stream by itself. The default is none.

    Parameters
    ----------
    idle : float
        The share of clocks, up to 0.95, in which a source offers no new beat.
    stall : float
        The share of clocks, up to 0.95, in which a sink is not ready.
    burst : int
        Pauses, and the time between them, come in runs of 1 to `burst` clocks. At most 10,000.
    lazy : bool
        Sinks wait for tvalid before they raise tready, as AXI4-Stream lets them.

    Raises
    ------
    InputError
        If a share or `burst` is out of range.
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
    paused = rng.random(_RUNS) < share
    lengths = rng.integers(1, burst, _RUNS, endpoint=True)
    return np.repeat(paused, lengths)
