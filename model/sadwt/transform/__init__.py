"""A whole picture to its `Decomposition` and back.

api
    `wavedec2` and `waverec2`. They leave the levels to a `sadwt.families` family.
decomposition
    The result, and its views.
inputs, checks
    Callers' arrays made regular, and whether they suit the settings.
"""
