"""The width of every word in a fixed-point transform, and the proof that no input overflows one."""
