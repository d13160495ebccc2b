"""The parts of `sadwt unpack`.

`packed`
    The flags that say what a dump of the packed stream does not say itself.
`destination`
    The file or the folder that the frames go to.
`numbers`
    Gaps in the frames' numbers.
"""
