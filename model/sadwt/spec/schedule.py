"""Which levels of a core share a datapath, and how they take turns on it."""

from .arithmetic import arithmetic
from .core import CoreSettings
from .settings import MAX_LEVELS, Settings
from .video import Stack

# The lines of video that the deeper levels may keep a frame waiting. With these, and two more for the
# pipelines, a frame of 1080 lines still takes 0.98 pixels a clock a lane.
_MOST_WAITING_LINES = 20


def level_lanes(lanes: int, level: int) -> int:
    """The lanes of a level, in a core of `lanes` pixels a clock: half as many at each level, down to one."""
    return max(1, lanes >> (level - 1))


def datapath_levels(levels: int, lanes: int, spread: bool = False, most: int = MAX_LEVELS) -> list[range]:
    """The levels that each datapath serves, finest first. None serves more than `most`.

    A level's rows arrive as fast as the level before it makes them. Down to the first level of one lane, that
    is a beat in every clock, so each of these has a datapath to itself. The next level needs every second
    clock, the one after it every fourth, and so on. Together that is less than every clock, so all the rest
    share one datapath.

    From level 3 on, a level has a row for at most one line of video in four. With `spread`, the first level
    of one lane may then take two lines over it, behind a queue, and so share the datapath too.
    """
    first_of_one_lane = lanes.bit_length()
    joins = spread and 3 <= first_of_one_lane < levels
    first_shared = first_of_one_lane if joins else first_of_one_lane + 1
    groups = [range(level, level + 1) for level in range(1, min(first_shared, levels + 1))]
    for first in range(first_shared, levels + 1, most):
        groups.append(range(first, min(first + most, levels + 1)))
    return groups


def waits_for_deeper_levels(core: CoreSettings) -> bool:
    """Whether each frame waits while one deeper level after another fills or drains its N lines.

    An inverse core starts a frame with its deepest level. A packed or framed stream ends one frame before
    it starts the next. In other cores the deeper levels drain while the next frame comes in.
    """
    return core.direction == "inverse" or core.output != "levels"


def waiting_lines(settings: Settings, lanes: int, groups: list[range]) -> float:
    """The lines of video in which each level but the first takes N of its own lines, one after the other."""
    lines = 0.0
    for group in groups:
        for level, period in zip(group, turn_periods(len(group)), strict=True):
            beats_per_video_beat = lanes / level_lanes(lanes, level) / 2 ** (level - 1)
            if level > 1:
                lines += len(arithmetic(settings).steps) * period * beats_per_video_beat
    return lines


def core_datapaths(settings: Settings, core: CoreSettings, stack: Stack | None = None) -> list[range]:
    """The levels that each datapath of a core serves. A loopback core has these in both directions.

    They are those of the first stack, unless `stack` is another.

    Sharing makes a level slower. Where frames wait for that, this is the choice with the fewest datapaths
    that keeps the wait short enough, or if none does, the one with the shortest wait.
    """
    lanes = stack.lanes(core.lanes) if stack else core.lanes
    if not waits_for_deeper_levels(core):
        # In a loopback core, a level that spreads its rows would need deeper bridges.
        return datapath_levels(settings.levels, lanes, spread=core.direction == "forward")

    def cost(groups: list[range]) -> tuple[float, int, float]:
        """What decides, in order: a wait that is too long, then the datapaths, then any wait."""
        wait = waiting_lines(settings, lanes, groups)
        return max(wait, _MOST_WAITING_LINES), len(groups), wait

    # A packed stream with a full mask falls below 0.98 of its lanes if a level spreads its rows.
    choices = [
        datapath_levels(settings.levels, lanes, spread, most)
        for spread in (False, core.direction == "inverse")
        for most in range(1, settings.levels + 1)
    ]
    return min(choices, key=cost)


def turn_periods(count: int) -> list[int]:
    """The clocks from one turn to the next, for each of `count` levels on one datapath, finest first.

    They are 2, 4, 8 and so on. The last level takes all the clocks that are left.
    """
    return [2 ** min(index + 1, count - 1) for index in range(count)]
