"""Studies of accuracy, word lengths and rate against distortion."""
