"""The generator of streaming SA-DWT cores.

::

    config       `CoreConfig`: everything that decides a core
    reading      `read_core`: the `CoreConfig` that a manifest describes
    stream_core  `StreamCore`: a core with the streams of `amaranth.lib.stream`
    core         `Core`: the blocks of one core, joined
    video/       live video in, and gapless lines out
    unframing/   the framed input
    framing/     the framed output
    collecting/  all levels' coefficients on one stream, and the packed output
    colour/      the colour transform, and 4:2:2 chroma
    pyramid/     all the levels of one direction
    control/     the registers on AXI4-Lite, and the monitors that feed their counters
    ports/       how video and coefficients enter and leave on AXI4-Stream
    levels/      each level's sequencer and queue, and what joins the levels
    datapath/    the two passes of the transform, which levels share
    arithmetic/  a lifting step and a scaling, from adders or hard multipliers
    streams/     what a beat holds, and the registers and queues that carry beats
    cells/       block RAMs and hard multipliers
    export/      from a `Core` to Verilog and a manifest
    keywords     the words that Verilog reserves
"""

from .config import CoreConfig
from .core import Core
from .export.description import manifest
from .export.files import verilog, write_core
from .reading import read_core
from .stream_core import StreamCore

__all__ = ["Core", "CoreConfig", "StreamCore", "manifest", "read_core", "verilog", "write_core"]
