"""What an engine's events say of a core: the AXI rules that it broke, a hang, and its `error` output."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

from sadwt.spec.settings import MAX_LEVELS

from ..engines.job import NO_STREAM, Event
from .result import counted
from .traffic import Outline

# The kinds of event that break a rule, and how each is reported.
_BROKEN_RULES = {
    "valid-in-reset": "tvalid was high in reset",
    "valid-fell": "tvalid fell before the beat was taken",
    "beat-changed": "a beat changed before it was taken",
    "combinational": "an output followed an input between clock edges",
    "write-refused": "a write to a register was answered with an error",
}


def broken_rules(events: Sequence[Event]) -> list[str]:
    """A line for each rule that a stream broke, with the first clock at which it did."""
    clocks = defaultdict(list)
    for event in events:
        if event.kind in _BROKEN_RULES:
            clocks[event.kind, event.stream].append(event.clock)
    problems = []
    for (kind, stream), (first, *later) in clocks.items():
        where = "" if stream == NO_STREAM else f"{stream}: "
        again = f", and {counted(len(later), 'more time')}" if later else ""
        problems.append(f"{where}{_BROKEN_RULES[kind]}, at clock {first}{again}")
    return problems


def hang_of(events: Sequence[Event]) -> str | None:
    """The report of a batch's hang, or None if it had none."""
    hang = next((event for event in events if event.kind == "hang"), None)
    if hang is None:
        return None
    blocked = ", ".join(event.stream for event in events if event.kind == "blocked")
    state = f"it takes no beat from {blocked}" if blocked else "it has taken all its input"
    return f"the core hangs: {state} and offers no beat (given up at clock {hang.clock})"


def wrong_error(
    frames: Sequence[Outline], events: Sequence[Event], sources: int, cut_short: bool
) -> str | None:
    """What the `error` output did wrong in a batch, or None if nothing.

    It must rise at least once for each run of faulty frames, and at most once for each faulty frame. At the
    end it must be high if the last frame was faulty, and low if not. Of a batch that a reset cut short, only
    the upper limit is checked.
    """
    rises = [event.clock for event in events if event.kind == "error-rose"]
    falls = [event.clock for event in events if event.kind == "error-fell"]
    faulty = [frame.fault is not None for frame in frames]
    fewest = sum(1 for is_faulty, _ in groupby(faulty) if is_faulty)
    most = sum(faulty)
    if sources > 1:
        # Each input of an inverse core meets a fault in its own time, and `error` is the OR of them all.
        # So the pulses of different frames can merge, and one frame can give a pulse for each level.
        fewest = min(fewest, 1)
        most *= max(MAX_LEVELS, sources)
    if len(rises) > most or (len(rises) < fewest and not cut_short):
        times = "once" if len(rises) == 1 else f"{len(rises)} times"
        first = f", first at clock {rises[0]}" if rises else ""
        return f"error rose {times} for {counted(sum(faulty), 'faulty frame')}{first}"
    ends_high = len(rises) > len(falls)
    if cut_short or ends_high == faulty[-1]:
        return None
    last = "a faulty frame, but error is low" if faulty[-1] else "a sound frame, but error is high"
    return f"the run ended with {last}"
