"""Where a camera and a display meet a core.

::

    intake     `Intake`: the queue that lets a source never wait, and what becomes of an overflow
    announcer  `Announcer`: tells a framer of each frame that starts
    gate       `LineGate`: holds each line back until it can go out without a gap
    input      `VideoInput`: from `s_axis_video` to the stacks' first levels
    output     `VideoOutput`: from the stacks' first levels to `m_axis_video`
    blanking   the least blanking that a core needs, and the queue that goes with it
"""
