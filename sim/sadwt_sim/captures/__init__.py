"""Reading a capture: from a file that a chip or a simulator left, to the beats that moved on a stream.

Nothing here knows of wavelets. The parts, each of which imports only from those below it:

- kinds: tells which kind of file a capture is.
- handshake: from a stream's sampled signals to its beats.
- wiring: which probes are which signals of a stream.
- table, vcd, memory: the readers of a CSV, of a VCD, and of hex words and raw dumps.
- records, text: what the readers give, and the decoding of text.
"""
