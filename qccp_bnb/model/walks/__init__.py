"""Walks, which may pass a node again, as ways through their stops. See docs/walks.md."""
