"""Streaming hardware for the shape-adaptive wavelet transform, with a bit-true model.

Each module here is a command, and each package a group of them. A command's docstring is its help, whose
first line is listed. It defines `configure(parser)` and `run(args) -> Report`.
"""
