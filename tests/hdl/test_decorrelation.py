"""The colour transform's blocks, against the model and against the standard's reversible transform."""

import random
from dataclasses import replace

import numpy as np
import pytest
from amaranth.lib import data
from tests.hdl.blocks import simulate, values_of

from sadwt import FixedPoint, Settings
from sadwt.transform.colour import to_pixels, to_samples
from sadwt_hdl.colour.decorrelation import Decorrelator, Recorrelator
from sadwt_hdl.streams.beats import Format, shape_of

RCT = Settings(decorrelate=True)


def ict(bit_depth=8, signed=False, **words):
    return replace(RCT, wavelet="9/7", fixed=FixedPoint(**words), bit_depth=bit_depth, signed=signed)


CASES = {
    "5/3": RCT,
    "5/3-1-bit": replace(RCT, bit_depth=1),
    "5/3-signed-1-bit": replace(RCT, bit_depth=1, signed=True),
    "5/3-signed-16-bits": replace(RCT, bit_depth=16, signed=True),
    "9/7": ict(),
    "9/7-half-even": ict(10, frac_bits=(3, 5, 5), coeff_bits=6, rounding="half-even"),
    "9/7-no-fraction": ict(1, frac_bits=0, coeff_bits=4, rounding="truncate"),
    "9/7-no-rounding": ict(signed=True, frac_bits=9, coeff_bits=5, rounding="half-even"),
    "9/7-widest": ict(16, frac_bits=16, coeff_bits=24),
}
every_case = pytest.mark.parametrize("settings", CASES.values(), ids=CASES)


def through(kind, settings, pixels, lanes=2):
    """What the block gives for these triples, with gaps in its input and stalls at its output."""
    words = (settings.pixel, settings.sample)[:: 1 if kind is Decorrelator else -1]
    beats = [
        data.StructLayout({"samples": data.ArrayLayout(shape_of(word), 3 * lanes), "side": 8})
        for word in words
    ]
    block = kind(Format(lanes=lanes, width=8, height=8), settings, *beats)
    rows, rng = np.reshape(pixels, (-1, 3 * lanes)).tolist(), random.Random(0)

    async def bench(ctx):
        taken_at, seen, turn = [], [], 0
        while len(seen) < len(rows) and turn < 4 * len(rows) + 20:
            ready, valid = rng.random() < 0.7, len(taken_at) < len(rows) and rng.random() < 0.7
            ctx.set(block.o.ready, ready)
            ctx.set(block.i.valid, valid)
            if valid:
                ctx.set(block.i.payload, {"samples": rows[len(taken_at)], "side": len(taken_at)})
            assert ctx.get(block.i.ready) == ready
            if ready and valid:
                taken_at.append(turn)
            if ready and ctx.get(block.o.valid):
                assert (ctx.get(block.o.payload.side), turn) == (
                    len(seen),
                    taken_at[len(seen)] + block.latency,
                )
                seen.append(list(ctx.get(block.o.payload.samples)))
            turn += ready
            await ctx.tick()
        return seen

    return np.reshape(simulate(block, bench), (-1, 3))


def triples(word):
    """Zeros, every corner of the cube, and some of its inside."""
    return np.array([(0, 0, 0), *values_of([word] * 3, random.Random(1), 31)])


@every_case
def test_the_decorrelator_equals_the_model(settings):
    pixels = triples(settings.pixel)
    expected = np.stack(to_samples(pixels[None], np.ones((1, len(pixels))), settings), axis=2)[0]
    assert np.array_equal(through(Decorrelator, settings, pixels), expected)
    assert not expected[0].any()


@every_case
def test_the_recorrelator_equals_the_model_on_any_samples_and_on_those_of_pixels(settings):
    pixels = triples(settings.pixel)
    of_pixels = np.stack(to_samples(pixels[None], np.ones((1, len(pixels))), settings), axis=2)[0]
    samples = np.concatenate([triples(settings.sample), of_pixels])
    expected = np.stack(to_pixels(list(samples.T), settings), axis=1)
    assert np.array_equal(through(Recorrelator, settings, samples), expected)
    assert not expected[0].any()


def test_the_reversible_blocks_follow_the_standards_equations():
    pixels = triples(RCT.pixel)
    samples = [((r + 2 * g + b) // 4, b - g, r - g) for r, g, b in pixels]
    assert np.array_equal(through(Decorrelator, RCT, pixels, lanes=1), samples)
    assert np.array_equal(through(Recorrelator, RCT, samples, lanes=1), pixels)
