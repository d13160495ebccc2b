"""The picture for which a shape is read."""

from dataclasses import dataclass

from ..support.errors import InputError


@dataclass(frozen=True)
class Target:
    """What the reader of a shape needs to know about its picture.

    Attributes
    ----------
    path
        The picture's file.
    frame
        Its (height, width), as it was read.
    orientation
        The orientation tag by which it was turned; 1 if it was not.
    chosen
        Its name or id in a file of annotations, if the user gave one.
    shape
        What messages call its shape.
    """

    path: str
    frame: tuple[int, int]
    orientation: int = 1
    chosen: str | None = None
    shape: str = "its shape"

    def check_size(self, height: int, width: int, turned: bool = False) -> None:
        """Refuse a shape of another size. `turned` says that an orientation tag has turned the shape."""
        if (height, width) == self.frame:
            return
        own_height, own_width = self.frame
        message = (
            f"sizes differ: {self.path} is {own_width}x{own_height} but {self.shape} is {width}x{height}"
        )
        if (width, height) == self.frame and (turned or self.orientation != 1):
            message += (
                "; an orientation tag turned one of them, and --ignore-orientation reads both as stored"
            )
        raise InputError(message)
