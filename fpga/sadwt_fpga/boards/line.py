"""A serial port, local or behind one of pyserial's URLs, whose every failure is one line of text."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import serial
from serial import rfc2217

from sadwt import InputError

from .protocol import LinkError


class _RemotePort(rfc2217.Serial):
    """pyserial's RFC 2217 client, whose reader ends without a traceback if the server hangs up or babbles."""

    def _telnet_read_loop(self) -> None:
        with suppress(Exception):  # the next read or write reports that the reader has gone
            super()._telnet_read_loop()


def _open(name: str, baud: int, timeout: float) -> serial.SerialBase:
    scheme = name.partition("://")[0].lower() if "://" in name else ""
    if scheme in ("rfc2217", "socket") and urlsplit(name).port is None:
        raise ValueError(f"it must have the form {scheme}://HOST:PORT")
    if scheme == "rfc2217":
        # It refuses a timeout for writes: its socket has one of its own.
        return _RemotePort(name, baud, timeout=timeout)
    return serial.serial_for_url(name, baud, timeout=timeout, write_timeout=timeout, exclusive=True)


class Line:
    """The open port `name`. It raises `LinkError` if it breaks, or is silent for `timeout` seconds."""

    def __init__(self, name: str, baud: int, timeout: float) -> None:
        self.name = name
        self.baud = baud
        self.timeout = timeout
        try:
            self._port = _open(name, baud, timeout)
        except Exception as error:  # each kind of port has errors of its own, with no common class
            raise InputError(f"cannot open the serial port {name}: {error}") from None

    def read(self, when: str) -> bytes:
        """All the bytes that have come, and at least one. `when` ends the message if none comes."""
        started = time.monotonic()
        with self._in_use():
            data = self._port.read(self._port.in_waiting or 1)
        if data:
            return bytes(data)
        if time.monotonic() - started < self.timeout / 2:  # how an RFC 2217 port tells that it was closed
            raise LinkError(f"lost the serial port {self.name}: the other end closed it")
        raise LinkError(f"{self.name} was silent for {self.timeout:g} s {when}")

    def write(self, data: bytes) -> None:
        with self._in_use():
            self._port.write(data)

    def discard_input(self) -> None:
        with self._in_use():
            self._port.reset_input_buffer()

    def close(self) -> None:
        with suppress(OSError):  # a port that is lost has been reported already
            self._port.close()

    @contextmanager
    def _in_use(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise LinkError(f"lost the serial port {self.name}: {error}") from None
