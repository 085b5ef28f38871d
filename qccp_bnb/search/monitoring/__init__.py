"""Watching a search from outside: its limits, its history, and the work that is left."""
