"""`sadwt board` against the board's own design on Verilator, through pyserial and a pseudo-terminal."""

import os
import select
import subprocess
import threading
import tty
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from amaranth.back.verilog import convert
from tests.fpga.boards.servers import served

from sadwt import FixedPoint, Settings, files, wavedec2
from sadwt_fpga.boards.bridge import Bridge
from sadwt_fpga.boards.protocol import CREDIT, RESET, WINDOW, Greeting, LinkError
from sadwt_hdl import CoreConfig, verilog
from sadwt_sim.engines import toolchain

DIVISOR = 12  # the iCEBreaker's, at the default rate
MASKED = CoreConfig(settings=Settings(levels=2), max_width=48, max_height=40)
REGIONS = CoreConfig(
    settings=Settings(
        wavelet="9/7", levels=1, phases=((1, 0),), fixed=FixedPoint(), bit_depth=12, signed=True
    ),
    name="regions",
    label_bits=3,
    max_width=48,
    max_height=40,
)
FRAMES = CoreConfig(settings=Settings(levels=2, phases=((1, 1), (0, 1))), label_bits=0, max_width=48)


@cache
def simulator(core):
    design = [
        ("bridge.v", convert(Bridge(core, DIVISOR), name="bridge", emit_src=False)),
        ("core.v", verilog(core)),
    ]
    recipe = toolchain.Recipe(files={"main.cpp": Path(__file__).with_name("serial_line.cpp").read_text()})
    return toolchain.build(design, "bridge", recipe, optimise=False, waves=False, progress=print)


@contextmanager
def terminal():
    """A pseudo-terminal's far end, and the name of its port."""
    far, near = os.openpty()
    tty.setraw(near)
    try:
        yield far, os.ttyname(near)
    finally:
        os.close(near)
        os.close(far)


@contextmanager
def board(core, bit=DIVISOR, damage=None):
    """The port of a simulated board. `damage` maps the board's bytes to those that the host gets."""
    with terminal() as (far, port):
        output = far if damage is None else subprocess.PIPE
        with subprocess.Popen([simulator(core), str(bit)], stdin=far, stdout=output) as process:

            def relay():
                for byte in damage(iter(lambda: process.stdout.read(1), b"")):
                    os.write(far, byte)

            wire = threading.Thread(target=relay if damage else None)
            wire.start()
            try:
                yield port
            finally:
                process.kill()
                wire.join()


@pytest.fixture
def send(cli, tmp_path, monkeypatch):
    """Runs `sadwt board` on arrays."""
    monkeypatch.chdir(tmp_path)

    def run(port, pixels, labels=None, timeout=60):
        np.save("image.npy", pixels)
        shape = () if labels is None else ("--labels", "labels.npy")
        if shape:
            np.save("labels.npy", labels)
        return cli(
            "board", "image.npy", *shape, "--port", port, "--timeout", timeout, "-o", "out.npz", "--json"
        )

    return run


def noise(size, seed=0):
    rng = np.random.default_rng(seed)
    return rng.integers(0, 256, size, np.uint8), (rng.random(size[:2]) < 0.8).astype(np.uint8)


def assert_equals_model(outcome, core, pixels, labels):
    assert outcome.status == 0, outcome
    assert outcome.json["mismatches"] == 0
    expected = wavedec2(pixels, labels=labels, **vars(core.settings))
    for actual, band in zip(files.load("out.npz"), expected, strict=True):
        np.testing.assert_array_equal(actual.values, band.values)
        np.testing.assert_array_equal(actual.labels, band.labels)


def test_pictures_of_changing_size_come_back_as_the_models_coefficients(send):
    assert 4 * WINDOW < 2 * 40 * 48  # the largest cannot get through without credits
    with board(MASKED) as port:
        for size in ((40, 48), (1, 1), (1, 9), (7, 1), (9, 10, 3)):
            pixels, mask = noise(size)
            mask[0, 0] = 1
            assert_equals_model(send(port, pixels, mask), MASKED, pixels, mask)


@pytest.mark.parametrize("scheme", ["rfc2217", "socket"])
def test_a_board_behind_a_network_port_gives_the_same(send, scheme):
    pixels, mask = noise((24, 30))  # more than the first credits allow
    with board(MASKED) as port, served(scheme, port) as url:
        assert_equals_model(send(url, pixels, mask), MASKED, pixels, mask)


@pytest.mark.parametrize("scheme", ["rfc2217", "socket"])
def test_a_server_that_hangs_up_in_mid_frame_is_one_line(send, scheme):
    with board(MASKED) as port, served(scheme, port, most_bytes=2000) as url:
        outcome = send(url, *noise((24, 30)))
    assert (outcome.status, outcome.err.count("\n"), Path("out.npz").exists()) == (2, 1, False)
    assert f"lost the serial port {url}" in outcome.err


