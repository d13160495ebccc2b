"""Captures that start and stop anywhere: where they are placed, and what is found in them."""

from dataclasses import replace

import numpy as np
import pytest
from tests.sim.checking.writing import (
    CORES,
    MASK,
    MODEL,
    PIXELS,
    WIDTH,
    WIRES,
    WRITERS,
    check,
    columns,
    csv,
    framed_wire,
    level_wire,
    places,
    raw,
    table,
)

from sadwt import InputError
from sadwt_sim import Frame
from sadwt_sim.checking.check import Checker

LEVEL_1 = WIRES["levels"]
FRAME = len(LEVEL_1.beats)
# HL1 at x=6, y=7 is in row 14 and column 13 of level 1.
PLANTED = (1, "HL", 6, 7)
PLANTED_BEAT = 14 * WIDTH + 13


def planted(output):
    """The stream's frame with 1 added to the coefficient `PLANTED`, and that coefficient's beat."""
    if output == "levels":
        return LEVEL_1.plus(PLANTED_BEAT), PLANTED_BEAT
    wire = WIRES[output]
    if output == "packed":
        earlier = np.count_nonzero(MODEL.band(1, "HL").mask.ravel()[: 7 * WIDTH // 2 + 6])
        beat = [index for index, each in enumerate(wire.beats) if each.tdata >> 24 == 5][earlier]
        return wire.plus(beat), beat
    changed = MODEL.map(lambda band: band.values.copy())
    changed.band(1, "HL").values[7, 6] += 1
    wrong = framed_wire(changed)
    return wrong, next(index for index, each in enumerate(wire.beats) if each != wrong.beats[index])


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("output", CORES)
def test_whole_frames_pass_and_a_wrong_value_is_named(tmp_path, output, kind):
    sound = WIRES[output]
    verdict = check(tmp_path, WRITERS[kind](sound.cut(0, frames=2)), output, whole=True)
    previews = np.count_nonzero(MASK[::2, ::2]) * (output == "levels")
    assert (verdict.ok, verdict.frames, verdict.coefficients) == (True, 2, 2 * (MASK.sum() - previews))
    assert "frames 0 to 1: whole" in str(verdict)

    wrong = sound.having(sound.beats + planted(output)[0].beats)
    verdict = check(tmp_path, WRITERS[kind](wrong), output)
    value = MODEL.band(1, "HL").values[7, 6]
    assert verdict.mismatches == 1
    assert f"frame 1, level 1, band HL, x=6, y=7: expected value {value}, got {value + 1}" in str(verdict)


@pytest.mark.parametrize("kind", ["csv", "raw"])
@pytest.mark.parametrize("output", CORES)
@pytest.mark.parametrize(("before", "after"), [(70, 40), (35, 900), (2, 70)])
def test_a_capture_from_mid_frame_is_placed(tmp_path, output, kind, before, after):
    wrong, beat = planted(output)
    if output == "framed" and before == 2:
        # A block's channel is known only from its head.
        before = next(n for n in range(34) if wrong.beats[beat - n].tdata & 0xFF00FFFF == 0x01B5)
    start, stop = beat - before, beat + after
    sound = WIRES[output]
    assert check(tmp_path, WRITERS[kind](sound.cut(start, stop, frames=5)), output).ok
    wrong = wrong.having(wrong.beats + sound.beats * 4)
    verdict = check(tmp_path, WRITERS[kind](wrong.cut(start, stop)), output)
    assert (verdict.mismatches, places(verdict)) == (1, [PLANTED])


@pytest.mark.slow
@pytest.mark.parametrize("output", CORES)
def test_a_sound_capture_never_fails_wherever_it_is_cut(tmp_path, output):
    rng = np.random.default_rng(3)
    passed = 0
    for _ in range(40):
        start = int(rng.integers(len(WIRES[output].beats)))
        wire = WIRES[output].cut(start, start + int(2 ** rng.uniform(0, 9)), frames=4)
        capture = csv(wire) if rng.random() < 0.5 else raw(wire)
        try:
            verdict = check(
                tmp_path, capture, output, streams=[wire.name], kind="raw" if capture == raw(wire) else None
            )
        except InputError as error:
            assert "has nothing to compare" in str(error)  # noqa: PT017
            continue
        assert verdict.ok, (start, str(verdict))
        assert output != "levels" or verdict.streams[0].parts[0].first == start
        passed += 1
    assert passed > 10


def test_the_report_says_how_much_was_compared_and_where(tmp_path):
    verdict = check(tmp_path, csv(LEVEL_1.cut(10 * WIDTH, FRAME + 6 * WIDTH, frames=2)))
    details = MASK.copy()
    details[::2, ::2] = False
    assert verdict.coefficients == details[10:].sum() + details[:6].sum()
    assert str(verdict).splitlines()[2:] == [
        "    frame 0: beats 280 to 671 of 672, rows 10 to 23, placed by the frame's end",
        "    frame 1: beats 0 to 167 of 672, rows 0 to 5, placed by the frame's start",
    ]
    assert not check(tmp_path, csv(LEVEL_1.cut(10 * WIDTH)), whole=True).ok


@pytest.mark.parametrize(
    ("start", "stop", "cause"),
    [
        (5, 40, "ambiguous, and fit the model at both 5 and 33; capture more, or give --start"),
        (PLANTED_BEAT, PLANTED_BEAT + 2, "too few"),
        (0, 60, "no coefficient of the object"),
    ],
)
def test_too_little_is_no_pass(tmp_path, start, stop, cause):
    with pytest.raises(InputError, match=cause):
        check(tmp_path, csv(LEVEL_1.cut(start, stop)))


def test_a_given_start_places_what_the_data_cannot(tmp_path):
    short = csv(LEVEL_1.cut(PLANTED_BEAT, PLANTED_BEAT + 2))
    assert check(tmp_path, short, start=PLANTED_BEAT).coefficients == 1
    assert not check(tmp_path, short, start=PLANTED_BEAT + 1).ok


@pytest.mark.parametrize("output", CORES)
@pytest.mark.parametrize("kind", ["csv", "raw"])
def test_another_picture_fails(tmp_path, output, kind):
    other = Checker(CORES[output], Frame(PIXELS[::-1], MASK))
    wire = WIRES[output]
    for piece in (wire, wire.cut(100, 200)):
        assert not check(tmp_path, WRITERS[kind](piece), other, streams=[wire.name]).ok


@pytest.mark.parametrize("output", CORES)
@pytest.mark.parametrize("kind", ["csv", "raw"])
@pytest.mark.parametrize("copies", [0, 2], ids=["lost", "repeated"])
def test_a_lost_or_repeated_beat_fails(tmp_path, output, kind, copies):
    wire, beat = WIRES[output], planted(output)[1]
    beats = [*wire.beats[:beat], *[wire.beats[beat]] * copies, *wire.beats[beat + 1 :], *wire.beats]
    for start in (0, beat - 60):
        verdict = check(tmp_path, WRITERS[kind](wire.having(beats[start:])), output, streams=[wire.name])
        assert not verdict.ok
        if output != "framed" and not copies:  # there it breaks the chain of blocks
            assert places(verdict)[0] == PLANTED


@pytest.mark.parametrize("output", CORES)
@pytest.mark.parametrize("fill", [b"\0", b"\xef\xbe\xad\xde"])
def test_the_rest_of_a_buffer_is_passed_over(tmp_path, output, fill):
    wire = WIRES[output]
    verdict = check(tmp_path, raw(wire) + fill * 400, output, whole=True)
    assert (verdict.ok, verdict.frames) == (True, 1)
    assert not check(
        tmp_path, raw(wire.cut(0, len(wire.beats) // 2)) + fill * 4000, output, streams=[wire.name]
    ).ok


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"tuser": 3}, "x=6, y=7: expected start of frame 0, got 1"),
        ({"tuser": 0}, "x=6, y=7: expected label 1, got 0"),
        ({"tlast": 1}, "x=6, y=7: expected end of line 0, got 1"),
    ],
)
def test_a_wrong_flag_is_one_mismatch(tmp_path, change, cause):
    beats = list(LEVEL_1.beats)
    beats[PLANTED_BEAT] = beats[PLANTED_BEAT]._replace(**change)
    verdict = check(tmp_path, csv(LEVEL_1.having(beats)))
    assert (verdict.mismatches, verdict.frames) == (1, 1)
    assert cause in str(verdict)


