"""Everything that decides a transform's result, checked once."""

from dataclasses import asdict, dataclass
from typing import Any

from ..support.errors import InputError, one_of, whole_number
from .fixedpoint import FixedPoint, Word
from .wavelets import FILTERED, LIFTED

WAVELETS = (*LIFTED, *FILTERED)
ORDERS = ("columns", "rows")
SINGLES = ("keep", "jpeg2000", "mpeg4")
BOUNDARIES = ("symmetric", "blended", "optimised")
DIRECTIONS = ("segments", "blocks", "auto")
MAX_LEVELS = 8
MAX_BIT_DEPTH = 16


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A transform's settings, as `wavedec2` describes them.

    `phases` always has one `(y, x)` for each level once built. `bit_depth` is None only for the
    floating-point transform of samples that are not pixels. `singles` is always "mpeg4" for 6/10 unless
    it is `in_place`: half-sample symmetry leaves a single sample nothing but a low-pass coefficient.
    """

    wavelet: str = "5/3"
    levels: int = 3
    order: str = "columns"
    singles: str = "keep"
    phases: tuple[tuple[int, int], ...] = ()
    fixed: FixedPoint | None = None
    bit_depth: int | None = 8
    signed: bool = False
    boundary: str = "symmetric"
    in_place: bool = False
    directions: str | None = None
    cross_borders: bool = False

    def __post_init__(self) -> None:
        one_of("wavelet", self.wavelet, WAVELETS)
        one_of("order", self.order, ORDERS)
        one_of("singles", self.singles, SINGLES)
        for flag in ("signed", "in_place", "cross_borders"):
            one_of(flag, getattr(self, flag), (False, True))
            object.__setattr__(self, flag, bool(getattr(self, flag)))
        self._check_boundary()
        self._check_directions()
        object.__setattr__(self, "levels", whole_number("levels", self.levels, 1, MAX_LEVELS))
        object.__setattr__(self, "phases", _checked_phases(self.phases, self.levels))
        if self.bit_depth is not None or self.integer:
            object.__setattr__(self, "bit_depth", whole_number("bit_depth", self.bit_depth, 1, MAX_BIT_DEPTH))
        if self.fixed is None:
            return
        if not isinstance(self.fixed, FixedPoint):
            raise InputError(f"fixed must be a FixedPoint, such as FixedPoint(), not {self.fixed!r}")
        if self.wavelet != "9/7":
            raise InputError(f"fixed-point word lengths apply to the 9/7 wavelet, not to {self.wavelet}")
        if isinstance(self.fixed.frac_bits, tuple) and len(self.fixed.frac_bits) != self.levels:
            raise InputError(f"frac_bits has {len(self.fixed.frac_bits)} entries for {self.levels} levels")

    def _check_boundary(self) -> None:
        one_of("boundary", self.boundary, BOUNDARIES)
        if self.in_place and self.wavelet != "6/10":
            raise InputError(f"in_place applies to the 6/10 wavelet: {self.wavelet} is always in place")
        if self.boundary == "blended" and (self.wavelet != "6/10" or self.in_place):
            raise InputError('boundary="blended" needs the 6/10 wavelet, without in_place')
        if self.boundary == "optimised" and (self.wavelet not in ("9/7", "6/10") or self.fixed is not None):
            raise InputError('boundary="optimised" needs the floating-point 9/7 or the 6/10 wavelet')
        if self.wavelet == "6/10" and not self.in_place:
            if self.singles == "jpeg2000":
                raise InputError('6/10 puts every single sample in the low band: "jpeg2000" needs in_place')
            object.__setattr__(self, "singles", "mpeg4")

    def _check_directions(self) -> None:
        if self.directions is not None:
            one_of("directions", self.directions, DIRECTIONS)
            if self.filtered or self.fixed is not None or self.singles != "keep":
                raise InputError(
                    'directions need 5/3 or floating-point 9/7, with singles="keep" and symmetric boundaries'
                )
        if self.cross_borders and self.directions != "segments":
            raise InputError('cross_borders applies to the partition of directions="segments"')

    @property
    def model_only(self) -> str | None:
        """A phrase that names the setting which no core has, or None if the hardware has them all."""
        if self.wavelet not in LIFTED:
            return f"the {self.wavelet} wavelet"
        if self.boundary != "symmetric":
            return f'boundary="{self.boundary}"'
        if self.directions is not None:
            return f'directions="{self.directions}"'
        return 'singles="mpeg4"' if self.singles == "mpeg4" else None

    @property
    def filtered(self) -> bool:
        """Whether each segment is filtered as a whole, where the other transforms lift sample by sample."""
        return self.wavelet not in LIFTED or self.boundary != "symmetric"

    @property
    def integer(self) -> bool:
        """Whether the coefficients are integers: the reversible 5/3, or fixed point."""
        return self.fixed is not None or (self.wavelet in LIFTED and LIFTED[self.wavelet].reversible)

    @property
    def pixel(self) -> Word:
        """The range of a pixel."""
        if self.bit_depth is None:
            raise InputError("these samples have no bit depth")
        return Word.of_bits(self.bit_depth, self.signed)

    def axes(self, inverse: bool = False) -> tuple[str, str]:
        """The axes in the order that a level runs its passes."""
        return ("columns", "rows") if (self.order == "columns") != inverse else ("rows", "columns")

    def frac_bits(self, level: int) -> int:
        """Fraction bits of the coefficients of `level`. Level 0 is the pixels."""
        if self.fixed is None or level == 0:
            return 0
        bits = self.fixed.frac_bits
        return bits[level - 1] if isinstance(bits, tuple) else bits

    def to_dict(self) -> dict[str, Any]:
        """The settings as JSON data."""
        return asdict(self)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Settings":
        """The inverse of `to_dict`."""
        try:
            fixed = data.get("fixed")
            return cls(**{**data, "fixed": None if fixed is None else FixedPoint(**fixed)})
        except (TypeError, AttributeError) as error:
            raise InputError(f"the stored settings are not valid: {error}") from None


def _checked_phases(phases: Any, levels: int) -> tuple[tuple[int, int], ...]:
    try:
        pairs = [(y, x) for y, x in phases]
    except (TypeError, ValueError):
        raise InputError(f"phases must be one (y, x) pair for each level, not {phases!r}") from None
    if not pairs:
        return ((0, 0),) * levels
    if len(pairs) != levels:
        raise InputError(f"phases has {len(pairs)} (y, x) pairs for {levels} levels")
    return tuple((whole_number("a phase", y, 0, 1), whole_number("a phase", x, 0, 1)) for y, x in pairs)