def test_signed_pixels_and_a_label_map_through_9_7(send):
    rng = np.random.default_rng(1)
    pixels, labels = (
        rng.integers(-2048, 2048, (13, 18), np.int16),
        rng.integers(0, 8, (13, 6)).repeat(3, axis=1),
    )
    with board(REGIONS) as port:
        assert_equals_model(send(port, pixels, labels), REGIONS, pixels, labels)


def test_a_core_without_labels_takes_whole_frames_only(send):
    with board(FRAMES) as port:
        for size in ((11, 12), (1, 5)):  # the second leaves level 2 with nothing
            pixels, _ = noise(size)
            assert_equals_model(send(port, pixels), FRAMES, pixels, None)
        assert "needs --label-bits 1" in send(port, *noise((11, 12))).err


@pytest.mark.parametrize("error", [-0.025, 0.025])
def test_the_hosts_clock_may_be_off(send, error):
    pixels, mask = noise((9, 10))
    with board(MASKED, bit=DIVISOR * (1 + error)) as port:
        assert_equals_model(send(port, pixels, mask), MASKED, pixels, mask)


def test_a_board_left_in_mid_frame_recovers(send):
    pixels, mask = noise((9, 10))
    with board(MASKED) as port:
        with open(os.open(port, os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0) as line:
            assert line.readline().startswith(bytes([RESET]))  # the greeting after power-up
            line.write(bytes([20, 0, 0, 20, 0, 0, 6, 0]) + bytes([4, 1]) * 150 + bytes([4]))
            assert select.select([line], [], [], 60)[0]
        assert_equals_model(send(port, pixels, mask), MASKED, pixels, mask)


def test_the_board_tells_its_settings_and_refuses_what_it_cannot_take(cli, send):
    pixels, mask = noise((9, 10))
    with board(MASKED) as port:
        core = cli("board", "--port", port, "--timeout", 60, "--json").json["core"]
        assert (core["max_width"], core["settings"]["wavelet"], core["settings"]["levels"]) == (48, "5/3", 2)
        for arrays, cause in (
            (noise((4, 49)), "at most 48x40"),
            ((pixels, mask * 3), "needs --label-bits 2"),
            ((pixels.astype(np.uint16) + 200, mask), "8-bit"),
            ((pixels / 2, mask), "whole-number"),
        ):
            outcome = send(port, *arrays)
            assert (outcome.status, Path("out.npz").exists()) == (2, False)
            assert cause in outcome.err


def damaged(offset, change):
    """Changes the byte that is `offset` after the tenth marker of level 1."""

    def damage(line):
        markers, since = 0, 0
        for byte in line:
            markers, since = (markers + 1, 0) if byte[0] == CREDIT + 1 else (markers, since + 1)
            yield change(byte[0]) if (markers, since) == (10, offset) else byte

    return damage


@pytest.mark.parametrize(
    ("damage", "timeout", "status", "cause"),
    [
        (damaged(2, lambda byte: bytes([byte ^ 1])), 60, 1, "channel 0, level 1, x=9, y=0: expected"),
        (damaged(1, lambda byte: bytes([byte ^ 1])), 60, 2, "framing flags"),
        (damaged(0, lambda byte: bytes([byte + 1])), 60, 2, "level 1 gave 89 beats for 90"),
        (damaged(1, lambda byte: b""), 2, 2, "silent for 2 s"),
    ],
    ids=["value", "flag", "marker", "lost"],
)
def test_one_damaged_byte_is_caught(send, damage, timeout, status, cause):
    with board(MASKED, damage=damage) as port:
        outcome = send(port, *noise((9, 10)), timeout=timeout)
    assert (outcome.status, Path("out.npz").exists()) == (status, False)
    assert cause in outcome.out


def test_a_silent_or_absent_port_is_one_line(cli, tmp_path):
    with terminal() as (_, port):
        silent = cli("board", "--port", port, "--timeout", 0.05)
    absent = cli("board", "--port", tmp_path / "none")
    for outcome, cause in ((silent, "bitstream is loaded"), (absent, "cannot open the serial port")):
        assert (outcome.status, outcome.err.count("\n")) == (2, 1)
        assert cause in outcome.err


def test_a_format_1_greeting_is_understood_and_no_other():
    line = b'{"name":"a","settings":{"wavelet":"5/3","levels":1},"max_width":8,"max_height":9,"label_bits":1,'
    line += b'"sample_bits":[8,16],"format":1}'
    greeting = Greeting.decode(line)
    assert (greeting.settings, greeting.beat(0).size, greeting.beat(1).size) == (Settings(levels=1), 2, 3)
    with pytest.raises(LinkError, match="upgrade"):
        Greeting.decode(line.replace(b'"format":1', b'"format":2'))
    with pytest.raises(LinkError, match="not a sadwt board"):
        Greeting.decode(b"login: ")
