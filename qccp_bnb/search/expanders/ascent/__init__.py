"""Compiled depth-first search of a subtree, bounded by the ascent."""
