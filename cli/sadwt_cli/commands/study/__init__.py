"""Study accuracy, word lengths and rate against distortion.

example:
  sadwt study noise --frac-bits 4 -o study
"""
