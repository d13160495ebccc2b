"""The framed format: frames that describe themselves, for a plain DMA. docs/memory.md has it byte by byte.

`layout`
    The beats, channels, blocks and trailer of a core's frames. The hardware is built from it too.
`header`
    The header's fields, and its bytes.
`channels`
    A decomposition as the bytes of the channels, and back.
`blocks`
    Channels cut into blocks, and a frame or a piece of one split into channels.
`writer`, `reader`
    Whole frames, and dumps of them. `sadwt.framed` has their public names.
`causes`
    Says what a dump may be if it does not start with a frame.
"""
