"""Branch-and-cut, for large sparse graphs."""
