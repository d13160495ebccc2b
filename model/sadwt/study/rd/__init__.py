"""Rate against distortion.

points   one picture coded by this codec at one rate
peer     the same picture coded by JPEG 2000
report   `sadwt study rd`
"""
