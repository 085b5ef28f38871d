"""Linearization based bounds (Section 4): the best OPT(p) over the linearizable matrices Q̂ ≤ Q of one kind."""
