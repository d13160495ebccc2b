"""A frame of video as it is on a port: its components' order and names, and the samples that count."""

from typing import TYPE_CHECKING

import numpy as np

from sadwt.spec.video import VIDEOS
from sadwt.support.arrays import Array
from sadwt.transform.stacks import colour_axis, join_stacks, stack_labels

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig


def component_names(config: "CoreConfig", stack: str | None) -> tuple[str, ...]:
    """The samples in a lane of the coefficients of the stack with this letter, or for None of video.

    Grey needs no name.
    """
    video = VIDEOS[config.video]
    if config.video == "grey":
        return ()
    if stack is None:
        return video.port
    if config.settings.decorrelate:
        return VIDEOS["yuv444"].stacks[0].components
    return next(each.components for each in video.stacks if each.letter == stack)


def on_the_wire(picture: Array, video: str) -> Array:
    """The model's form of a frame, with its components in the order of a video port."""
    port, (first, *others) = VIDEOS[video]
    if others or len(port) == 1:  # the model holds 4:2:2 and grey as they are on the wire
        return picture
    return picture[:, :, [first.components.index(name) for name in port]]


def used_samples(labels: Array, video: str) -> Array:
    """A mask of a frame's samples that belong to its object. In 4:2:2 a pair's Cb and Cr go together."""
    masks = []
    for stack, shape in zip(VIDEOS[video].stacks, stack_labels(labels, video), strict=True):
        components = len(stack.components)
        masks.append(np.repeat(shape != 0, components).reshape(shape.shape + colour_axis(components)))
    return join_stacks(masks)
