"""The fixed-point plan: for each level, the word of every node, which no input and no mask can overflow.

The model executes the plan and the generator builds it, so they cannot disagree about a width. The bounds
come from the other modules of this package, as the level tables that `one_level` describes.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import or_

import numpy as np

from ..spec.arithmetic import Arithmetic, Step, arithmetic, level_rounder
from ..spec.bands import BANDS
from ..spec.fixedpoint import Rounder, Word
from ..spec.settings import Settings
from ..spec.wavelets import EVEN
from ..support.arrays import Floats
from ..support.errors import InputError
from .any_mask import shape_spans
from .one_level import SECOND_PASS, level_spans
from .segments import RESULT
from .spans import hull, integers_within, overlap, spread
from .whole_frames import FRAME_DEPTH, frame_gains

# Where the LL band is in a forward level's table.
_LL = (SECOND_PASS, EVEN, RESULT, EVEN)


@dataclass(frozen=True)
class PassPlan:
    """The words of one pass.

    Attributes
    ----------
    axis
        "columns" or "rows".
    arithmetic
        The steps, the scale factors and the rounding.
    source, result
        The words that hold every sample before the pass, and every sample after it.
    steps
        For each lifting step, the word of the samples that it writes.
    scaled
        The word after the scaling, which in an inverse pass comes before the steps.
    """

    axis: str
    arithmetic: Arithmetic
    source: Word
    steps: tuple[Word, ...]
    scaled: Word
    result: Word


@dataclass(frozen=True)
class LevelPlan:
    """The words of one level::

        forward:  source -> rounder -> passes -> result
        inverse:  source -> passes -> rounder -> result

    Attributes
    ----------
    level
        1 for the finest.
    source, result
        The words that hold every sample that the level takes, and every sample that it gives. The result
        of inverse level 1 is not yet clamped to `Settings.sample`.
    rounder
        Drops fraction bits between this level and the next finer one, where the two differ.
    passes
        The two passes, in the order in which they run.
    bands
        The range of each band: of what a forward level gives, or of what an inverse level accepts.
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
        words = []
        for one_pass in self.passes:
            words += [one_pass.source, *one_pass.steps, one_pass.scaled, one_pass.result]
        return _signed_bits(_union(words))


def lane_bits(word: Word) -> int:
    """The bits that carry a coefficient of this word on a stream: it is signed, and in whole bytes."""
    return (_signed_bits(word) + 7) // 8 * 8


@lru_cache(maxsize=256)
def forward_plan(settings: Settings, shapes: bool = True) -> tuple[LevelPlan, ...]:
    """The plan of each level, finest first. Without `shapes` it holds for whole frames only."""
    ops = arithmetic(settings)
    plans: list[LevelPlan] = []
    source = settings.sample
    for level in range(1, settings.levels + 1):
        frac_bits = settings.frac_bits(level)
        rounder = level_rounder(settings, level - 1, level)
        rounded_source = _rounded(source, rounder)

        # The first bound: from this level's input alone, which has one span at every position.
        raw_source = _in_pixel_steps(rounded_source) * 2**frac_bits
        table = level_spans(ops, np.tile(raw_source, (2, 2, 1)))
        # The second: from the samples, through all the levels so far. It does not hold for MPEG-4's
        # singles, which move to other lines.
        if level > 1 and settings.singles != "mpeg4":
            exact = _exact_spans(settings, shapes, plans)
            rounding = rounding_spans(settings)[level - 1]
            table = overlap(table, integers_within((exact + rounding) * 2**frac_bits))

        passes = _pass_plans(settings, ops, rounded_source, table, frac_bits)
        bands = {
            name: _word(table[SECOND_PASS, first, RESULT, second], frac_bits)
            for name, (first, second) in places(settings).items()
        }
        plans.append(LevelPlan(level, source, rounder, passes, passes[SECOND_PASS].result, bands))
        source = bands["LL"]
    return _checked(plans)


def _exact_spans(settings: Settings, shapes: bool, finer: Sequence[LevelPlan]) -> Floats:
    """The table of the level after the `finer` ones, in pixel steps, as if nothing were rounded."""
    ops = arithmetic(settings)
    level = len(finer) + 1
    least, most = _in_pixel_steps(settings.sample)
    table = shape_spans(ops, settings.levels, (least, most))[level - 1].copy()
    if not shapes:
        # LL is `depth` levels of low-pass along y, and as many along x, on the input of an earlier level.
        depth = min(level, FRAME_DEPTH)
        gain = frame_gains(ops)[depth - 1, EVEN]
        earlier_input = _in_pixel_steps(finer[level - depth].source)
        table[_LL] = overlap(table[_LL], spread(gain, spread(gain, earlier_input)))
    return table


