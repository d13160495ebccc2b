"""The layout of beats, against Python's own integers."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sadwt_sim.beats import Stream


@settings(max_examples=150)
@given(
    lanes=st.sampled_from([1, 2, 4, 16]),
    lane_bits=st.integers(1, 16) | st.sampled_from([24, 32, 40, 56]),
    signed=st.booleans(),
    label_bits=st.integers(0, 8),
    width=st.integers(1, 20),
)
def test_beats_are_laid_out_as_the_ports_are(lanes, lane_bits, signed, label_bits, width):
    bits = {"tdata_bits": -(-lanes * lane_bits // 8) * 8, "tuser_bits": 1 + lanes * label_bits}
    stream = Stream(
        name="s", lanes=lanes, lane_bits=lane_bits, signed=signed, label_bits=label_bits, level=0, **bits
    )
    rng, low = np.random.default_rng(width), -(1 << lane_bits - 1) * signed
    values = rng.integers(low, low + (1 << lane_bits), (2, width))
    values = values.astype(np.min_scalar_type(low if signed else (1 << lane_bits) - 1))
    labels = rng.integers(1 << label_bits, size=(2, width), dtype=np.uint8)

    beats = stream.pack(values, labels)

    places = [(y, x) for y in range(2) for x in range(0, width, lanes)]
    for beat, (y, x) in zip(beats, places, strict=True):
        own = [plane[y, x : x + lanes].tolist() for plane in (values, labels)]
        tdata = sum(value % 2**lane_bits << lane * lane_bits for lane, value in enumerate(own[0]))
        tuser = (x == y == 0) + sum(label << 1 + lane * label_bits for lane, label in enumerate(own[1]))
        sizes = [(count + 7) // 8 for count in bits.values()]
        tlast = bytes([x + lanes >= width])
        assert (
            beat.tobytes() == tdata.to_bytes(sizes[0], "little") + tuser.to_bytes(sizes[1], "little") + tlast
        )
    assert np.array_equal(stream.values(beats).reshape(2, -1)[:, :width], values)
    assert np.array_equal(
        stream.labels(beats).reshape(2, -1)[:, :width], labels if label_bits else labels + 1
    )
