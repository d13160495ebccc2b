"""The codec on real pictures, against OpenJPEG's published and measured results."""

import io

import numpy as np
import PIL.Image
import pytest
from tests.model.codec.samples import psnr
from tests.objects import BUNDLED_8_BIT, bundled, every_object, photograph
from tests.support import shared

from sadwt.codec import decode, encode
from sadwt.files import read_object
from sadwt.study.rd.peer import jpeg2000_points
from sadwt.study.subject import as_luma

# OpenJPEG 2.5.4, recorded by another program: its mean on the reference objects' filled
# bounding boxes at 0.5 and 1.0 bpp, and whole frames.
FILLED_JPEG_2000 = (28.93, 32.86)
FRAMES = {"barbara": (28.40, 32.30, 37.17), "goldhill": (30.54, 33.25, 36.59)}


def objects():
    masks = sorted(shared("objects").glob("*.mask.png"))
    assert len(masks) == 12
    return [read_object(mask.with_name(mask.name.replace(".mask", "")), mask) for mask in masks]


def test_lossless_is_exact():
    for picture in every_object():
        decoded = decode(encode(picture.pixels, picture.labels, lossless=True).data)
        assert np.array_equal(decoded.labels, picture.labels)
        assert np.array_equal(decoded.pixels[decoded.mask], picture.pixels[decoded.mask])


def test_objects_gain_a_decibel_over_jpeg_2000():
    rows = []
    for picture in (picture for picture in objects() if picture.bit_depth == 8):
        grey, mask = np.array(PIL.Image.fromarray(picture.pixels).convert("L")), picture.labels != 0
        files = [encode(grey, mask, bpp=bpp, texture_only=True).data for bpp in (0.5, 1)]
        rows.append([psnr(grey, decode(data).pixels, mask) for data in files])
    assert (np.mean(rows, axis=0) >= np.add(FILLED_JPEG_2000, 1)).all()


@pytest.mark.parametrize("bpp", [0.5, 1])
def test_the_bundled_objects_gain_a_decibel_over_openjpeg_in_no_more_bytes(bpp):
    gains = []
    for subject in (as_luma(bundled(name)) for name in BUNDLED_8_BIT):
        (peer,) = jpeg2000_points(subject, [int(bpp * subject.area / 8)])
        coded = encode(subject.pixels, subject.labels, size=peer["bytes"], texture_only=True)
        assert len(coded.data) - coded.shape_bytes <= peer["bytes"]
        gains.append(psnr(subject.pixels, decode(coded.data).pixels, subject.labels != 0) - peer["psnr"])
    assert min(gains) > 0
    assert np.mean(gains) >= 1


def test_a_bundled_frame_is_level_with_openjpeg():
    pixels = photograph("camera.png")

    def openjpeg(**options):
        file = io.BytesIO()
        PIL.Image.fromarray(pixels).save(file, "JPEG2000", no_jp2=True, **options)
        return file.getvalue()

    for bpp in (0.25, 0.5, 1):
        peer = openjpeg(irreversible=True, quality_layers=[8 / bpp])
        target = psnr(pixels, np.array(PIL.Image.open(io.BytesIO(peer))))
        files = [encode(pixels, size=len(peer), effort=effort).data for effort in (0, 1)]
        fast, learned = (psnr(pixels, decode(data).pixels) for data in files)
        assert target - 0.3 < fast < learned - 0.1
    assert len(encode(pixels, lossless=True).data) < 1.02 * len(openjpeg())


@pytest.mark.parametrize("name", FRAMES)
def test_frames(name):
    picture = PIL.Image.open(shared(f"classic/{name}.png"))
    pixels, peer = np.array(picture), io.BytesIO()
    for bpp, target in zip((0.25, 0.5, 1), FRAMES[name], strict=True):
        fast, learned = (psnr(pixels, decode(encode(pixels, bpp=bpp, effort=e).data).pixels) for e in (0, 1))
        assert target - 0.3 < fast < learned - 0.1
    picture.save(peer, "JPEG2000", no_jp2=True)
    assert len(encode(pixels, lossless=True).data) < 1.02 * len(peer.getvalue())
