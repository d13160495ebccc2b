"""Streams and flow control: what a beat holds, pipeline registers, and the blocks that store beats."""
