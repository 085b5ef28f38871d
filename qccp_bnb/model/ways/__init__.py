"""Costs as ways: a stop has a few, and a leg's cost depends on those at its two ends. See docs/ways.md."""
