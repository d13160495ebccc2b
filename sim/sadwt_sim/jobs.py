"""Turns a run's frames, stalls and timing into the job that an engine plays."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .engines.job import Batch, Due, Job, Start, pauses_file
from .judging.spool import Spooled
from .judging.traffic import Traffic
from .stimulus.stalls import Stalls, pauses
from .stimulus.timing import Blanking

_NO_BLANKING = Blanking(clocks=0, lines=0)


def write_job(
    folder: Path,
    traffic: Traffic,
    batches: Sequence[Sequence[Spooled]],
    stalls: Stalls,
    blanking: Blanking | None,
    seed: int,
) -> Job:
    """Write the files that an engine reads beside the beats. engines/job.py lists them.

    With a `blanking` the source is live.
    """
    rng = np.random.default_rng([seed, 1])  # a sequence apart from that of the noise in `traffic`
    for source in traffic.sources:
        pauses(stalls.idle, stalls.burst, rng).tofile(pauses_file(folder, source.name))
    for sink in traffic.sinks:
        pauses(stalls.stall, stalls.burst, rng).tofile(pauses_file(folder, sink.name))

    frames = [frame for batch in batches for frame in batch]
    longest_line = max(_line_beats(traffic, frame) for frame in frames)
    # A generous bound on the clocks in which a core empties itself: some lines and a pipeline for each
    # level, and twice that for a loopback core.
    drain_clocks = 2 * traffic.config.settings.levels * (100 + 8 * longest_line)
    # A core can also show nothing for a whole frame, while it fills in one that it has abandoned, or while
    # it throws away what its buffer holds.
    silent_clocks = max(frame.area for frame in frames) + traffic.config.sink_pause
    pause_start, pause_clocks = stalls.pause or (0, 0)
    registers = traffic.config.control != "pins"
    job = Job(
        seed=int(rng.integers(1, 2**63)),
        hang_clocks=4 * (drain_clocks + silent_clocks),
        tail_clocks=drain_clocks // 8,
        lazy=stalls.lazy,
        pause_start=pause_start,
        pause_clocks=pause_clocks,
        live=blanking is not None,
        line_clocks=(blanking or _NO_BLANKING).clocks,
        registers=registers,
        sources=[source.name for source in traffic.sources],
        sinks=[sink.name for sink in traffic.sinks],
        cfg_targets=[str(traffic.cfg_addresses[name]) if registers else name for name in traffic.cfg_bits],
        batches=[_describe_batch(traffic, batch, blanking or _NO_BLANKING) for batch in batches],
    )
    job.write(folder)
    return job


def _line_beats(traffic: Traffic, frame: Spooled) -> int:
    """The beats in a line of a frame's video."""
    return -(-frame.width // traffic.config.lanes)


def _describe_batch(traffic: Traffic, frames: Sequence[Spooled], blanking: Blanking) -> Batch:
    """What an engine must know of the frames between two resets."""
    due = []
    for index in range(len(traffic.sinks)):
        parts = [frame.due[index] for frame in frames]
        due.append(
            Due(
                beats=sum(part.beats for part in parts),
                lines=sum(part.lines for part in parts),
                most_beats=sum(part.most_beats for part in parts),
            )
        )

    starts = []
    blank_clocks = blanking.clocks  # the first frame follows the reset as a line follows a line
    for frame in frames:
        starts.append(Start(frame.first_beat, blank_clocks, list(frame.cfg.values())))
        blank_clocks = blanking.frame_clocks(_line_beats(traffic, frame))
    last = frames[-1]
    cut_after = last.first_beat + last.reset_after if last.reset_after else 0
    return Batch(cut_after=cut_after, due=due, starts=starts)
