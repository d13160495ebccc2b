"""A picture that is ready to be coded."""

from dataclasses import replace
from typing import NamedTuple

from ..support.arrays import Array
from ..transform.decomposition import Decomposition
from . import encoder
from .encoder import Budget, Encoded
from .fileformat.header import Header
from .picture import channels


class Job(NamedTuple):
    """A picture, its coded shape, and one way to code it. A search codes one picture with many headers."""

    pixels: Array  # (height, width, channels)
    labels: Array
    header: Header  # its means and its number of planes are still to be found
    shape: bytes  # the coded labels; empty for the joint coder, which codes them itself
    side: channels.Side  # what the caller gave of the side information

    def centred_header(self) -> Header:
        """The header with the picture's means."""
        return replace(self.header, means=channels.find_means(self.pixels, self.labels, self.header.settings))

    def split(self) -> tuple[list[Decomposition], Header]:
        """Each channel's decomposition, and the header with the picture's means."""
        header = self.centred_header()
        return channels.split(self.pixels, self.labels, header, self.side), header

    def write(self, budget: Budget) -> Encoded:
        """Transform the picture and code it."""
        decompositions, header = self.split()
        return encoder.write(decompositions, header, self.shape, budget)
