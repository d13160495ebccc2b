"""The outside of a core: how video and coefficients enter and leave on AXI4-Stream.

::

    axis         `Port`: the format of one stream, and the streams that each kind of core has
    frames       `FrameSampler` and `FrameHalver`: each frame's size, from the `cfg_*` inputs to every level
    receiver     `Receiver`: checks an input stream, and passes only whole frames on
    transmitter  `Transmitter`: lays beats out on an output stream
    level_streams  `LevelOutputs` and `LevelInputs`: a transmitter or a receiver for each level
"""
