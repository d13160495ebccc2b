"""Random pauses of the sources and the sinks around a core."""

from collections.abc import Sequence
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
    """Random pauses, drawn for each stream by itself, and one long pause. The default is none.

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
    pause : (int, int), optional
        (clock, length): from that clock of the run on, no sink is ready for so many clocks.

    Raises
    ------
    InputError
        If a share, `burst` or `pause` is out of range.
    """

    idle: float = 0.0
    stall: float = 0.0
    burst: int = 1
    lazy: bool = False
    pause: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        for name, share in (("idle", self.idle), ("stall", self.stall)):
            if not isinstance(share, Real) or not 0 <= float(share) <= MOST_PAUSED:
                raise InputError(
                    f"{name} must be a share of the clocks from 0 to {MOST_PAUSED}, not {share!r}"
                )
        whole_number("burst", self.burst, 1, 10_000)
        if self.pause is not None:
            if not isinstance(self.pause, Sequence) or len(self.pause) != 2:
                raise InputError(f"pause must be (clock, length), not {self.pause!r}")
            whole_number("the pause's clock", self.pause[0], 0, 2**48)
            whole_number("the pause's length", self.pause[1], 0, 2**32)


def pauses(share: float, burst: int, rng: np.random.Generator) -> NDArray[np.bool_]:
    """A pattern to repeat, with True for each clock of a pause."""
    paused = rng.random(_RUNS) < share
    lengths = rng.integers(1, burst, _RUNS, endpoint=True)
    return np.repeat(paused, lengths)
