"""A whole picture to its `Decomposition` and back.

api
    `wavedec2` and `waverec2`. They leave the levels to a `sadwt.families` family.
decomposition
    The result, and its views.
phases
    The search for the best phases, which `phases="auto"` asks for.
inputs, checks
    Callers' arrays made regular, and whether they suit the settings.
"""
