"""Sufficient conditions for an instance to be linearizable (Sections 3 and 6.1). See docs/linearization.md.

Each test returns its supports, or None if the condition fails. Import them from their modules: `solve` loads
`weak_sum` on every run, and must not pay for the rest. `report.linearize` runs them all.
"""
