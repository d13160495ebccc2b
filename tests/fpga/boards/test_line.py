"""Ports that are wrong or break give one line, whatever their kind. test_host.py has those that work."""

import os
import socket

import pytest
from tests.fpga.boards.servers import listening

from sadwt_fpga.boards.line import Line
from sadwt_fpga.boards.protocol import LinkError

pytestmark = pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")


def refusal(cli, port):
    outcome = cli("board", "--port", port, "--timeout", 0.2)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    return outcome.err


@pytest.mark.parametrize(
    ("port", "cause"),
    [
        ("loop://", "silent for 0.2 s"),
        ("loop://?speed=1", "cannot open"),
        ("rfc2217://", "rfc2217://HOST:PORT"),
        ("socket://127.0.0.1", "socket://HOST:PORT"),
        ("socket://127.0.0.1:port", "cannot open"),
        ("hwgrep://(", "cannot open"),
        ("spy://", "cannot open"),
        ("alt://absent?class=Absent", "cannot open"),
        ("telnet://", "protocol 'telnet' not known"),
    ],
)
def test_a_url_that_leads_to_no_board(cli, port, cause):
    assert cause in refusal(cli, port)


@pytest.mark.parametrize("scheme", ["rfc2217", "socket"])
def test_a_server_that_is_not_listening(cli, scheme):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        assert "refused" in refusal(cli, f"{scheme}://127.0.0.1:{reserved.getsockname()[1]}")


def test_a_server_that_does_not_speak_rfc_2217(cli):
    def babble(connection):
        connection.sendall(b"\xff\xf0")  # the end of a Telnet option that never began
        while connection.recv(100):
            pass

    with listening("rfc2217", babble) as url:
        assert "does not seem to support RFC2217" in refusal(cli, f"{url}?timeout=0.2")


def test_a_port_that_is_unplugged():
    far, near = os.openpty()
    line = Line(os.ttyname(near), 9600, 1)
    os.close(far)
    os.close(near)
    for use in (line.discard_input, lambda: line.write(b"a"), lambda: line.read("")):
        with pytest.raises(LinkError, match="lost the serial port"):
            use()
    line.close()
