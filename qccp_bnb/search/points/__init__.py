"""The solver for a complete set of points whose costs are a rule. docs/many-points.md describes it.

solver         a first route, the bound on all pairs, and then rounds of annealing
local_search   that heuristic, by `moves` on a `route`, at the `temperatures` that suit the costs
softassign     a route from the bound's shares, where turns are most of the cost; `strands` rounds them
multipliers    the bound, as checkpoints and certificates keep it
model          a rule in the terms of the bound and of the moves
"""
