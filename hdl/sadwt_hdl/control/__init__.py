"""The registers of `--control axi-lite`, as `sadwt.spec.registers` describes them.

::

    control        `Control`: the parts below, joined
    bus            `AxiLitePort`: the AXI4-Lite handshake, one access at a time
    register_file  `RegisterFile`: what an access reads and writes
    losses         `LossMonitor`: the beats that a source which cannot wait has lost
    totals         `CoefficientCounter` and `FrameTotal`: each frame's coefficients and its length
    endings        `LevelEndings`: when a frame has left by all the levels' streams
    taps           what the monitors see of a stream

A *monitor* only watches streams, and drives none of their signals. It registers what it sees before it does
anything with it, so it adds almost nothing to the paths of the core.
"""
