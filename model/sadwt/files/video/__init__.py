"""Video: a folder of frames, a .y4m file or raw YUV, read a frame at a time with each frame's shape.

- `clip`: `open_video`, the entry point for reading.
- `pixfmt`: how the bytes of a frame hold its planes, under FFmpeg's names.
- `format`: what all the frames of a YUV file have in common.
- `chroma`: between a file's planes and the picture that a core takes.
- `y4m`, `raw`: the two kinds of YUV file, and `stream`: what they share.
- `folders`: the frames of a folder in their order, and the mask of each.
- `shapes`: the places that a frame's shape can come from.
- `numbered`: a folder with a file of coefficients or of code for each frame, and its index.
- `writing`: a .y4m or raw file, written a frame at a time.
"""

from .clip import Clip, Frame, is_video, open_video

__all__ = ["Clip", "Frame", "is_video", "open_video"]
