"""The core for a picture that is to go through it."""

import argparse
from typing import TYPE_CHECKING, Any

from sadwt.spec.video import VIDEOS

from . import options

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig


def fitted_core(args: argparse.Namespace, picture: Any) -> "CoreConfig":
    """Unless the flags say otherwise, it has the picture's pixel format, and room for its size and labels.

    A frame of YUV video also gives the core its video format.
    """
    from sadwt_hdl import CoreConfig

    height, width = picture.labels.shape
    usual = CoreConfig()
    video = getattr(picture, "video", None) or usual.video
    # 4:2:2 leaves an odd last column out. An unknown name is refused below.
    step = VIDEOS.get(options.chosen(args).get("video", video), VIDEOS[video]).width_step
    return options.core_config(
        args,
        picture,
        video=video,
        max_width=max(width - width % step, usual.max_width),
        max_height=max(height, usual.max_height),
        label_bits=int(picture.labels.max()).bit_length() or 1,
    )
