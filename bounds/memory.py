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
    require_bytes(f"{model} has {rows:,} rows, {columns:,} columns and {nonzeros:,} non-zeros", needed)


def require_bytes(size: str, needed: int) -> None:
    """Raise `ModelTooLargeError`, beginning with the statement of `size`, unless so many bytes are free."""
    free = psutil.virtual_memory().available
    if needed > free:
        raise ModelTooLargeError(f"{size}, and needs about {needed / 1e9:,.1f} GB; {free / 1e9:,.1f} GB are free")
