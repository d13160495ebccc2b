"""The shape that a picture or an array shows.

People draw masks in many ways: black and white, with soft edges, in classes, or saved as JPEG. Where reading
one takes a decision, a note tells the user what was seen, and which flag overrules it.

- `reading`: the entry points. They deal with what a file adds: no-data, min-is-white and transparency.
- `census`: the distinct values of a mask, and their names.
- `texture`: how each pixel compares with its neighbours.
- `edges`: tells hard classes from soft edges and noise.
- `shades`: finds the classes that lie under soft edges and noise.
- `rules`: what is inside, when the user has not said.
- `selection`: what is inside, when `--mask-value` says.
- `opacity`: the shape of an alpha channel.
- `layers`: masks with a layer for each class or object.
"""
