"""The least blanking that a core needs, and the backlog that its intake must hold.

Both are worked out from the levels' turns, queues and latencies. They are bounds, which hold for every shape
and phase with the sinks ready: a shape only ever takes coefficients away. Times are in clocks.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from sadwt.spec.core import NARROW_FRAME_BLANKING, NARROW_LINE_BLANKING, NARROWEST_LIVE

from ..config import CoreConfig
from ..datapath.memory import LineMemory
from ..levels.sequencer import Sequencer
from ..pyramid.analysis import Analysis

# A receiver holds a frame's first beat for one clock more than the others, while it takes the frame's size.
_START_CLOCKS = 1


class Blanking(NamedTuple):
    """What a source that cannot wait must leave to a core.

    Attributes
    ----------
    line_clocks
        The idle clocks after each line.
    frame_lines
        The blank lines after each frame, each as long as a line with its `line_clocks`.
    narrowest
        The least width for which those lines are enough.
    backlog
        The most beats that then wait in the intake.
    shortfall
        The beats that wait as well when a narrow frame starts after only the blanking that every core must
        take. A pipeline of many lanes and levels can be longer than those short lines. The core then starts
        the frame late, and makes that up between its lines.
    """

    line_clocks: int
    frame_lines: int
    narrowest: int
    backlog: int
    shortfall: int


def least_blanking(config: CoreConfig, analyses: Sequence[Analysis], closing: int | None) -> Blanking:
    """The blanking of a core with these stacks.

    `closing` is for an output that ends one frame before it starts the next: the clocks from the last level's
    last beat until the first level can give one again. It is None if each level has an output of its own.
    """
    narrowest = min(NARROWEST_LIVE, config.max_width)
    stalls = [stall for analysis in analyses for stall in _stalls(analysis, narrowest)]
    line_clocks = ceil(sum(Fraction(stall.clocks, stall.lines) for stall in stalls))
    backlog = _START_CLOCKS + sum(stall.clocks for stall in stalls)

    # The roundings to whole beats repeat within this many pixels, and otherwise the need only falls or rises.
    span = config.lanes << config.settings.levels
    widths = range(narrowest, config.max_width + 1)
    frame_lines = shortfall = 0
    for width in {*widths[:span], *widths[-span:]}:
        gap = backlog + max(frame_gap(analysis, width, config.lanes, closing) for analysis in analyses)
        beats = ceil(width / config.lanes)
        frame_lines = max(frame_lines, ceil((gap - line_clocks) / (beats + line_clocks)))
        if width >= NARROWEST_LIVE:
            usual_clocks = int(NARROW_LINE_BLANKING * beats)
            shortfall = max(shortfall, gap - usual_clocks - NARROW_FRAME_BLANKING * (beats + usual_clocks))
    return Blanking(line_clocks, frame_lines, narrowest, backlog, shortfall)


class _Stall(NamedTuple):
    """The input can be held up for so many `clocks`, once in so many `lines`."""

    clocks: int
    lines: int


def _stalls(analysis: Analysis, narrowest: int) -> list[_Stall]:
    """How the levels of one stack can hold up the input in mid-frame.

    A row's first beat waits up to a period for its level's turn, and the finer level's results back up for so
    long. The spare places of that level's queue take some of it, and the rest goes on to the next finer
    level.
    """
    seating = analysis.seating
    stalls = []
    waits = [level.period - 1 for level in seating.levels]  # what is left of each level's wait
    for index in reversed(range(len(waits))):
        finer = seating.levels[index]
        spare = finer.spare * finer.period
        for deeper in range(index + 1, len(waits)):
            taken = min(spare, waits[deeper])
            waits[deeper] -= taken
            spare -= taken
    stalls = [_Stall(wait, 2**index) for index, wait in enumerate(waits)]

    first = seating.levels[0]
    if ceil(narrowest / analysis.stack.x_step / first.fmt.lanes) <= LineMemory.latency:
        stalls.append(_Stall(Sequencer.pause + first.period - 1, 1))
    return stalls


def frame_gap(analysis: Analysis, width: int, lanes: int, closing: int | None) -> int:
    """The clocks that one stack needs from a frame's last beat to the next one's first.

    After its last row, each level in turn drains the lines that it holds. It must be done when the next
    frame's first row reaches it, which is later by the lines that the finer levels hold back.
    """
    seating = analysis.seating
    video_line = ceil(width / lanes)
    drained = 0  # when the level has issued its last beat, apart from the finer levels' latencies
    reached = 0  # when the next frame's first row comes, counted in the same way from that frame's start
    gap = 0
    for index, level in enumerate(seating.levels):
        beats = ceil(width / (analysis.stack.x_step << index) / level.fmt.lanes)
        pause = Sequencer.pause + level.period - 1  # and then the wait for a turn
        line = beats * level.period + (pause if beats <= LineMemory.latency else 0)
        if level.plan.level in seating.spreaders:
            drained += video_line
        drained += level.lines * line + 2 * pause
        gap = max(gap, drained - reached)
        reached += level.lines * (video_line << index)

    if closing is not None:
        # Deeper levels that have begun to drain share the output with the first level's last row, and slow
        # it. All together they give less than a line in that time.
        if len(seating.levels) > 1:
            gap += video_line
        # The next frame's first results come when its first level has taken its lines.
        first = seating.levels[0]
        gap = max(gap, drained + analysis.latency + closing - first.lines * video_line - first.latency)
    return gap
