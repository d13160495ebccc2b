"""A whole picture to its `Decomposition` and back, with the checks on what callers pass in."""
