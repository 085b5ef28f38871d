"""The search on a complete set of points whose costs are a rule. docs/many-points.md describes it."""
