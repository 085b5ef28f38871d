"""Best-first branch-and-bound over arc fixings."""
