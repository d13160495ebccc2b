"""The file, and every part of it but the texture. docs/codec-format.md describes the format.

- `container`: puts the parts together with their lengths and checksums, and takes them apart.
- `header`: what a decoder must know first, as bit fields.
- `matrices`: the user's own boundary matrices, if the transform has any.
- `side`: codes the side information, which is the directions that a direction-adaptive transform chose.
- `shape`: codes a mask or a label map, with the two modules below.
- `mask`: codes which pixels are inside.
- `regions`: codes which region each of those pixels is in.
"""
