"""How an inverse core takes the framed format from memory: `--input framed`.

`input`
    The whole input: a reader for each port, and what joins them.
`readers`
    All that stands behind one port: the shape's, or a level's.
`blocks`
    Follows a frame's blocks on a port, and marks those of one channel.
`checks`
    Reads the header, and checks it and the trailer.
`groups`
    The queue of one channel's samples.
`expander`
    Puts a channel's samples at the positions that want them.
`raster`
    Counts through the beats of a frame.
`dealer`
    Gives every level its part of each frame's size and labels.
`labels`
    Gathers, halves and holds the labels, far enough ahead for the deepest level.
"""
