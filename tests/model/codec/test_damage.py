"""Damaged files decode or are refused: no crash, no hang, no read out of bounds."""

import os
import subprocess
import sys
import tracemalloc
from dataclasses import replace

import pytest
from tests.model.codec.damage import survey
from tests.model.codec.samples import GREY, MASK
from tests.support import ROOT

from sadwt import InputError
from sadwt.codec import decode, encode
from sadwt.codec.fileformat import container


def test_mutations():
    outcomes = survey(400)
    assert set(outcomes) == {"decoded", "refused"}
    assert min(outcomes.values()) > 100


@pytest.mark.slow
def test_ten_thousand_mutations_with_every_index_checked(tmp_path):
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-m", "tests.model.codec.damage", "10000"]
    result = subprocess.run(command, env=checked, cwd=ROOT, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    assert "unclear" not in result.stdout


def test_every_flipped_bit_of_a_whole_file_is_refused():
    data = encode(GREY[:12, :12], ~MASK[:12, :12], size=60).data
    for bit in range(8 * len(data)):
        damaged = bytearray(data)
        damaged[bit // 8] ^= 1 << bit % 8
        with pytest.raises(InputError):
            decode(damaged)


def test_a_prefix_before_the_damage_decodes():
    data = encode(GREY, size=300).data
    damaged = data[:250] + bytes(50)
    with pytest.raises(InputError, match="texture is damaged"):
        decode(damaged)
    assert (decode(damaged[:250]).pixels == decode(data[:250]).pixels).all()


@pytest.mark.parametrize(("side", "seal", "message"), [(16385, 1, "past the limit"), (16384, 0, "checksum")])
def test_large_sizes_are_refused_with_no_memory(side, seal, message):
    parts = container.unpack(encode(GREY, size=40).data)
    data = bytearray(
        container.pack(parts._replace(header=replace(parts.header, width=side, height=side), texture=b""))
    )
    data[-1] ^= 1 - seal
    tracemalloc.start()
    with pytest.raises(InputError, match=message):
        decode(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "not a file"),
        (b"\x89PNG", "not a file"),
        (b"SW\x30" + bytes(40), "version 3"),
        (b"SW\x10", "cut short"),
    ],
)
def test_other_files(data, message):
    with pytest.raises(InputError, match=message):
        decode(data)
