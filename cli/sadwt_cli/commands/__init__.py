"""Streaming hardware for the shape-adaptive wavelet transform, with a bit-true model.

example:
  sadwt demo
  sadwt generate --help
"""
