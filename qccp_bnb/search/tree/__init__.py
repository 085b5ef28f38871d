"""The solver for costs in a table: best-first branch-and-bound over arc fixings."""
