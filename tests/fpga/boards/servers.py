"""Servers on the loopback interface, for pyserial's network ports."""

import os
import select
import socket
import threading
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import serial
from serial.rfc2217 import PortManager


@contextmanager
def listening(scheme, serve):
    """The URL of a server that gives its one connection to `serve`."""

    def run():
        with suppress(OSError), server.accept()[0] as connection:
            serve(connection)

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        thread = threading.Thread(target=run)
        thread.start()
        try:
            yield f"{scheme}://127.0.0.1:{server.getsockname()[1]}"
        finally:
            thread.join()


def served(scheme, port, most_bytes=10**9):
    """The URL at which the terminal `port` is served. The server hangs up after `most_bytes` from it."""

    def serve(connection):
        # A pseudo-terminal has no modem lines, so the settings that the client sends go to another port.
        settings, client = serial.serial_for_url("loop://"), SimpleNamespace(write=connection.sendall)
        manager = PortManager(settings, client) if scheme == "rfc2217" else None
        sent = 0
        with open(os.open(port, os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0) as line:
            while sent < most_bytes:
                if connection in select.select([connection, line], [], [])[0]:
                    if not (data := connection.recv(4096)):
                        return
                    line.write(b"".join(manager.filter(data)) if manager else data)
                else:
                    data = line.read(256)
                    sent += len(data)
                    connection.sendall(b"".join(manager.escape(data)) if manager else data)

    return listening(scheme, serve)
