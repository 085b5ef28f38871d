"""Refusing a model that would not fit in memory, before it is built."""

from pathlib import Path

import psutil

# Peak use while a model is assembled with SciPy and solved by HiGHS, rounded up. Too low risks the
# out-of-memory killer; too high refuses models that would fit.
BYTES_PER_NONZERO = 200
BYTES_PER_ROW_OR_COLUMN = 600

CONTROL_GROUPS = Path("/sys/fs/cgroup")
OWN_CONTROL_GROUP = Path("/proc/self/cgroup")


class ModelTooLargeError(ValueError):
    """A model needs more memory than is free."""


def require_memory(model: str, rows: int, columns: int, nonzeros: int) -> None:
    """Raise `ModelTooLargeError`, stating the size, unless an LP of this size fits in the free memory."""
    needed = BYTES_PER_NONZERO * nonzeros + BYTES_PER_ROW_OR_COLUMN * (rows + columns)
    require_bytes(f"{model} has {rows:,} rows, {columns:,} columns and {nonzeros:,} non-zeros", needed)


def require_bytes(size: str, needed: int) -> None:
    """Raise `ModelTooLargeError`, beginning with the statement of `size`, unless so many bytes are free."""
    free = min([psutil.virtual_memory().available, *_room_in_control_groups()])
    if needed > free:
        raise ModelTooLargeError(f"{size}, and needs about {needed / 1e9:,.1f} GB; {free / 1e9:,.1f} GB are free")


def _room_in_control_groups() -> list[int]:
    """The bytes left under each limit that a container or a batch system has set on Linux (cgroup v2)."""
    try:
        own = Path(OWN_CONTROL_GROUP.read_text().partition("0::/")[2].strip())
    except OSError:
        return []
    room = []
    for group in (CONTROL_GROUPS / path for path in (own, *own.parents)):
        try:
            limit, used = (int((group / name).read_text()) for name in ("memory.max", "memory.current"))
            usage = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
            file_cache = int(usage["active_file"]) + int(usage["inactive_file"])  # given up on demand
        except (OSError, ValueError, KeyError):  # no limit reads "max"
            continue
        room.append(max(limit - used + file_cache, 0))
    return room
