"""What the costs alone tell: the constants in them, their step, and when two count as equal."""
