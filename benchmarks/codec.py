"""The codec's quality, speed and memory beside its peers: `python -m benchmarks.codec [PART ...]`.

The parts are objects, bundled, frames, speed and scale; the default is all of them. All but `bundled` need
the reference data. `--efforts 0,1` limits the efforts. Times are CPU seconds on one core, each the best of
several runs that take turns with the peer.
"""

import argparse
import tracemalloc
from functools import partial

import numpy as np
import PIL.features
import PIL.Image
from benchmarks._parts import chosen_parts
from benchmarks._peers import avif_psnrs, from_openjpeg, jbig_bytes, openjpeg
from benchmarks.model import seconds
from tests import objects as samples
from tests.model.codec.samples import psnr
from tests.support import DATA

from sadwt.codec import CODERS, decode, encode
from sadwt.study.rd.peer import jpeg2000_points
from sadwt.study.rd.points import codec_point
from sadwt.study.subject import as_luma

RUNS = 9
OBJECT_RATES = (0.5, 1.0)


def show(name, *figures):
    print(
        f"{name:30}" + "".join(f"{x:9}" if isinstance(x, int) else f"{x:9.2f}" for x in figures), flush=True
    )


def budgets(subject):
    """The bytes that each of the rates allows an object."""
    return [int(rate * subject.area / 8) for rate in OBJECT_RATES]


def show_rates(name, figures):
    """A line for each rate: the mean, and then each object's. `figures` is indexed [object][rate]."""
    for rate, row in zip(OBJECT_RATES, np.transpose(figures), strict=True):
        show(f"{rate} bpp, {name}", row.mean(), *row)


def compare_objects(subjects, efforts):
    subjects = [as_luma(subject) for subject in subjects]
    print(f"The peers: OpenJPEG {PIL.features.version('jpg_2000')}, libavif {PIL.features.version('avif')}")
    print("Luma PSNR, texture only: the mean, then", ", ".join(subject.name for subject in subjects))
    points = [jpeg2000_points(subject, budgets(subject)) for subject in subjects]
    show_rates("JPEG 2000", [[point["psnr"] for point in own] for own in points])
    spent = [[point["bytes"] for point in own] for own in points]
    show_rates("its % of the budget", 100 * np.divide(spent, [budgets(subject) for subject in subjects]))
    show_rates("AVIF", [avif_psnrs(subject, budgets(subject)) for subject in subjects])

    modes = {coder: {"coder": coder} for coder in CODERS[1:]}
    modes |= {f"effort {effort}": {"effort": effort} for effort in efforts}
    for name, mode in modes.items():
        tasks = [mode | {"bpp": rate, "texture_only": True} for rate in OBJECT_RATES]
        points = [[codec_point(subject, task) for task in tasks] for subject in subjects]
        show_rates(name, [[point["psnr"] for point in own] for own in points])

    ours = [own[0]["shape_bytes"] for own in points]
    show("mask bytes, ours", sum(ours), *ours)
    jbig = [jbig_bytes(subject.labels != 0) for subject in subjects]
    if None in jbig:
        print("JBIG is skipped: pbmtojbg, of JBIG-KIT, is not installed")
    else:
        show("mask bytes, JBIG", sum(jbig), *jbig)


def objects(efforts):
    compare_objects(map(samples.reference, samples.REFERENCE_8_BIT), efforts)


def bundled(efforts):
    compare_objects(map(samples.bundled, samples.BUNDLED_8_BIT), efforts)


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
    aeroplane = samples.reference("hd_aeroplane")
    grey = as_luma(aeroplane).pixels
    contests = {
        "grey": contest(grey),
        "colour": contest(aeroplane.pixels),
        "grey object": contest(grey, mask=aeroplane.labels),
    }
    if 1 in efforts:
        contests["grey, effort 1"] = contest(grey, effort=1)
    # Every job runs once in each round, so that all meet the same load.
    rounds = [[[seconds(job) for job in jobs] for jobs in contests.values()] for _ in range(RUNS)]
    best = dict(zip(contests, 1000 * np.min(rounds, axis=0), strict=True))
    print("1920x1080 at 1 bpp, ms: encode, OpenJPEG's, ratio; decode, OpenJPEG's, ratio")
    for name, (encoding, peer_encoding, decoding, peer_decoding) in best.items():
        show(
            name,
            encoding,
            peer_encoding,
            encoding / peer_encoding,
            decoding,
            peer_decoding,
            decoding / peer_decoding,
        )
    if 1 in efforts:
        encoding, _, decoding, _ = best["grey, effort 1"] / best["grey"]
        print(
            f"Effort 1 takes {encoding:.0f} times as long as effort 0 to encode, and {decoding:.0f} to decode"
        )


def peak_megabytes(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def scale(_):
    """Ten small frames are timed against one large one, so that both meet as much of the machine's noise."""
    frame = as_luma(samples.reference("hd_aeroplane")).pixels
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
    parts, args = chosen_parts(parser, objects, bundled, frames, speed, scale, without_data=[bundled])
    for part in parts:
        part([int(effort) for effort in args.efforts.split(",")])


if __name__ == "__main__":
    main()
