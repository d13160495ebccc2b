"""Entropy coding: from yes-or-no decisions and their probabilities to bytes, and back.

- `rangecoder`: codes one bit whose probability is given.
- `adaptive`: probabilities that are learnt from the bits coded so far.
- `integers`: codes a whole number as a series of bits.
- `logistic`: converts between probabilities and logits, for models that add up evidence.

Every function that codes serves both directions. It takes a value and returns one: the encoder writes the
value and returns it, and the decoder ignores the value and returns what it reads. So each coder is written
once, and its decoder cannot drift from its encoder. All the arithmetic is in integers, and so is the same on
every machine.
"""