def accepted_word(forward: LevelPlan) -> Word:
    """The coefficients that the inverse of this level accepts: every value of one two's-complement width.

    It is the narrowest that holds the forward range and an eighth more, since a quantiser may round a
    coefficient outwards. But it is never wider than the stream's lane.
    """
    word = forward.result
    largest = max(word.high, -word.low)
    with_margin = Word(-1, largest + largest // 8)
    return Word.of_bits(min(with_margin.bits, lane_bits(word)), signed=True, frac_bits=word.frac_bits)


@lru_cache(maxsize=256)
def inverse_plan(settings: Settings, shapes: bool = True) -> tuple[LevelPlan, ...]:
    """The plan of each inverse level, finest first, for any coefficients within `accepted_word`."""
    ops = arithmetic(settings, inverse=True)
    plans: list[LevelPlan] = []  # those of the deeper levels, finest first
    for forward in reversed(forward_plan(settings, shapes)):
        level = forward.level
        frac_bits = settings.frac_bits(level)
        bands = dict.fromkeys(BANDS, accepted_word(forward))
        if plans:  # LL is what the next deeper level gives
            bands["LL"] = plans[0].result.widened(frac_bits)

        source = np.empty((2, 2, 2))
        for name, place in places(settings).items():
            source[place] = _in_pixel_steps(bands[name]) * 2**frac_bits
        table = level_spans(ops, source)
        if not shapes:
            exact = _frame_synthesis(ops, [bands, *(plan.bands for plan in plans)][:FRAME_DEPTH])
            rounding = hull(rounding_spans(settings, inverse=True)[level - 1, SECOND_PASS, :, RESULT])
            limit = integers_within((exact + rounding) * 2**frac_bits)
            # That bounds the level's result. The last step but one writes its even samples.
            for nodes in (table[SECOND_PASS, :, RESULT - 1, EVEN], table[SECOND_PASS, :, RESULT]):
                nodes[:] = overlap(nodes, limit)

        source_word = _union(bands.values())
        passes = _pass_plans(settings, ops, source_word, table, frac_bits)
        rounder = level_rounder(settings, level, level - 1)
        result = _rounded(passes[SECOND_PASS].result, rounder)
        plans.insert(0, LevelPlan(level, source_word, rounder, passes, result, bands))
    return _checked(plans)


def _frame_synthesis(ops: Arithmetic, levels: list[Mapping[str, Word]]) -> Floats:
    """The span of a whole frame's sample, as the sum of what each band of these `levels` adds to it."""
    total = np.zeros(2)
    for depth, bands in enumerate(levels):
        gain = frame_gains(ops)[depth]
        for name, (along_y, along_x) in BANDS.items():
            # A finer level's LL is made of the deeper bands, which are counted already.
            if name != "LL" or depth == len(levels) - 1:
                total += spread(gain[along_y], spread(gain[along_x], _in_pixel_steps(bands[name])))
    return total


@lru_cache(maxsize=256)
def rounding_spans(settings: Settings, inverse: bool = False) -> Floats:
    """For each level, finest first, a table of how far all rounding so far moves a node, in pixel steps.

    A node is its exact value plus a weighted sum of rounding errors. This is the span of that sum: the
    transform of an input of 0.
    """
    ops = arithmetic(settings, inverse)
    levels = range(settings.levels, 0, -1) if inverse else range(1, settings.levels + 1)
    previous = settings.levels if inverse else 0
    low_error = np.zeros(2)  # of the low band that the previous level passes on
    tables = {}
    for level in levels:
        one = 2 ** settings.frac_bits(level)
        arriving = low_error * one + level_rounder(settings, previous, level).error
        source = np.zeros((2, 2, 2))
        if inverse:  # the details come straight from the stream, with no error
            source[EVEN, EVEN] = arriving
        else:
            source[:] = arriving
        table = level_spans(ops, source, integers=False) / one
        low_error = hull(table[SECOND_PASS, :, RESULT]) if inverse else table[_LL]
        tables[level] = table
        previous = level
    return np.array([tables[level] for level in sorted(tables)])


def places(settings: Settings) -> dict[str, tuple[int, int]]:
    """Each band's parity in the first forward pass, and in the second."""
    return {name: (y, x) if settings.order == "columns" else (x, y) for name, (y, x) in BANDS.items()}


def _in_pixel_steps(word: Word) -> Floats:
    return np.array([word.low, word.high]) / 2**word.frac_bits


def _word(spans: Floats, frac_bits: int) -> Word:
    """The word that holds all of these spans of raw integers."""
    low, high = hull(spans)
    return Word(int(low), int(high), frac_bits)


def _union(words: Iterable[Word]) -> Word:
    return reduce(or_, words)


def _signed_bits(word: Word) -> int:
    return word.bits if word.signed else word.bits + 1


def _rounded(word: Word, rounder: Rounder) -> Word:
    return Word(rounder(word.low), rounder(word.high), word.frac_bits - rounder.shift)


def _pass_plans(
    settings: Settings, ops: Arithmetic, source: Word, table: Floats, frac_bits: int
) -> tuple[PassPlan, PassPlan]:
    """The words for a level's table. One datapath serves even and odd lines, so each word holds both."""
    passes = []
    for axis, nodes in zip(settings.axes(ops.inverse), table, strict=True):
        steps = []
        for index, operation in enumerate(ops.operations):
            if isinstance(operation, Step):
                steps.append(_word(nodes[:, index, operation.parity], frac_bits))
            else:
                scaled = _word(nodes[:, index], frac_bits)
        result = _word(nodes[:, RESULT], frac_bits)
        passes.append(PassPlan(axis, ops, source, tuple(steps), scaled, result))
        source = result
    return passes[0], passes[1]


def _checked(plans: list[LevelPlan]) -> tuple[LevelPlan, ...]:
    """Refuse a plan whose products the model could not hold in 64 bits."""
    ops = plans[0].passes[0].arithmetic
    sum_of_two_bits = max(plan.widest for plan in plans) + 1
    factor_bits = (2 * ops.one).bit_length()  # no factor is above 2
    bits = sum_of_two_bits + factor_bits
    if bits > 64:
        raise InputError(
            f"these word lengths need {bits}-bit products, past 64: lower frac_bits or coeff_bits"
        )
    return tuple(plans)
