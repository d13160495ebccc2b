"""Pictures, shapes and decompositions as files."""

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
