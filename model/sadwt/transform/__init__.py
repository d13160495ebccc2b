"""A whole picture to its `Decomposition` and back.

api
    `wavedec2` and `waverec2`. They leave the levels to a `sadwt.families` family.
video, stacks
    The same for a frame in a core's video format, and how such a frame is split.
colour
    The colour transform that `decorrelate` puts before the levels.
decomposition
    The result, and its views.
phases
    The search for the best phases, which `phases="auto"` asks for.
inputs, checks
    Callers' arrays made regular, and whether they suit the settings.
"""
