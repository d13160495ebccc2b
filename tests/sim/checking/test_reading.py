"""The forms that captures come in, and the finding of streams in them."""

import re

import pytest
from tests.sim.checking.writing import (
    MASK,
    WIRES,
    check,
    columns,
    csv,
    hex_words,
    level_wire,
    places,
    raw,
    table,
    vcd,
)

from sadwt import InputError

# Level 2, whose beat 90 is in row 6 and column 6: LL at x=3, y=3. Every form must find that one mismatch.
LEVEL_1, LEVEL_2 = WIRES["levels"], level_wire(2)
WRONG = LEVEL_2.plus(90)
CSV, VCD, WORDS = csv(WRONG), vcd(WRONG), hex_words(WRONG).split()


def is_read_right(verdict):
    whole = verdict.coefficients == MASK[::2, ::2].sum()
    return whole and verdict.mismatches == 1 and places(verdict) == [(2, "LL", 3, 3)]


def split_bus():
    """tdata in two pieces, as Vivado names them, and tuser bit by bit."""
    (_, _, data), (_, _, user), *others = columns(WRONG, "u/m_axis_l2")
    pieces = [
        ("u/m_axis_l2_tdata[15:4]", 12, [each >> 4 for each in data]),
        ("u/m_axis_l2_tdata_1[3:0]", 4, [each & 15 for each in data]),
        ("u/m_axis_l2_tuser[0]", 1, [each & 1 for each in user]),
        ("u/m_axis_l2_tuser[1]", 1, [each >> 1 for each in user]),
    ]
    return table(pieces + others)


def without_radixes(text):
    return re.sub("Radix.*\n", "", text)


def in_rows(words, count, start):
    return "".join(start(at) + " ".join(words[at : at + count]) + "\n" for at in range(0, len(words), count))


