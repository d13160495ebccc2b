"""Study accuracy, word lengths and rate against distortion."""
