"""A forward core behind a UART on a development board, and the host that drives it."""
