"""The fixed-point plan: for each level, the word of every node, which no input and no mask can overflow."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import or_

from .arithmetic import Arithmetic, arithmetic, level_rounder
from .errors import InputError
from .fixedpoint import Rounder, Word
from .ranges import pass_ranges
from .settings import Settings
from .wavelets import EVEN, ODD

# The band at each (y, x) parity.
BANDS = {"LL": (EVEN, EVEN), "HL": (EVEN, ODD), "LH": (ODD, EVEN), "HH": (ODD, ODD)}
_Grid = dict[tuple[int, int], Word]


@dataclass(frozen=True)
class PassPlan:
    """The words of one pass along "columns" or "rows".

    `steps` has the word of the samples that each step writes. `scaled` is the word after scaling,
    which in an inverse pass comes before the steps.
    """

    axis: str
    arithmetic: Arithmetic
    source: Word
    steps: tuple[Word, ...]
    scaled: Word
    result: Word


@dataclass(frozen=True)
class LevelPlan:
    """The words of one level.

    A forward level rounds `source` by `rounder` and runs its passes, which give `result`. An inverse
    level runs its passes on `source` and rounds by `rounder`, which gives `result` (before the pixels are
    clamped). `bands` has the range of each band: of what the level gives, or of what it accepts.
    """

    level: int
    source: Word
    rounder: Rounder
    passes: tuple[PassPlan, PassPlan]
    result: Word
    bands: Mapping[str, Word]

    @property
    def widest(self) -> int:
        """The bits of the level's widest node, as a signed word with all the level's fraction bits."""
        word = reduce(or_, (w for p in self.passes for w in (p.source, *p.steps, p.scaled, p.result)))
        return word.bits + (not word.signed)


def lane_bits(word: Word) -> int:
    """The whole bytes that carry a signed coefficient on a stream, in bits."""
    return -(-(word.bits + (not word.signed)) // 8) * 8


@lru_cache(maxsize=256)
def forward_plan(settings: Settings, shapes: bool = True) -> tuple[LevelPlan, ...]:
    """The plan of each level, finest first. Without `shapes` it holds for whole frames only."""
    plans: list[LevelPlan] = []
    source = settings.pixel
    for level in range(1, settings.levels + 1):
        rounder = level_rounder(settings, level - 1, level)
        grid = dict.fromkeys(BANDS.values(), _rounded(source, rounder))
        passes, grid = _plan_passes(settings, level, grid, inverse=False)
        bands = {name: grid[parities] for name, parities in BANDS.items()}
        plans.append(LevelPlan(level, source, rounder, passes, passes[1].result, bands))
        source = bands["LL"]
    return _checked(plans)


def accepted_word(forward: LevelPlan) -> Word:
    """The coefficients that the inverse of this level accepts.

    That is the forward word with one more bit, for what a quantiser rounds outwards, where the stream's
    lane has room for it.
    """
    word = forward.result
    return Word.of_bits(min(word.bits + 1 + (not word.signed), lane_bits(word)), True, word.frac_bits)


@lru_cache(maxsize=256)
def inverse_plan(settings: Settings, shapes: bool = True) -> tuple[LevelPlan, ...]:
    """The plan of each inverse level, finest first, for any coefficients within `accepted_word`."""
    plans: list[LevelPlan] = []
    for forward in reversed(forward_plan(settings, shapes)):
        level = forward.level
        bands = dict.fromkeys(BANDS, accepted_word(forward))
        if plans:
            bands["LL"] = plans[0].result.widened(settings.frac_bits(level))
        grid = {parities: bands[name] for name, parities in BANDS.items()}
        passes, _ = _plan_passes(settings, level, grid, inverse=True)
        rounder = level_rounder(settings, level, level - 1)
        result = _rounded(passes[1].result, rounder)
        plans.insert(0, LevelPlan(level, passes[0].source, rounder, passes, result, bands))
    return _checked(plans)


def _rounded(word: Word, rounder: Rounder) -> Word:
    return Word(rounder(word.low), rounder(word.high), word.frac_bits - rounder.shift)


def _plan_passes(
    settings: Settings, level: int, grid: _Grid, inverse: bool
) -> tuple[tuple[PassPlan, PassPlan], _Grid]:
    axes = settings.axes(inverse)
    first, grid = _plan_pass(arithmetic(settings, inverse), axes[0], grid, settings.frac_bits(level))
    second, grid = _plan_pass(arithmetic(settings, inverse), axes[1], grid, settings.frac_bits(level))
    return (first, second), grid


def _plan_pass(ops: Arithmetic, axis: str, grid: _Grid, frac_bits: int) -> tuple[PassPlan, _Grid]:
    """Bound the even lines and the odd lines apart; one datapath then serves both."""
    after: _Grid = {}
    lines = []
    for line in (EVEN, ODD):
        even, odd = ((along, line) if axis == "columns" else (line, along) for along in (EVEN, ODD))
        lines.append(pass_ranges(ops, grid[even], grid[odd], frac_bits))
        after[even], after[odd] = lines[-1][-1]
    nodes = [(a[EVEN] | b[EVEN], a[ODD] | b[ODD]) for a, b in zip(*lines, strict=True)]
    scaled = nodes.pop(0 if ops.inverse else -1)
    steps = tuple(node[step.parity] for step, node in zip(ops.steps, nodes, strict=True))
    source, result = reduce(or_, grid.values()), reduce(or_, after.values())
    return PassPlan(axis, ops, source, steps, scaled[EVEN] | scaled[ODD], result), after


def _checked(plans: list[LevelPlan]) -> tuple[LevelPlan, ...]:
    """Refuse a plan whose products the model could not hold in 64 bits."""
    ops = plans[0].passes[0].arithmetic
    bits = max(plan.widest for plan in plans) + 1 + (2 * ops.one).bit_length()
    if bits > 64:
        raise InputError(f"these word lengths need {bits}-bit products, past 64: lower frac_bits or coeff_bits")
    return tuple(plans)
