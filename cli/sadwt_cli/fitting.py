"""The core for a picture that is to go through it."""

import argparse
from typing import TYPE_CHECKING, Any

from . import options

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig


def fitted_core(args: argparse.Namespace, picture: Any) -> "CoreConfig":
    """Unless the flags say otherwise, it has the picture's pixel format, and room for its size and labels."""
    from sadwt_hdl import CoreConfig

    height, width = picture.labels.shape
    usual = CoreConfig()
    return options.core_config(
        args,
        picture,
        max_width=max(width, usual.max_width),
        max_height=max(height, usual.max_height),
        label_bits=int(picture.labels.max()).bit_length() or 1,
    )
