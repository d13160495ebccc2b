"""Seeded damage to coded files: python -m tests.model.codec.damage COUNT runs it on the stored ones."""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

from sadwt import InputError
from sadwt.codec import CODERS, decode
from sadwt.codec.fileformat import container
from sadwt.codec.fileformat.header import Header

STORED = Path(__file__).parent / "stored"


def mutated(data, rng):
    """`data` with a flipped bit, a run of noise, of zeros or of ones, a gap, or a repeat; maybe cut short."""
    data, at, count = bytearray(data), int(len(data) * rng.random() ** 2), int(rng.integers(1, 24))
    match int(rng.integers(6)) if data else None:
        case 0 | 1:
            data[at] ^= 1 << int(rng.integers(8))
        case 2:
            data[at : at + count] = rng.bytes(count)
        case 3:
            data[at:] = bytes([255 * (count % 2)]) * (len(data) - at)
        case 4:
            del data[at : at + count]
        case 5:
            data[at:at] = data[at : at + count]
    return bytes(data[: int(rng.integers(len(data) + 1))] if rng.random() < 0.2 else data)


def resealed(data, rng):
    """Damage under valid checksums, which is what reaches the compiled loops."""
    parts = container.unpack(data)
    name = rng.choice(["texture", "texture", "shape", "side", "header"])
    if name != "header":
        return container.pack(parts._replace(**{name: mutated(getattr(parts, name), rng) or rng.bytes(9)}))
    header = vars(parts.header)
    choices = {"width": rng.integers(1, 200), "height": rng.integers(1, 200), "planes": rng.integers(32)}
    choices |= {"step": rng.integers(130), "coder": rng.choice(CODERS), "learned": rng.integers(2)}
    changes = {str(field): choices[field].item() for field in rng.choice(list(choices), 2)}
    return container.pack(parts._replace(header=Header(**header | changes)))


def survey(count):
    """How many of `count` damaged files decode, and how many are refused. Any other outcome raises."""
    files, outcomes = [path.read_bytes() for path in sorted(STORED.glob("*.sw"))], Counter()
    for seed in range(count):
        rng = np.random.default_rng(seed)
        damaged = (resealed if seed % 3 else mutated)(files[rng.integers(len(files))], rng)
        try:
            decoded = decode(damaged)
        except InputError as error:
            outcomes["refused" if "\n" not in str(error) else "unclear"] += 1
        else:
            word = decoded.settings.pixel
            assert word.low <= decoded.pixels.min() <= decoded.pixels.max() <= word.high, seed
            assert not decoded.pixels[~decoded.mask].any(), seed
            outcomes["decoded"] += 1
    return outcomes


if __name__ == "__main__":
    print(dict(survey(int(sys.argv[1]))))
