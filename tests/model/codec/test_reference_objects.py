"""The codec on real pictures, against OpenJPEG's published and measured results."""

import io

import numpy as np
import PIL.Image
import pytest
from tests.model.codec.samples import psnr
from tests.support import shared

from sadwt.codec import decode, encode
from sadwt.files import read_object

# OpenJPEG 2.5.4: its mean on the objects' filled bounding boxes at 0.5 and 1.0 bpp, and whole frames.
FILLED_JPEG_2000 = (28.93, 32.86)
FRAMES = {"barbara": (28.40, 32.30, 37.17), "goldhill": (30.54, 33.25, 36.59)}


def objects():
    masks = sorted(shared("objects").glob("*.mask.png"))
    assert len(masks) == 12
    return [read_object(mask.with_name(mask.name.replace(".mask", "")), mask) for mask in masks]


def test_lossless_is_exact():
    for picture in objects():
        decoded = decode(encode(picture.pixels, picture.labels, lossless=True).data)
        assert np.array_equal(decoded.labels, picture.labels)
        assert np.array_equal(decoded.pixels[decoded.mask], picture.pixels[decoded.mask])


def test_objects_gain_a_decibel_over_jpeg_2000():
    rows = []
    for picture in (picture for picture in objects() if picture.bit_depth == 8):
        luma, mask = np.array(PIL.Image.fromarray(picture.pixels).convert("L")), picture.labels != 0
        files = [encode(luma, mask, bpp=bpp, texture_only=True).data for bpp in (0.5, 1)]
        rows.append([psnr(luma, decode(data).pixels, mask) for data in files])
    assert (np.mean(rows, axis=0) >= np.add(FILLED_JPEG_2000, 1)).all()


@pytest.mark.parametrize("name", FRAMES)
def test_frames(name):
    picture = PIL.Image.open(shared(f"classic/{name}.png"))
    pixels, peer = np.array(picture), io.BytesIO()
    for bpp, target in zip((0.25, 0.5, 1), FRAMES[name], strict=True):
        fast, learned = (psnr(pixels, decode(encode(pixels, bpp=bpp, effort=e).data).pixels) for e in (0, 1))
        assert target - 0.3 < fast < learned - 0.1
    picture.save(peer, "JPEG2000", no_jp2=True)
    assert len(encode(pixels, lossless=True).data) < 1.02 * len(peer.getvalue())