def test_a_frame_that_stops_before_the_next_fails(tmp_path):
    verdict = check(tmp_path, csv(LEVEL_1.having(LEVEL_1.beats[:400] + LEVEL_1.beats)))
    assert verdict.to_dict()["problems"] == ["m_axis_l1: frame 0 stopped after 400 of 672 beats"]


@pytest.mark.parametrize(
    ("wire", "cause"),
    [
        (framed_wire(damaged=True), "damaged flag"),
        (framed_wire(damaged=True).cut(100), "flagged as damaged"),
        (WIRES["framed"].plus(-1), "checksum"),
        (WIRES["framed"].plus(0), "header byte 0"),
        (WIRES["framed"].plus(2), "is 29x24, and the image is 28x24"),
        (WIRES["framed"].plus(4), "give them with --phases"),
    ],
)
def test_a_frames_header_and_trailer_are_checked(tmp_path, wire, cause):
    verdict = check(tmp_path, raw(wire), "framed")
    assert not verdict.ok
    assert cause in str(verdict)


def test_a_frame_without_its_checksum_is_not_whole(tmp_path):
    cut = raw(WIRES["framed"].cut(0, -1))
    assert "not compared: the checksum of frame 0" in str(check(tmp_path, cut, "framed"))
    assert not check(tmp_path, cut, "framed", whole=True).ok


def test_each_window_is_placed_by_itself(tmp_path):
    starts = [300, 150, PLANTED_BEAT - 30]
    wrong = planted("levels")[0]
    wire = wrong.having([beat for start in starts for beat in wrong.beats[start : start + 64]])
    verdict = check(tmp_path, table(columns(wire, without=("tvalid", "tready")), window=64))
    assert [part.first for part in verdict.streams[0].parts] == starts
    assert places(verdict) == [PLANTED]


def test_the_frames_of_a_video_must_come_in_their_order(tmp_path):
    pictures = [PIXELS, PIXELS[::-1], PIXELS[:, ::-1]]
    video = Checker(CORES["levels"], [Frame(each, MASK) for each in pictures])
    first, second, third = (level_wire(1, each).beats for each in pictures)
    verdict = check(tmp_path, csv(LEVEL_1.having(second[300:] + third + first[:300])), video)
    assert (verdict.ok, [part.picture for part in verdict.streams[0].parts]) == (True, [1, 2, 0])
    assert not check(tmp_path, csv(LEVEL_1.having(first + third)), video).ok


def test_a_flat_picture_passes_whole_but_not_in_part(tmp_path):
    flat = Checker(replace(CORES["levels"], label_bits=0), Frame(np.full(PIXELS.shape, 9)))
    words = np.zeros(PIXELS.shape, "<i2")
    words[::2, ::2] = 9
    assert check(tmp_path, words.tobytes(), flat, streams=["m_axis_l1"]).ok
    with pytest.raises(InputError, match="ambiguous"):
        check(tmp_path, words[:8].tobytes(), flat, streams=["m_axis_l1"])
