"""The search on a complete set of points whose costs are a rule. docs/many-points.md describes it.

run            the order of a run, and its result
hand_over      the tree search on a core; `core` chooses its edges
local_search   runs of annealing, by `moves` on a `route`, at the temperatures of `cooling`
state          what is known, and its checkpoint
certificate    the proof of it
model          a rule in the terms of the bound and of the moves
"""
