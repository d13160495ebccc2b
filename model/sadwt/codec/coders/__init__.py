"""The coders of bit planes."""
