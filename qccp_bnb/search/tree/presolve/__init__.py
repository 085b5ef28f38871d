"""Answers that need no search."""
