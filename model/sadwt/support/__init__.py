"""What every layer needs, and that knows nothing of wavelets.

errors, extras
    The errors that a user can cause, and the advice when an optional package is missing.
arrays
    The names of array types.
atomic
    Writing a file whole or not at all.
places
    Where caches and scratch files can be written.
cache, sources, compiling
    Build products and compiled loops, kept for as long as the source that made them is unchanged.
processes
    Running another program.
"""