FORMS = {
    **{radix: csv(WRONG, radix) for radix in ("UNSIGNED", "SIGNED", "BINARY", "OCTAL")},
    **{f"bare {radix}": without_radixes(csv(WRONG, radix)) for radix in ("HEX", "SIGNED", "BINARY")},
    "System ILA": csv(WRONG, prefix="design_1_i/system_ila_0/inst/net_slot_0_axis"),
    "upper case": csv(WRONG, prefix="slot_0 : core_0_m_axis_l2 :").replace(":_t", ": t").upper(),
    "named values": re.sub(",0$", ',"Inactive"', re.sub(",1$", ',"Active"', CSV, flags=re.M), flags=re.M),
    "an ASCII probe": CSV.replace("\n", ',"""\n')
    .replace('y,"""', "y,c[7:0]")
    .replace('HEX,"""', "HEX,ASCII"),
    "qualified": csv(WRONG, without=("tvalid", "tready")),
    "tdata alone": csv(WRONG, without=("tvalid", "tready", "tuser", "tlast")),
    "split": split_bus(),
    "from a spreadsheet": "\N{BYTE ORDER MARK}Run 7;;\r\n\r\n" + CSV.replace(",", ";").replace("\n", ";\r\n"),
    "UTF-16": CSV.replace(",", "\t").encode("utf-16"),
    "pasted": f"```csv\n{CSV}```\n",
    "a remark": CSV.replace("Radix - UNSIGNED", "as exported"),
    "a cut row": CSV + "999,999,0,00",
    "a bench's table": "tdata,tuser,tlast\n" + "".join(f"0x{d:x},{u},{last}\n" for d, u, last in WRONG.beats),
    "VCD on one line": VCD.replace("\n", " "),
    "VCD with CRLF": VCD.replace("\n", "\r\n"),
    "VCD, cut": VCD + "#99999\nb101",
    "weak levels": VCD.replace("\n13\n", "\nH3\n").replace("\n03\n", "\nL3\n"),
    "$writememh": in_rows(WORDS, 1, lambda at: f"// 0x{at:08x}\n@{at:x} " if at % 16 == 0 else ""),
    "a debugger": in_rows(
        [f"0x{b}{a}" for a, b in zip(*[iter(WORDS)] * 2, strict=True)], 4, lambda at: f"0x{4 * at:x}:\t"
    ),
    "bytes": raw(WRONG).hex(" "),
    "no leading zeros": "".join(f"{beat.tdata:X}\n" for beat in WRONG.beats),
    "vectors": "".join(f"{last}_{user}_{data:04x}\n" for data, user, last in WRONG.beats),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_read_right(tmp_path, form):
    assert is_read_right(check(tmp_path, FORMS[form]))


def one_probe():
    rows = zip(*(values for _, _, values in columns(WRONG)), strict=True)
    return table(
        [("ila/probe0", 21, [d | u << 16 | la << 18 | v << 19 | r << 20 for d, u, la, v, r in rows])]
    )


def two_scopes(outer, inner):
    """A VCD with the stream in the scopes dut and dut.core."""
    own, other = (vcd(each).split("$enddefinitions $end\n") for each in (outer, inner))
    head = own[0].replace(
        "$upscope", re.sub(r"(\$var reg \d+ )", r"\1i", other[0]).replace("dut", "core") + "$upscope"
    )
    others = re.sub(r"([0-4!])$", r"i\1", "\n" + other[1], flags=re.M)
    steps = zip(own[1].split("#")[1:], others.split("#")[1:], strict=True)
    return (
        head + "$enddefinitions $end\n" + "".join(f"#{one}{two.partition(chr(10))[2]}" for one, two in steps)
    )


BITS = {"tdata": "15:0", "tuser": "17:16", "tlast": "18", "tvalid": "19", "tready": "20"}
ONLY_2 = {"streams": ["m_axis_l2"]}
# A capture, the words of its refusal, and the choices that settle it.
UNSETTLED = {
    "radix": (without_radixes(csv(WRONG, "UNSIGNED")), "give --radix", {"radix": "unsigned"}),
    "clock": (vcd(WRONG, clock="pclk"), "with --clock", {"names": {"clock": "pclk"}}),
    "probe": (
        one_probe(),
        "--signal tdata=NAME",
        {"names": {"signals": {name: f"probe0[{bits}]" for name, bits in BITS.items()}}, **ONLY_2},
    ),
    "scope": (
        two_scopes(LEVEL_2, WRONG),
        "whose beats differ: choose with --prefix m_axis_l2=",
        {"names": {"prefixes": {"m_axis_l2": "core.m_axis_l2"}}},
    ),
    "stranger": (
        table(columns(WRONG, "slot_0_axis") + columns(LEVEL_1.having(LEVEL_1.beats[::-1]), "slot_1_axis")),
        "which stream is on 'slot_1_axis': name it with --prefix",
        {"names": {"prefixes": {"m_axis_l2": "slot_0"}}},
    ),
    "padding": (
        b"".join(beat.tdata.to_bytes(4, "little") for beat in WRONG.beats),
        "give --stream",
        {"beat_bytes": 4},
    ),
}


@pytest.mark.parametrize("case", UNSETTLED)
def test_a_flag_settles_what_the_capture_does_not_tell(tmp_path, case):
    capture, cause, choices = UNSETTLED[case]
    with pytest.raises(InputError, match=cause):
        check(tmp_path, capture)
    assert is_read_right(check(tmp_path, capture, **choices))


def test_scopes_that_agree_are_one_stream(tmp_path):
    assert is_read_right(check(tmp_path, two_scopes(WRONG, WRONG)))


def test_slots_are_told_apart_by_their_data_or_their_interfaces(tmp_path):
    slots = columns(WRONG, "ila/net_slot_0_axis") + columns(LEVEL_1, "ila/net_slot_1_axis")
    verdict = check(tmp_path, table(slots))
    assert (verdict.coefficients, places(verdict)) == (MASK.sum(), [(2, "LL", 3, 3)])
    named = check(tmp_path, table([*slots, ("Interface_(i1:s1)_(sadwt_0_m_axis_l2)", 3, [0])]))
    assert [(each.name, each.source) for each in named.streams] == [("m_axis_l2", "ila/net_slot_1_axis")]


def test_what_the_capture_lacks_is_noted(tmp_path):
    low_byte = [("m_axis_l2_tdata", 8, [beat.tdata & 255 for beat in WRONG.beats])]
    verdict = check(tmp_path, table(low_byte))
    assert is_read_right(verdict)
    assert verdict.notes == [
        "the capture does not have m_axis_l1",
        "m_axis_l2: the capture has no tvalid or tready, taken as high in every sample",
        "m_axis_l2: the capture has no tuser or tlast to compare",
        "m_axis_l2: the capture has only the bits 0xff of the 16 of tdata",
    ]


def test_an_x_in_a_beat_fails_and_one_between_beats_does_not(tmp_path):
    sound = vcd(LEVEL_2)
    assert check(tmp_path, sound.replace("b1011010 0", "bx 0")).ok
    verdict = check(tmp_path, sound.replace("b0 0", "bz 0", 1))
    assert re.fullmatch(
        r"m_axis_l2: tdata has x or z in the clock at time \d+.*", *verdict.to_dict()["problems"]
    )


def test_a_reset_ends_a_frame_and_starts_the_next(tmp_path):
    def with_reset(after):
        wire = LEVEL_2.having(LEVEL_2.beats[:100] + LEVEL_2.beats[50:53] + after)
        released = [1] * 100 + [0] * 3 + [1] * len(after)
        return table([*columns(wire, "m_axis_l2", without=("tvalid", "tready")), ("aresetn", 1, released)])

    assert check(tmp_path, with_reset(LEVEL_2.beats)).ok
    assert not check(tmp_path, with_reset(LEVEL_2.beats[20:])).ok


def test_an_ilas_vcd_has_windows_and_gaps(tmp_path):
    lines = ["$scope module dut $end", "$var reg 16 d m_axis_l2_tdata [15:0] $end"]
    lines += ["$var reg 1 w _WINDOW $end", "$var reg 1 g _GAP $end", "$upscope $end", "$enddefinitions $end"]
    samples = [(f"{beat.tdata:b}", 1, 0) for beat in LEVEL_2.beats[100:140]]
    samples += [(f"{beat.tdata:b}", 0, 0) for beat in LEVEL_2.beats[40:80]] + [("x", 0, 1)] * 3
    samples += [(f"{beat.tdata:b}", 0, 0) for beat in LEVEL_2.beats[83:120]]
    lines += [f"#{time}\nb{data} d\n{window}w\n{gap}g" for time, (data, window, gap) in enumerate(samples)]
    verdict = check(tmp_path, "\n".join(lines) + "\n")
    assert verdict.ok
    assert [(part.first, part.count) for part in verdict.streams[0].parts] == [(100, 40), (40, 40), (83, 37)]


@pytest.mark.parametrize(
    ("capture", "cause"),
    [
        ("", "is empty"),
        ("\n".join(CSV.splitlines()[:2]), "no beat moves on m_axis_l2"),
        (CSV.replace(",0000,", ",1.00E+05,", 1), r"line \d+: '1.00E\+05' is no 16-bit hex .* a spreadsheet"),
        (CSV.replace(",0000,", ",10000,", 1), "is no 16-bit hex value"),
        (CSV.replace(",0000,", ",", 1), "has 7 values for 8 columns"),
        (CSV.replace("\n5,5,", "\n3,3,"), "sample 3 follows sample 4"),
        (CSV.replace("UNSIGNED,HEX", "UNSIGNED,ASCII"), "export it as HEX"),
        (CSV.replace("[15:0]", "[31:0]"), "has 32 bits, but the core's tdata has 16: is this its manifest"),
        (VCD.partition("$enddef")[0], "no whole VCD"),
        (VCD.replace("#50\n", "#5\n"), "after time 45: '#5' is no later time"),
        (VCD.replace("#50\n", "#50\n1?\n"), "no signal has the code '\\?'"),
        (VCD.replace("0!", "1!"), "never rises"),
        ("1000: 0001 0002\n1008: 0003 0004\n", "line 2: the address is 1008 where 1004 is next"),
        ("0001\nxxxx\n", "line 2: 'xxxx' is not a hex word"),
    ],
    ids=lambda value: value[-20:] if len(value) < 100 else "",
)
def test_a_bad_capture_names_the_cause(tmp_path, capture, cause):
    with pytest.raises(InputError, match=cause):
        check(tmp_path, capture)
