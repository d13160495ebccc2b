"""The framed format: frames that describe themselves, for a plain DMA. docs/memory.md has it byte by byte.

`layout`
    The beats, channels, blocks and trailer of a core's frames. The hardware is built from it too.
`header`
    The header's fields, and its bytes.
"""
