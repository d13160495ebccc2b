"""Pictures, shapes and decompositions as files.

- `formats`: reads a picture by its contents, and writes one by its name. `pictures/` and `npy` do that for
  each format.
- `image`: what every one of those readers returns.
- `metadata`: acts on what a file says about its samples, such as their orientation.
- `shapes`: a picture together with its shape, which `masks/` finds in a picture and `annotations/` in JSON.
- `values`, `target`: what those two are told: the values that are inside, and the picture.
- `video/`: the frames of a video, each with its shape.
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
