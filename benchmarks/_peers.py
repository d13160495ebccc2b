"""Other programs that the codec is measured against: OpenJPEG and libavif, through Pillow, and JBIG-KIT."""

import bisect
import io
import shutil
import subprocess
from functools import cache

import numpy as np
import PIL.Image

from sadwt.study.rd.peer import filled_frame
from sadwt.study.rd.points import psnr


def openjpeg(pixels, bpp=None):
    """A bare codestream of a whole frame: 9/7 at `bpp`, or lossless."""
    file, colour = io.BytesIO(), pixels.ndim == 3
    lossy = {"irreversible": True, "quality_layers": [(24 if colour else 8) / bpp]} if bpp else {}
    PIL.Image.fromarray(pixels).save(file, "JPEG2000", no_jp2=True, mct=int(colour), **lossy)
    return file.getvalue()


def from_openjpeg(data):
    return np.array(PIL.Image.open(io.BytesIO(data)))


def avif_psnrs(subject, sizes):
    """AVIF's PSNR on a grey object's filled bounding box, at each of these sizes in bytes.

    The size is that of the AV1 stream without its container, as JPEG 2000's is of a bare codestream. The
    encoder takes a quality and not a size, so the PSNR is interpolated between the two nearest qualities.
    """
    subject = subject.cropped(0)
    picture = PIL.Image.fromarray(filled_frame(subject))

    @cache
    def point(quality):
        file = io.BytesIO()
        picture.save(file, "AVIF", quality=quality, codec="aom", max_threads=1, advanced={"tune": "psnr"})
        _, stream = file.getvalue().split(b"mdat", 1)  # the container's last box holds the stream
        return len(stream), psnr(subject, np.array(PIL.Image.open(file).convert("L")))

    found = []
    for size in sizes:
        above = bisect.bisect(range(101), size, key=lambda quality: point(quality)[0])
        if not 0 < above <= 100:
            raise ValueError(f"no quality of AVIF gives {subject.name} {size} bytes")
        lengths, psnrs = zip(point(above - 1), point(above), strict=True)
        found.append(np.interp(size, lengths, psnrs))
    return found


def jbig_bytes(mask):
    """The size of a boolean mask in sequential JBIG, or None if `pbmtojbg` is not installed."""
    if not shutil.which("pbmtojbg"):
        return None
    file = io.BytesIO()
    PIL.Image.fromarray(mask).save(file, "PPM")
    return len(
        subprocess.run(["pbmtojbg", "-q"], input=file.getvalue(), capture_output=True, check=True).stdout
    )
