"""What a core is given: frames, deliberate faults, and pauses on its streams.

- frames: `Frame` and `Fault`, and the check that a frame suits a core.
- patterns: seeded random frames, with awkward sizes, ragged shapes and extreme values.
- coverage: which kinds of segment a set of frames contains.
- malformed: puts a `Fault` into a frame's beats.
- dumps: a frame in the framed format, with its blocks shuffled and perhaps a `Fault`.
- wire: a frame of video as it is on a port.
- timing: the blanking of a source that cannot wait.
- stalls: `Stalls`, and the random pauses that it stands for.
"""
