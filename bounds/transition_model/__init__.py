"""The model with a column for each transition, as an LP and as a MILP."""
