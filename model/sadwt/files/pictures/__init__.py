"""A reader for each picture format, and a writer for some. A reader takes a `Source` and gives a `Decoded`.

- `png`, `pnm`, `tiff`, `avif`, `jpeg2000`, `jpegxl`: the format of that name.
- `pillow`: BMP, JPEG, GIF and WebP.
- `tiff_pages`: which page of a TIFF is the picture, and where it has no data.
- `loss`: whether compressed data is lossy, by its header.
- `boxes`: the container that AVIF, JPEG 2000 and JPEG XL share.
"""
