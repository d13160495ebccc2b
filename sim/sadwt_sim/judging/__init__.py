"""Holding what a core did against the model.

- traffic: for each frame, the beats to send and the output that the model expects.
- compare: checks one frame of one output stream, and names the places that differ.
- judge: goes through a whole run: every frame, the AXI4-Stream rules and the `error` output.
- result: `Result` and `Mismatch`, which the user gets.
"""
