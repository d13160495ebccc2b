"""A co-simulation on the compiled harness that also tells at which clock each line came out."""

from typing import NamedTuple
from unittest import mock

import numpy as np
from tests.sim.cores import passes

from sadwt_sim import cosim
from sadwt_sim.engines.job import RESET_CLOCKS, Received, pauses_file


class Clocks(NamedTuple):
    """The clock of the first beat in after each reset, and of each tlast out since the last reset."""

    starts: list[int]
    line_ends: dict[str, list[int]]


def clocks_of(config, frames, hold=None):
    """The `Clocks` of a run that must have no mismatch.

    `hold` is (a sink's name, a range of clocks in which it is not ready). There is no other pause.
    """
    write_job, judge, seen = cosim.write_job, cosim.judge, []

    def write_job_with_hold(folder, *arguments):
        job = write_job(folder, *arguments)
        if hold:
            sink, held = hold
            pattern = np.zeros(10 * held.stop, bool)
            # The harness reads entry 1 in its first clock, which follows the reset and a clock of rest.
            pattern[held.start - RESET_CLOCKS : held.stop - RESET_CLOCKS] = True
            pattern.tofile(pauses_file(folder, sink))
        return job

    def judge_and_record(folder, traffic, batches, events, **options):
        last = events[-1].batch
        ends = {sink.name: Received(folder, last, sink).line_ends()[:, 0].tolist() for sink in traffic.sinks}
        seen.append(Clocks([event.clock for event in events if event.kind == "start"], ends))
        return judge(folder, traffic, batches, events, **options)

    with mock.patch.multiple(cosim, write_job=write_job_with_hold, judge=judge_and_record):
        passes(config, frames)
    return seen[0]
