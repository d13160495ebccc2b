"""Everything that decides a transform's result, checked once."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from ..support.errors import InputError, whole_number
from .boundaries import Matrices, checked_matrices
from .declaration import check_declared, setting
from .fixedpoint import FixedPoint, Word
from .wavelets import FILTERED, FIXED_POINT, IN_CORES, LIFTED, has_even_length

WAVELETS = (*LIFTED, *FILTERED)
ORDERS = ("columns", "rows")
SINGLES = ("keep", "jpeg2000", "mpeg4")
BOUNDARIES = ("symmetric", "blended", "optimised")
DIRECTIONS = ("segments", "blocks", "auto")
MAX_LEVELS = 8
MAX_BIT_DEPTH = 16
# In place of phases, this asks for a search for the best ones.
SEARCH = "auto"
# The latest revision of the transforms. A correction that changes coefficients makes a new one, and the
# earlier ones stay, for the files that were stored with them.
REVISION = 2
# The first version of the .npz format that says what a decomposition's colour components are.
COLOUR_VERSION = 3

# For each level, finest first, the phase along y and along x.
Phases = tuple[tuple[int, int], ...]


def parse_phases(text: str) -> Phases | str:
    """Phases as a flag gives them, such as "01,11,00", or `SEARCH`."""
    if text == SEARCH:
        return text
    if not re.fullmatch(r"[01][01](,[01][01])*", text):
        raise InputError(f"{text!r} is not a y and an x digit for each level, as in 01,11,00")
    return tuple((int(pair[0]), int(pair[1])) for pair in text.split(","))


def show_phases(phases: Phases) -> str:
    """Phases as a flag takes them. Empty if all are 0, which needs no flag."""
    if not any(y or x for y, x in phases):
        return ""
    return ",".join(f"{y}{x}" for y, x in phases)


def phase_word(phases: Phases) -> int:
    """Phases as `cfg_phase` takes them: bit 2(k-1) is level k's x phase, and the next bit its y phase."""
    return sum((2 * y + x) << 2 * index for index, (y, x) in enumerate(phases))


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A transform's settings. They have the names and the meanings of the arguments of `wavedec2`.

    Once built, `phases` always has one `(y, x)` for each level. `bit_depth` is None only for the
    floating-point transform of samples that are not pixels. `singles` is always "mpeg4" for 6/10 unless
    it is `in_place`: under half-sample symmetry a single sample can only give a low-pass coefficient.
    `revision` is always the latest for a transform that is the same in all revisions. `boundary_matrices`
    is kept as pairs of a name and rows, which `dict` takes.

    Raises
    ------
    InputError
        If a value, or a combination of values, is not permitted.
    """

    wavelet: str = setting("5/3", f"the filter pair; cores have {' and '.join(IN_CORES)}", choices=WAVELETS)
    levels: int = setting(3, "levels of decomposition", between=(1, MAX_LEVELS))
    order: str = setting("columns", "which pass of a level runs first", choices=ORDERS)
    singles: str = setting(
        "keep", "what becomes of a segment of one sample; no core has mpeg4", choices=SINGLES
    )
    phases: Phases = setting(
        (),
        "a y and an x digit for each level, finest first: 1 where the first sample counts as odd",
        metavar="YX,...",
        parse=parse_phases,
        show=show_phases,
    )
    fixed: FixedPoint | None = None  # FixedPoint declares its own settings
    bit_depth: int | None = setting(
        8, "bits of a pixel; a picture brings its own", between=(1, MAX_BIT_DEPTH), optional=True
    )
    signed: bool = setting(False, "pixels are two's complement; a picture brings its own")
    decorrelate: bool = setting(False, "take RGB to Y, Cb and Cr first, by JPEG 2000's colour transform")
    boundary: str = setting(
        "symmetric",
        "a segment's ends: mirrored, 6/10's blend, or optimised filters",
        choices=BOUNDARIES,
        model_only=True,
    )
    in_place: bool = setting(False, "6/10 on the lattice of the odd-length filters", model_only=True)
    directions: str | None = setting(
        None,
        "lift along each segment's or block's best direction",
        choices=DIRECTIONS,
        optional=True,
        model_only=True,
    )
    cross_borders: bool = setting(False, "use real samples across the partition's borders", model_only=True)
    boundary_matrices: Matrices | None = field(default=None, repr=False)  # too large for a flag
    revision: int = setting(
        REVISION,
        "1 is optimised 6/10 and the trees of directions as files of version 1 have them",
        choices=(1, REVISION),
        model_only=True,
    )

    def __post_init__(self) -> None:
        if isinstance(self.boundary, Mapping):
            raise InputError("boundary takes a name: give the matrices as boundary_matrices")
        check_declared(self)
        if self.boundary_matrices is not None and self.boundary == "symmetric":
            object.__setattr__(self, "boundary", "optimised")
        self._check_boundary()
        self._check_directions()
        self._check_fixed()
        self._check_matrices()
        if not self._has_revisions:
            object.__setattr__(self, "revision", REVISION)
        object.__setattr__(self, "phases", _checked_phases(self.phases, self.levels))
        if self.integer:  # then None is no bit depth
            whole_number("bit_depth", self.bit_depth, 1, MAX_BIT_DEPTH)

    def _check_fixed(self) -> None:
        if self.fixed is None:
            return
        if not isinstance(self.fixed, FixedPoint):
            raise InputError(f"fixed must be a FixedPoint, such as FixedPoint(), not {self.fixed!r}")
        if self.wavelet != FIXED_POINT:
            raise InputError(f"fixed-point word lengths apply to the 9/7 wavelet, not to {self.wavelet}")
        if isinstance(self.fixed.frac_bits, tuple) and len(self.fixed.frac_bits) != self.levels:
            raise InputError(f"frac_bits has {len(self.fixed.frac_bits)} entries for {self.levels} levels")

    def _check_boundary(self) -> None:
        if self.in_place and not has_even_length(self.wavelet):
            raise InputError(f"in_place applies to the 6/10 wavelet: {self.wavelet} is always in place")
        if self.boundary == "blended" and (self.wavelet != "6/10" or self.in_place):
            raise InputError('boundary="blended" needs the 6/10 wavelet, without in_place')
        if self.boundary == "optimised" and (self.wavelet not in ("9/7", "6/10") or self.fixed is not None):
            raise InputError('boundary="optimised" needs the floating-point 9/7 or the 6/10 wavelet')
        if has_even_length(self.wavelet) and not self.in_place:
            if self.singles == "jpeg2000":
                raise InputError(
                    f'{self.wavelet} puts every single sample in the low band: "jpeg2000" needs in_place'
                )
            object.__setattr__(self, "singles", "mpeg4")

    def _check_matrices(self) -> None:
        if self.boundary_matrices is None:
            return
        if self.boundary != "optimised":
            raise InputError(f'boundary_matrices are for boundary="optimised", not "{self.boundary}"')
        matrices = checked_matrices(self.boundary_matrices, self.wavelet, self.in_place)
        object.__setattr__(self, "boundary_matrices", matrices)

    def _check_directions(self) -> None:
        plain_lifting = not self.filtered and self.fixed is None and self.singles == "keep"
        if self.directions is not None and not plain_lifting:
            raise InputError(
                'directions need 5/3 or floating-point 9/7, with singles="keep" and symmetric boundaries'
            )
        if self.cross_borders and self.directions != "segments":
            raise InputError('cross_borders applies to the partition of directions="segments"')

    @property
    def _has_revisions(self) -> bool:
        """Whether revision 2 changed this transform: its stored matrices, or where its trees lie."""
        stored_matrices = self.boundary == "optimised" and self.boundary_matrices is None
        return (stored_matrices and self.wavelet == "6/10") or self.directions in ("blocks", "auto")

    @property
    def file_version(self) -> int:
        """The earliest version of the .npz and the .sw format that can hold this transform."""
        if self.decorrelate:  # no .sw file has it
            return COLOUR_VERSION
        if self.boundary_matrices is not None:
            return 2
        return self.revision if self._has_revisions else 1

    @property
    def model_only(self) -> str | None:
        """A phrase that names the setting which no core has, or None if the hardware has them all."""
        if self.wavelet not in IN_CORES:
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

    @property
    def sample(self) -> Word:
        """The range of what level 1 takes, in every component: a pixel, or the colour transform's result."""
        if not self.decorrelate:
            return self.pixel
        frac_bits = self.frac_bits(0)
        return Word.of_bits(self.pixel.bits + 1 + frac_bits, signed=True, frac_bits=frac_bits)

    def axes(self, inverse: bool = False) -> tuple[str, str]:
        """The axes in the order that a level runs its passes."""
        first, second = ("columns", "rows") if self.order == "columns" else ("rows", "columns")
        return (second, first) if inverse else (first, second)

    def frac_bits(self, level: int) -> int:
        """Fraction bits of the coefficients of `level`. Level 0 is the samples that level 1 takes."""
        if level == 0:  # the colour transform keeps all that level 1 can use
            return self.frac_bits(1) if self.decorrelate else 0
        if self.fixed is None:
            return 0
        bits = self.fixed.frac_bits
        return bits[level - 1] if isinstance(bits, tuple) else bits

    def to_dict(self) -> dict[str, Any]:
        """The settings as JSON data. It has `decorrelate`, `boundary_matrices` and `revision` if in use."""
        data = asdict(self)
        if not self.decorrelate:
            del data["decorrelate"]
        if self.boundary_matrices is None:
            del data["boundary_matrices"]
        else:
            data["boundary_matrices"] = dict(self.boundary_matrices)
        if not self._has_revisions:
            del data["revision"]
        return data

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Settings":
        """The inverse of `to_dict`. Data that names no revision was stored before there was a second."""
        try:
            fixed = data.get("fixed")
            return cls(**{"revision": 1, **data, "fixed": None if fixed is None else FixedPoint(**fixed)})
        except (TypeError, AttributeError) as error:
            raise InputError(f"the stored settings are not valid: {error}") from None


def _checked_phases(phases: Any, levels: int) -> Phases:
    try:
        pairs = [(y, x) for y, x in phases]
    except (TypeError, ValueError):
        raise InputError(f"phases must be one (y, x) pair for each level, not {phases!r}") from None
    if not pairs:
        return ((0, 0),) * levels
    if len(pairs) != levels:
        raise InputError(f"phases has {len(pairs)} (y, x) pairs for {levels} levels")
    return tuple((whole_number("a phase", y, 0, 1), whole_number("a phase", x, 0, 1)) for y, x in pairs)
