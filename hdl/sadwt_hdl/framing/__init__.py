"""The framed output: frames that describe themselves, on one stream for a plain DMA.

::

    framer    `Framer`: a collector of channels, and the blocks below around one RAM
    pool      `BlockPool`: the parts of the RAM that are free, each as large as a block
    writer    `BlockWriter`: puts each channel's beats into blocks, and reports the blocks that it has closed
    sender    `Sender`: gives the header, those blocks and the trailer
    checksum  `Checksum`: CRC-32, a beat a clock
"""
