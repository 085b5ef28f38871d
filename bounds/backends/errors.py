"""The error of a solver that we call. It is apart from the wrappers, which are slow to import."""


class SolverError(RuntimeError):
    """The solver refused a call, or failed in a run. That says nothing about the problem."""
