"""The range coder, against the entropy of its input."""

import math

import numpy as np
import pytest

from sadwt.codec.entropy import logistic, rangecoder
from sadwt.codec.entropy.adaptive import even_table
from sadwt.codec.entropy.integers import NUMBER_CONTEXTS, number
from sadwt.codec.entropy.rangecoder import END, ONE, code


def source(seed, count):
    rng = np.random.default_rng(seed)
    odds = rng.choice([1, 300, 9000, 32768, 60000, 65535], count).tolist()
    return odds, [int(rng.random() < max(p / ONE, 0.02)) for p in odds]


def written(odds, bits):
    stream = rangecoder.writer(2 * len(bits) + 8)
    assert [code(stream, p, bit) for p, bit in zip(odds, bits, strict=True)] == bits
    return rangecoder.finish_whole(stream)


@pytest.mark.parametrize("seed", range(5))
def test_every_prefix_gives_all_the_bits_that_it_holds_and_no_others(seed):
    odds, bits = source(seed, 300)
    data = written(odds, bits)
    information = np.cumsum(
        [-math.log2(p / ONE if bit else 1 - p / ONE) for p, bit in zip(odds, bits, strict=True)]
    )
    assert information[-1] / 8 <= len(data) <= information[-1] / 8 + 1.3
    for size in range(len(data) + 1):
        stream = rangecoder.reader(data[:size])
        read = [bit for p in odds if (bit := code(stream, p, 0)) != END]
        assert read == bits[: len(read)]
        assert len(read) >= np.searchsorted(information, 8 * size - 24)
    assert read == bits


def test_carries_through_long_runs():
    """Bits that keep the interval astride a byte boundary, and then settle it upwards."""
    odds, _ = source(0, 2000)
    stream = rangecoder.reader(b"\x80" + bytes(40) + b"\x01" * 600)
    bits = [code(stream, p, 0) for p in odds]
    assert written(odds, bits).startswith(b"\x80" + bytes(40))


def test_numbers():
    values = [0, 1, 2, 3, 255, 256, 70000, 2**32 - 1, 5, 5]
    stream, table = rangecoder.writer(100), even_table(NUMBER_CONTEXTS)
    for value in values:
        number(stream, table, 0, value)
    stream, table = rangecoder.reader(rangecoder.finish(stream)), even_table(NUMBER_CONTEXTS)
    assert [number(stream, table, 0, 0) for _ in values] == values


def test_logistic_tables():
    for logit in range(-1500, 1500, 7):
        assert 0 < logistic.squash(logit) < ONE
        assert logistic.squash(logit) == pytest.approx(ONE / (1 + math.exp(-logit / logistic.UNIT)), abs=1.5)
    for p in range(1000, 65000, 500):
        assert logistic.stretch(p) == pytest.approx(logistic.UNIT * math.log(p / (ONE - p)), abs=2.5)
