"""The datasheet explains its words, and what it says of stalls is what a core does."""

import re

import pytest
from tests.hdl.blocks import simulate

from sadwt import FixedPoint, Settings
from sadwt_fpga.ip.bundle import render
from sadwt_hdl import Core, CoreConfig, manifest

WIDTH = 8
HEIGHT = 1000  # so tall that no test reaches the frame's end


def core_with(settings=None, **others):
    return CoreConfig(settings=settings or Settings(levels=2), max_width=WIDTH, max_height=HEIGHT, **others)


def datasheet(config):
    """The text on one line."""
    return " ".join(render(config)["sadwt.md"].split())


CORES = {
    "forward": core_with(),
    "one-level": core_with(Settings(levels=1), label_bits=0),
    "packed": core_with(output="packed"),
    "inverse": core_with(direction="inverse"),
    "loopback": core_with(direction="loopback", runtime_phase=True),
}


@pytest.mark.parametrize("kind", CORES)
def test_each_special_word_that_is_used_is_explained(kind):
    text = datasheet(CORES[kind])
    used = {word for word in ("level", "band", "single", "phase", "beat", "lane", "preview") if word in text}
    explained = set(re.findall(r"\*(\w+?)s?\*", text))  # a word is in italics where it is explained
    assert used <= explained
    assert ("preview" in used) == (kind in ("forward", "inverse"))


def test_the_settings_are_spelled_out():
    text = datasheet(core_with(Settings(levels=2, singles="jpeg2000", phases=((1, 0), (0, 1)))))
    assert "| phases | level 1: x 0, y 1; level 2: x 1, y 0 |" in text
    assert "doubled if that place is odd" in text
    assert "doubled" not in datasheet(CORES["forward"])


@pytest.mark.parametrize(("frac_bits", "shown"), [(5, "with 5 bits after"), ((6, 4), "with 6, 4 bits after")])
def test_the_packed_stream_has_each_levels_fraction_bits(frac_bits, shown):
    settings = Settings(wavelet="9/7", levels=2, fixed=FixedPoint(frac_bits=frac_bits))
    assert shown in datasheet(core_with(settings, output="packed"))


def test_the_figures_for_live_video_are_the_manifests():
    config = core_with(sink_pause=100)
    text, live = datasheet(config), manifest(config)["live"]
    assert f"after each line | {live['line_clocks']} |" in text
    assert f"after each frame | {live['frame_lines']}, " in text
    assert f"longest pause of a sink | {live['longest_pause']} clocks" in text
    assert "Live video" not in datasheet(CORES["inverse"])


def test_each_stream_names_its_components_in_their_order():
    text = datasheet(core_with(Settings(levels=1, decorrelate=True), video="rgb"))
    assert "| G, B, R: each of 8 bits, unsigned |" in text  # as UG934 has them
    assert "| Y, Cb, Cr: each a coefficient" in text
    assert "JPEG 2000's reversible colour transform" in text


def moving_streams(config, held=None):
    """The streams that still move after a while, when all but `held` are always valid or always ready."""
    settle_clocks = 400
    watched_clocks = 100
    core = Core(config)

    def port(name, signal):
        return getattr(core, f"{name}_{signal}")

    async def bench(ctx):
        ctx.set(core.cfg_width, WIDTH)
        ctx.set(core.cfg_height, HEIGHT)
        inputs = {name: stream for name, stream in core.streams.items() if stream.direction == "input"}
        for name in core.streams:
            ctx.set(port(name, "tvalid" if name in inputs else "tready"), name != held)
        beats = dict.fromkeys(core.streams, 0)
        moving = set()
        for clock in range(settle_clocks + watched_clocks):
            for name, stream in inputs.items():
                line = WIDTH >> max(stream.level - 1, 0)
                ctx.set(port(name, "tuser"), 0b10 | (beats[name] == 0))  # label 1, and the start of frame
                ctx.set(port(name, "tlast"), beats[name] % line == line - 1)
            for name in core.streams:
                if ctx.get(port(name, "tvalid")) and ctx.get(port(name, "tready")):
                    beats[name] += 1
                    if clock >= settle_clocks:
                        moving.add(name)
            await ctx.tick()
        assert not ctx.get(core.error)
        return moving

    return simulate(core, bench)


@pytest.mark.parametrize(
    ("kind", "claim", "streams"),
    [
        ("forward", "One stalled output stops the others", {"s_axis_video", "m_axis_l1", "m_axis_l2"}),
        ("inverse", "One idle input stops the others", {"s_axis_l1", "s_axis_l2", "m_axis_video"}),
        ("packed", "A stalled output stops the input", {"s_axis_video", "m_axis_packed"}),
    ],
)
def test_one_stream_that_is_held_stops_all_the_others(kind, claim, streams):
    config = CORES[kind]
    assert claim in datasheet(config)
    assert moving_streams(config) == streams
    for held in sorted(streams - {"s_axis_video"}):
        assert moving_streams(config, held) == set(), held
