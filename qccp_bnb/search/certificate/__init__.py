"""Logging the steps of a proof, and writing them as a certificate."""
