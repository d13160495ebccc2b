"""The coders of the texture. Each turns bit planes into decisions for the range coder, best bits first.

- `choice`: runs the coder that a header names.
- `context`: the default and the strongest. It codes coefficient by coefficient.
- `ezw`, `speck`: two of the papers' coders, which code whole sets of insignificant coefficients at once.
- `joint`: the papers' third coder. It interleaves the shape (`joint_shape`) with the texture (`spiht`).
- `partitioning`: what those three set-partitioning coders share.

A coder is written once for both directions: it works out each bit from `Planes` as if it were encoding, and
goes on with the bit that the range coder returns.
"""
