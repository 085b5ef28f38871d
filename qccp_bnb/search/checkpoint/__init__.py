"""Saving a search, and carrying it on. docs/checkpoints.md describes the file."""
