"""Holding what a core did against the model.

- traffic: for each frame, the beats to send and the output that the model expects.
  inputs and outputs have a class for each kind of a core's input and output.
- spool: keeps a run's traffic on disk.
- compare: checks one frame of one output stream, and names the places that differ. framed does so for
  the framed format.
- judge: goes through a whole run: every frame, the AXI4-Stream rules and the `error` output.
  rules reads the engine's events, and losses tells what became of the frames when beats were lost.
- result: `Result` and `Mismatch`, which the user gets.
"""
