"""A bound on length plus turning over all pairs of n points, in n² work. docs/many-points.md has the argument.

The files, in reading order:

    model        the costs, as far as the bound knows them
    edges        the candidate edges, which have multipliers of their own
    ascent       the smoothed ascent on those
    shares       its sweep: how often each point uses each of them
    multipliers  what a node charges its edges in place of a turn; for all other edges, by their direction
    scan         the passes over all pairs
    trees        Held and Karp's 1-trees, which bar subtours
    dual         a true bound, and what each edge would add to it
    relaxation   the order in which all this is done
"""
