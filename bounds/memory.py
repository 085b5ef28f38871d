"""Refusing a model that would not fit in memory, before it is built."""

import psutil

# Peak use while a model is assembled with SciPy and solved by HiGHS, rounded up. Too low risks the
# out-of-memory killer; too high refuses models that would fit.
BYTES_PER_NONZERO = 200
BYTES_PER_ROW_OR_COLUMN = 600


class ModelTooLargeError(ValueError):
    """A model needs more memory than is free."""


def require_memory(model: str, rows: int, columns: int, nonzeros: int) -> None:
    """Raise `ModelTooLargeError`, stating the size, unless an LP of this size fits in the free memory."""
    needed = BYTES_PER_NONZERO * nonzeros + BYTES_PER_ROW_OR_COLUMN * (rows + columns)
    free = psutil.virtual_memory().available
    if needed > free:
        raise ModelTooLargeError(
            f"{model} has {rows:,} rows, {columns:,} columns and {nonzeros:,} non-zeros, and needs about "
            f"{needed / 1e9:,.1f} GB; {free / 1e9:,.1f} GB are free"
        )
