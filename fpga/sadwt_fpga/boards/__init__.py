"""A forward core behind a UART on a development board, and the host that drives it.

- protocol: the bytes on the serial line, which both ends share.
- uart: the hardware that turns the line's bits into bytes, and back.
- messages: the hardware that turns the protocol's bytes into beats, and back.
- bridge: joins those blocks to a core.
- bitstream: puts the bridge on a board's pins, and runs the FPGA tools.
- line: a serial port of the computer, or one across a network.
- host: the computer's end. It sends a picture and compares the answer with the model.
"""
