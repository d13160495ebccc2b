"""Tools from the papers that extend the shape-adaptive transform. The cores have none of them.

- `directional`: the directions that a direction-adaptive transform chose, as maps (Lin and Su).
- `masktrees`: a mask as spatial orientation trees, and its lossy forms (Martin, Lukac and Plataniotis).
- `optimiser`: the search for the optimised boundary filters (Mertins). `design` has the cost that it lowers.
- `phases`: the phases and quantisers with the least error for a bit budget (Wu and Su). `kernels` has its
  compiled loop.

The papers' transforms themselves are in `sadwt.families`.
"""
