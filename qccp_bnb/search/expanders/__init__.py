"""The three ways to bound and split a subproblem: the ascent, cuts, and a `NodeBound`."""
