"""The default coder. It codes each coefficient with a probability that depends on its neighbours.

A coefficient's *activity* is a weighted count of the significant coefficients near it: in its own band, in
its *cousins* (the other detail bands of its level), among its parent and children, and in earlier channels.
The higher the activity, the likelier the coefficient is to become significant, and the more distortion a bit
spent on it removes. So a plane is coded in several passes, from the most active coefficients down. Then come
the refinement bits. Last come the *quiet* coefficients, those with next to no activity, many at a time.

The probabilities come from the *fast model*, which is a few adaptive tables, or from a trained *network*.

- `coder`: the entry point.
- `schedule`: the order of the passes over all bands and planes.
- `passes`: the passes themselves, compiled.
- `prefetching`: their hints to the cache.
- `bands`: what the passes know of each band.
- `activity`: the neighbours that count towards a coefficient's activity, and by how much.
- `model`: the state of the fast model, and its first probabilities.
- `signs`: the fast model's probability of a sign.
- `network`: the network's weights and state.
- `taps`: which coefficients the network sees.
- `inference`: running the network, compiled.

Every constant here that affects a probability or the order of coding is part of the file format. They were
fitted on photographs and textures that are neither the reference objects nor Barbara and Goldhill.
"""
