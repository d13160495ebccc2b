"""The fixed-point plan: for each level, the word of every node, which no input and no mask can overflow."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import or_

import numpy as np

from ..spec.arithmetic import Arithmetic, arithmetic, level_rounder
from ..spec.bands import BANDS
from ..spec.fixedpoint import Rounder, Word
from ..spec.settings import Settings
from ..spec.wavelets import EVEN
from ..support.arrays import Floats
from ..support.errors import InputError
from .cascades import FRAME_DEPTH, frame_gains, shape_spans
from .ranges import hull, level_spans, overlap, spread, whole

# Where a forward level's LL band is among its `level_spans`.
_LL = (1, EVEN, -1, EVEN)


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
    ops, pixel = arithmetic(settings), settings.pixel
    plans: list[LevelPlan] = []
    source, errors = pixel, rounding_spans(settings)
    for level in range(1, settings.levels + 1):
        rounder, frac_bits = level_rounder(settings, level - 1, level), settings.frac_bits(level)
        taken = _rounded(source, rounder)
        spans = level_spans(ops, np.tile(_span(taken) * 2**frac_bits, (2, 2, 1)))
        # MPEG-4's singles move to other lines, which the bounds across levels do not follow.
        if level > 1 and settings.singles != "mpeg4":
            linear = shape_spans(ops, settings.levels, (pixel.low, pixel.high))[level - 1].copy()
            if not shapes:
                depth = min(level, FRAME_DEPTH)
                gain, earlier = frame_gains(ops)[depth - 1, EVEN], _span(plans[level - depth].source)
                linear[_LL] = overlap(linear[_LL], spread(gain, spread(gain, earlier)))
            spans = overlap(spans, whole((linear + errors[level - 1]) * 2**frac_bits))
        passes = _passes(settings, ops, taken, spans, frac_bits)
        bands = {name: _word(spans[1, :, -1][place], frac_bits) for name, place in places(settings).items()}
        plans.append(LevelPlan(level, source, rounder, passes, passes[1].result, bands))
        source = bands["LL"]
    return _checked(plans)


def accepted_word(forward: LevelPlan) -> Word:
    """The coefficients that the inverse of this level accepts: every value of one two's-complement width.

    It is the narrowest that holds the forward range and an eighth more, for what a quantiser rounds
    outwards, but it is never wider than the stream's lane.
    """
    word = forward.result
    largest = max(word.high, -word.low)
    roomy = Word(-1, largest + largest // 8)
    return Word.of_bits(min(roomy.bits, lane_bits(word)), True, word.frac_bits)


@lru_cache(maxsize=256)
def inverse_plan(settings: Settings, shapes: bool = True) -> tuple[LevelPlan, ...]:
    """The plan of each inverse level, finest first, for any coefficients within `accepted_word`."""
    ops, errors = arithmetic(settings, True), rounding_spans(settings, True)
    plans: list[LevelPlan] = []
    for forward in reversed(forward_plan(settings, shapes)):
        level, frac_bits = forward.level, settings.frac_bits(forward.level)
        bands = dict.fromkeys(BANDS, accepted_word(forward))
        if plans:
            bands["LL"] = plans[0].result.widened(frac_bits)
        source = np.empty((2, 2, 2))
        for name, place in places(settings).items():
            source[place] = _span(bands[name]) * 2**frac_bits
        spans = level_spans(ops, source)
        if not shapes:
            linear = _frame_synthesis(ops, [bands, *(plan.bands for plan in plans)][:FRAME_DEPTH])
            limit = whole((linear + hull(errors[level - 1, 1, :, -1])) * 2**frac_bits)
            # The last two steps write the result: first its even samples, then its odd ones.
            for written in (np.s_[1, :, -2, EVEN], np.s_[1, :, -1]):
                spans[written] = overlap(spans[written], limit)
        passes = _passes(settings, ops, reduce(or_, bands.values()), spans, frac_bits)
        rounder = level_rounder(settings, level, level - 1)
        result = _rounded(passes[1].result, rounder)
        plans.insert(0, LevelPlan(level, passes[0].source, rounder, passes, result, bands))
    return _checked(plans)


@lru_cache(maxsize=256)
def rounding_spans(settings: Settings, inverse: bool = False) -> Floats:
    """The most that rounding moves each node, in pixel steps: for each level, as `level_spans` has them."""
    ops, tables = arithmetic(settings, inverse), []
    levels = range(1, settings.levels + 1)
    low, before = np.zeros(2), settings.levels if inverse else 0
    for level in reversed(levels) if inverse else levels:
        one, source = 2 ** settings.frac_bits(level), np.zeros((2, 2, 2))
        source[(EVEN, EVEN) if inverse else ()] = low * one + level_rounder(settings, before, level).error
        tables.append(level_spans(ops, source, integers=False) / one)
        low, before = hull(tables[-1][1, :, -1]) if inverse else tables[-1][_LL], level
    return np.array(tables[::-1] if inverse else tables)


def places(settings: Settings) -> dict[str, tuple[int, int]]:
    """Each band's parities in the first and in the second forward pass."""
    return {name: (y, x) if settings.order == "columns" else (x, y) for name, (y, x) in BANDS.items()}


def _frame_synthesis(ops: Arithmetic, levels: list[Mapping[str, Word]]) -> Floats:
    """The span of what the bands of these `levels`, finest first, add up to in a whole frame."""
    return sum(
        (
            spread(gain[y], spread(gain[x], _span(bands[name])))
            for gain, bands in zip(frame_gains(ops), levels, strict=False)
            for name, (y, x) in BANDS.items()
            if name != "LL" or bands is levels[-1]
        ),
        np.zeros(2),
    )


def _span(word: Word) -> Floats:
    return np.array([word.low, word.high]) / 2**word.frac_bits


def _word(spans: Floats, frac_bits: int) -> Word:
    low, high = hull(spans)
    return Word(int(low), int(high), frac_bits)


def _rounded(word: Word, rounder: Rounder) -> Word:
    return Word(rounder(word.low), rounder(word.high), word.frac_bits - rounder.shift)


def _passes(
    settings: Settings, ops: Arithmetic, source: Word, spans: Floats, frac_bits: int
) -> tuple[PassPlan, PassPlan]:
    """The words for a level's spans. One datapath serves the even and the odd lines."""
    passes = []
    for axis, nodes in zip(settings.axes(ops.inverse), spans, strict=True):
        first_step, scaling = (1, 0) if ops.inverse else (0, -1)
        steps = [_word(nodes[:, at, step.parity], frac_bits) for at, step in enumerate(ops.steps, first_step)]
        scaled, result = _word(nodes[:, scaling], frac_bits), _word(nodes[:, -1], frac_bits)
        passes.append(PassPlan(axis, ops, source, tuple(steps), scaled, result))
        source = result
    return passes[0], passes[1]


def _checked(plans: list[LevelPlan]) -> tuple[LevelPlan, ...]:
    """Refuse a plan whose products the model could not hold in 64 bits."""
    ops = plans[0].passes[0].arithmetic
    bits = max(plan.widest for plan in plans) + 1 + (2 * ops.one).bit_length()
    if bits > 64:
        raise InputError(
            f"these word lengths need {bits}-bit products, past 64: lower frac_bits or coeff_bits"
        )
    return tuple(plans)
