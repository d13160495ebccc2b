"""Rate against distortion.

points   one picture coded at one rate
report   `sadwt study rd`
"""
