"""Measuring a core's area and speed on a device. In the order of the work:

- flow: `synthesize`, which runs all the steps below.
- wrapper: the registers around a core that let it be timed with three pins.
- synthesis: Yosys maps the core and its wrapper to the device's cells.
- routing: nextpnr packs, places and routes them.
- timing: reads the critical path from nextpnr's report; names turns the tools' names into the design's.
- result: what was found; video works out which video modes that speed carries.
- summary: the result as text.
"""
