"""The forward levels of a core, as the blocks behind them see them."""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth.lib import stream, wiring
from amaranth.lib.wiring import Out

from sadwt.spec.video import Video

from ..levels.level import Level


@dataclass(frozen=True, kw_only=True)
class Source:
    """One forward level of one stack.

    Attributes
    ----------
    name
        The stack's letter and the level's number, such as "l1" and "c2".
    level
        The level.
    finer
        The name of the level whose LL band it takes, or None at level 1.
    is_last
        No level follows it, so its LL samples are coefficients too.
    first_component
        The components of the stacks before its own.
    pace
        The clocks from one beat of a row to the next, while video comes in every clock.
    delay
        The most clocks from a beat of video to the beat that it pushes out of this level.
    """

    name: str
    level: Level
    finer: str | None
    is_last: bool
    first_component: int
    pace: int
    delay: int


def sources_of(video: Video, stacks: Sequence[Sequence[Level]]) -> list[Source]:
    """The sources of a core, stack after stack. `stacks` has the forward levels of each, finest first."""
    video_lanes = stacks[0][0].fmt.lanes
    sources = []
    first_component = 0
    for stack, levels in zip(video.stacks, stacks, strict=True):
        delay = 0
        for number, level in enumerate(levels, 1):
            pixels_a_beat = level.fmt.lanes * stack.x_step * 2 ** (number - 1)
            delay += level.latency + level.period - 1  # a beat may just have missed the level's turn
            source = Source(
                name=f"{stack.letter}{number}",
                level=level,
                finer=f"{stack.letter}{number - 1}" if number > 1 else None,
                is_last=number == len(levels),
                first_component=first_component,
                pace=max(level.period, pixels_a_beat // video_lanes),
                delay=delay,
            )
            sources.append(source)
        first_component += len(stack.components)
    return sources


def level_streams(sources: Sequence[Source]) -> wiring.Signature:
    """A stream of each source's beats, by its name."""
    return wiring.Signature({source.name: Out(stream.Signature(source.level.beat)) for source in sources})
