"""Lengths and turns, and what they cost. Arrays in, numbers out, and the same bits on every machine."""
