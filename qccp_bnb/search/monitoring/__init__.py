"""Watching a search from outside: its limits, its memory, its history and its result."""
