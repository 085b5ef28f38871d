"""The solver for ways: branch-and-cut on the simplex method, and local search. docs/search.md describes it."""
