"""Holding a capture against the model: `sadwt check`.

A capture may start and stop anywhere, so each stretch of it is first placed in a frame, and then compared.
The parts, each of which imports only from those below it:

- check: reads a capture, and checks each stream that it has.
- finding: which signals of the capture are which stream of the core.
- raster, packed, framed: one for each format of output.
- strands: the sequences that the packed and the framed stream interleave, and their comparison.
- placing: where a stretch of data lies in the model's.
- verdict: what was compared, and what differs.
"""
