"""AVIF. Pillow reads the header and 8-bit pictures; it would cut deeper ones, which imagecodecs decodes."""

from dataclasses import replace

from ...support.errors import InputError
from ..image import Decoded, first_frame, from_samples, usual_alpha
from ..source import Source
from . import pillow
from .boxes import boxes, find

# Bits in the third byte of the `av1C` property.
_DEEP = 0x40
_TWELVE_BITS = 0x20
_GREY = 0x10
_RGB_MATRIX = b"\0\0"  # in a `colr` property: the samples are RGB, not YCbCr


def read(source: Source) -> Decoded:
    import imagecodecs
    import PIL.features

    if not PIL.features.check("avif"):
        raise InputError("this Pillow was built without AVIF: upgrade it, or convert the file to PNG")
    data = source.read_bytes()
    meta = find(data, b"meta")[4:]  # after its version and flags
    properties = list(boxes(find(find(meta, b"iprp"), b"ipco")))
    coding = next((contents[2] for kind, contents in properties if kind == b"av1C"), 0)
    with pillow.open_header(source, "Avif") as file:
        if coding & _DEEP:
            samples = imagecodecs.avif_decode(data)  # every frame: its argument `index` corrupts memory
            samples = samples[0] if file.is_animated else samples
            image = from_samples(samples, 12 if coding & _TWELVE_BITS else 10, usual_alpha(samples))
            image = first_frame(pillow.with_orientation(image, file.info), file.is_animated)
        else:
            image = pillow.decode(file)

    # Only grey and RGB can be lossless, and the header does not say whether they are.
    colours = [contents for kind, contents in properties if kind == b"colr" and contents[:4] == b"nclx"]
    could_be_exact = bool(coding & _GREY) or any(colour[8:10] == _RGB_MATRIX for colour in colours)
    return replace(image, lossy=not could_be_exact, maybe_lossy=could_be_exact)
