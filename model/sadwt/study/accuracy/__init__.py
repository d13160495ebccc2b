"""The error of the fixed-point 9/7 against the exact one.

Measured on pictures:

bands          the transform of one channel on bare arrays, which the other modules run many times
measure        the error on one picture, bit for bit

Predicted from the word lengths:

roundings      every rounding in the transform, as a source of noise
responses      the filters through which that noise reaches a band or a pixel
bounds         the error that no picture or mask can exceed
noise          the model that puts those together

Reported:

report         `sadwt study accuracy`
noise_report   `sadwt study noise`
plots          the figures of both
"""
