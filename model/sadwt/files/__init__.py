"""Pictures, shapes and decompositions as files.

- `formats`: reads a picture by its contents, and writes one by its name. `png`, `pnm`, `tiff`, `npy` and
  `pillow` do that for each format.
- `image`: what every one of those readers returns.
- `shapes`: a picture together with its mask or label map.
- `archive`: a decomposition as a .npz file.
- `source`: a file to read, which may be a pipe.
- `limits`: the largest picture, and the messages for a file that cannot be read.
- `atomic`: writes a file whole or not at all.
"""

from . import atomic
from .archive import load, save
from .formats import check_image_name, read_image, write_image
from .image import Image
from .shapes import Picture, read_object, write_shape

__all__ = [
    "Image",
    "Picture",
    "atomic",
    "check_image_name",
    "load",
    "read_image",
    "read_object",
    "save",
    "write_image",
    "write_shape",
]
