"""The error of the fixed-point 9/7 against the exact one.

bands          the transform of one channel on bare arrays, which the other modules run many times
measure        the error on a picture, bit for bit
noise          the error predicted from the word lengths
report         `sadwt study accuracy`
noise_report   `sadwt study noise`
plots          the figures of those two reports
"""
