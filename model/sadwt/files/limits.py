"""The largest picture that is read, and the messages for a file that cannot be read."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ..support.atomic import PathLike
from ..support.errors import InputError
from .source import Source

MAX_SIDE = 65535
MAX_PIXELS = 16384 * 16384
MAX_CHANNELS = 16
MAX_LAYERS = 4096  # of a mask that has a layer for each class or object
MAX_SAMPLES = 4 * MAX_PIXELS


def check_size(width: int, height: int, channels: int = 1, most_channels: int = MAX_CHANNELS) -> None:
    """Refuse the size that a header declares, before any memory is set aside for it."""
    if min(width, height, channels) < 1:
        raise InputError(f"the picture is empty ({width}x{height}, {channels} channels)")
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise InputError(
            f"{width}x{height} is past the limit of {MAX_PIXELS} pixels (16384x16384) and {MAX_SIDE} a side"
        )
    if channels > most_channels or width * height * channels > MAX_SAMPLES:
        raise InputError(
            f"{width}x{height} with {channels} channels is past the limit of {most_channels} channels "
            f"and {MAX_SAMPLES} samples; colour is the last axis"
        )


@contextmanager
def reading(path: PathLike) -> Iterator[Source]:
    """Turn whatever a decoder raises into an `InputError` that names `path`. Hide its warnings and logs."""
    loggers = [logging.getLogger(name) for name in ("imagecodecs", "tifffile", "PIL")]
    levels = [logger.level for logger in loggers]
    try:
        for logger in loggers:
            logger.setLevel(logging.CRITICAL)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield Source.of(path)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it") from None
    except ImportError:
        raise
    except Exception as error:  # decoders raise anything on damaged data, from KeyError to struct.error
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"{path}: the file is truncated or damaged ({cause})") from None
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
