"""The context coder's entry point."""

import numpy as np

from ....support.arrays import Array
from ...entropy import rangecoder
from ...entropy.rangecoder import Stream
from ...fileformat.header import Header
from ...planes import Texture
from . import inference, passes
from .model import first_model
from .network import first_network
from .schedule import schedule


def code(stream: Stream, texture: Texture, header: Header) -> Array | None:
    """Code the planes.

    Where a decoder has the network and its stream ends before the last plane, the network also estimates the
    bits that are missing. Then this returns what to add to each coefficient, in quantiser steps.
    """
    model = first_model(texture)
    network = first_network(texture, header.settings) if header.learned else None
    passes.run(stream, texture.planes, model, network, schedule(texture, header.learned))
    if network is None or rangecoder.encoding(stream) or not rangecoder.ended(stream):
        return None
    corrections = texture.layout.array(np.float32)
    inference.find_corrections(network, texture.planes, model.activity, model.bands, corrections)
    return corrections
