"""Sufficient conditions for an instance to be linearizable (Section 3)."""
