"""Which channels go first on the common stream, and how many beats the others must be able to hold.

In any line of video the levels together give one coefficient for each sample, and the stream carries that.
But a deeper level's row trails level 1's by the latency of the pipelines between them. With no blanking, its
end therefore meets the start of level 1's next row, which may need the whole stream by itself::

    line of video   |        0        |        1        |
    level 1          - - - - - - - - - =================
    level 2               - - - - - - - - -
                                       ^^^^ the burst

A slow channel goes first, and then needs only a register. Level 1 goes last, and holds the burst in a queue.
"""

from collections.abc import Sequence
from math import ceil

from ..streams.registers import Relay
from .channel import Feed
from .taps import ShapeTap


def _is_served_in_time(feed: Feed, ahead: Sequence[Feed]) -> bool:
    """Whether a group always leaves its register before the next is due, if the channels `ahead` go first.

    The worst case is that all fill a group in the same clock, and then go on at their full pace.
    """
    for clocks in range(feed.beats, feed.interval - Relay.latency + 1):
        if feed.beats + sum(other.beats * ceil(clocks / other.interval) for other in ahead) <= clocks:
            return True
    return False


def burst_beats(feeds: Sequence[Feed]) -> int:
    """The most beats by which the channels together can run ahead of a stream that keeps their average.

    Each channel adds what it gives during its delay behind the earliest, and one group that was all but full.
    """
    delays = [feed.source.delay + feed.gathering for feed in feeds]
    late = sum(
        (delay - min(delays)) * feed.beats / feed.interval for feed, delay in zip(feeds, delays, strict=True)
    )
    return ceil(late) + sum(feed.beats for feed in feeds)


def by_priority(feeds: Sequence[Feed]) -> list[tuple[Feed, int]]:
    """The feeds in the order in which they are served, each with the backlog of its queue, or 0 for none.

    Of those with a register, the one whose groups come most often goes first. One that would then wait too
    long gets a queue, as level 1 does.
    """
    registered: list[Feed] = []
    queued: list[Feed] = []
    for feed in sorted(feeds, key=lambda feed: feed.interval):
        takes_the_burst = feed.source.finer is None and not isinstance(feed.tap, ShapeTap)
        if not takes_the_burst and _is_served_in_time(feed, registered):
            registered.append(feed)
        else:
            queued.append(feed)
    return [(feed, 0) for feed in registered] + [(feed, burst_beats(feeds)) for feed in reversed(queued)]
