"""Instances, their options and their results. Costs are a table, or a rule."""
