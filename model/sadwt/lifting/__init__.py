"""The mask-gated lifting transform (5/3 and 9/7): what the cores compute, bit for bit."""
