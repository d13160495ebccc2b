"""The codec's quality, speed and memory beside OpenJPEG: `python -m benchmarks.codec [PART ...]`.

The parts are objects, frames, speed and scale; the default is all of them. `--efforts 0,1` limits the
efforts. Times are CPU seconds on one core, each the best of several runs that take turns with the peer.
"""

import argparse
import io
import tracemalloc
from functools import partial

import numpy as np
import PIL.Image
from benchmarks._parts import chosen_parts
from benchmarks.model import seconds
from tests.model.codec.samples import psnr
from tests.support import DATA

from sadwt.codec import CODERS, decode, encode
from sadwt.files import read_object

RUNS = 9
# Recorded apart from this script: JPEG 2000 and AVIF in dB at 0.5 and 1.0 bpp, each on the object's
# bounding box with a smoothly filled background and no mask; and the bytes of `pbmtojbg -q` on the mask.
PEERS = {
    "bsds_bird_branch": (24.49, 28.22, 24.93, 29.11, 797),
    "cutout_lemur": (34.61, 38.88, 34.78, 39.29, 525),
    "davis_bear": (28.74, 32.57, 29.13, 33.25, 586),
    "davis_bike": (24.15, 28.14, 23.75, 28.72, 665),
    "grabcut_flower": (35.44, 39.42, 35.81, 39.94, 372),
    "grabcut_llama": (25.68, 29.34, 25.92, 29.82, 303),
    "grabcut_teddy": (23.20, 25.37, 23.36, 25.88, 406),
    "hd_aeroplane": (38.73, 43.36, 40.28, 44.84, 500),
    "landsat_nodata": (24.93, 29.72, 26.61, 32.43, 530),
    "voc_2011_000006": (29.37, 33.58, 30.01, 34.42, 432),
}


def luma(pixels):
    return np.array(PIL.Image.fromarray(pixels).convert("L"))


def load(name):
    picture = read_object(DATA / "objects" / f"{name}.png", DATA / "objects" / f"{name}.mask.png")
    return picture.pixels, picture.labels != 0


def openjpeg(pixels, bpp=None):
    """A bare codestream: 9/7 at `bpp`, or lossless."""
    file, colour = io.BytesIO(), pixels.ndim == 3
    lossy = {"irreversible": True, "quality_layers": [(24 if colour else 8) / bpp]} if bpp else {}
    PIL.Image.fromarray(pixels).save(file, "JPEG2000", no_jp2=True, mct=int(colour), **lossy)
    return file.getvalue()


def from_openjpeg(data):
    return np.array(PIL.Image.open(io.BytesIO(data)))


def show(name, *figures):
    print(
        f"{name:28}" + "".join(f"{x:9}" if isinstance(x, int) else f"{x:9.2f}" for x in figures), flush=True
    )


def objects(efforts):
    pictures = [(luma(pixels), mask) for pixels, mask in map(load, PEERS)]
    print("Luma PSNR, texture only: the mean, then", ", ".join(PEERS))
    modes = [{"coder": coder} for coder in CODERS[1:]] + [{"effort": effort} for effort in efforts]
    recorded = np.array(list(PEERS.values()))
    for index, bpp in enumerate((0.5, 1.0)):
        for name, column in (("JPEG 2000", index), ("AVIF", 2 + index)):
            show(f"{bpp} bpp, {name}", recorded[:, column].mean(), *recorded[:, column])
        for mode in modes:
            files = [encode(*picture, bpp=bpp, texture_only=True, **mode) for picture in pictures]
            row = [
                psnr(p, decode(file.data).pixels, mask)
                for (p, mask), file in zip(pictures, files, strict=True)
            ]
            show(f"{bpp} bpp, " + " ".join(map(str, *mode.items())), np.mean(row), *row)
    for name, sizes in (
        ("ours", [f.shape_bytes for f in files]),
        ("JBIG", [row[4] for row in PEERS.values()]),
    ):
        show(f"mask bytes, {name}", sum(sizes), *sizes)


def frames(efforts):
    print("Whole frames: PSNR at 0.25, 0.5 and 1.0 bpp, and lossless bytes")
    for name in ("barbara", "goldhill", "kodim23"):
        pixels, rates = np.array(PIL.Image.open(DATA / "classic" / f"{name}.png")), (0.25, 0.5, 1.0)
        show(
            f"{name}, OpenJPEG",
            *(psnr(pixels, from_openjpeg(openjpeg(pixels, r))) for r in rates),
            len(openjpeg(pixels)),
        )
        for effort in efforts:
            row = [psnr(pixels, decode(encode(pixels, bpp=r, effort=effort).data).pixels) for r in rates]
            show(f"{name}, effort {effort}", *row, len(encode(pixels, lossless=True, effort=effort).data))


def contest(pixels, **arguments):
    """Four jobs: our encoder at 1 bpp, OpenJPEG's for as many bytes, and the two decoders."""
    ours = partial(encode, pixels, bpp=1, **arguments)
    data = ours().data
    theirs = partial(openjpeg, pixels, 8 * len(data) / (pixels.shape[0] * pixels.shape[1]))
    return ours, theirs, partial(decode, data), partial(from_openjpeg, theirs())


def speed(efforts):
    colour, mask = load("hd_aeroplane")
    print("1920x1080 at 1 bpp, ms: encode, OpenJPEG's, ratio; decode, OpenJPEG's, ratio")
    cases = [
        ("grey", luma(colour), {}),
        ("colour", colour, {}),
        ("grey object", luma(colour), {"mask": mask}),
    ]
    cases += [("grey, effort 1", luma(colour), {"effort": 1})] * (1 in efforts)
    for name, pixels, arguments in cases:
        jobs = contest(pixels, **arguments)
        runs = 2 if "effort" in arguments else RUNS
        times = 1000 * np.min([[seconds(job) for job in jobs] for _ in range(runs)], axis=0)
        show(name, *(x for own, other in times.reshape(2, 2) for x in (own, other, own / other)))


def peak_megabytes(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def scale(_):
    """Ten small frames are timed against one large one, so that both meet as much of the machine's noise."""
    frame = luma(load("hd_aeroplane")[0])
    tenfold = np.pad(frame, ((0, 4 * 1080), (0, 1920)), "symmetric")
    pairs = list(zip(contest(frame), contest(tenfold), strict=True))
    print("Grey at 1 bpp, 3840x5400 over 1920x1080: the least, median and most time")
    names = "encode", "encode, OpenJPEG", "decode", "decode, OpenJPEG"
    for name, (small, large) in zip(names, pairs, strict=True):
        ratios = [seconds(large) / np.mean([seconds(small) for _ in range(10)]) for _ in range(RUNS)]
        show(name, *np.percentile(ratios, (0, 50, 100)))
    print("MB for each size, and their ratio")
    for name, jobs in zip(names[::2], pairs[::2], strict=True):
        small, large = map(peak_megabytes, jobs)
        show(name, small, large, large / small)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--efforts", default="0,1,2,3")
    parts, args = chosen_parts(parser, objects, frames, speed, scale)
    for part in parts:
        part([int(effort) for effort in args.efforts.split(",")])


if __name__ == "__main__":
    main()
