"""Refusing a model that would not fit in memory, before it is built; and knowing when memory has run out."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# Peak use while a model is assembled with SciPy and solved by HiGHS, rounded up. Too low risks the
# out-of-memory killer; too high refuses models that would fit.
BYTES_PER_NONZERO = 200
BYTES_PER_ROW_OR_COLUMN = 600

CONTROL_GROUPS = Path("/sys/fs/cgroup")
OWN_CONTROL_GROUP = Path("/proc/self/cgroup")

_VERSION_1 = "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"
_VERSION_2 = "memory.max", "memory.current", ""
"""Of control groups: the files with the limit and the use, and the prefix of the figures that count subgroups."""

_NO_ROOM = ("can't start new thread", "failed to map segment", "Cannot allocate memory", "bad_alloc")


class ModelTooLargeError(ValueError):
    """A model needs more memory than is free."""


def require_memory(model: str, rows: int, columns: int, nonzeros: int) -> None:
    """Raise `ModelTooLargeError`, stating the size, unless an LP of this size fits in the free memory."""
    needed = BYTES_PER_NONZERO * nonzeros + BYTES_PER_ROW_OR_COLUMN * (rows + columns)
    require_bytes(f"{model} has {rows:,} rows, {columns:,} columns and {nonzeros:,} non-zeros", needed)


def require_bytes(size: str, needed: int) -> None:
    """Raise `ModelTooLargeError`, beginning with the statement of `size`, unless so many bytes are free."""
    import psutil  # every command imports this module, and most never ask

    free = min([psutil.virtual_memory().available, *_room_in_control_groups(), *_room_in_address_space()])
    if needed > free:
        raise ModelTooLargeError(f"{size}, and needs about {needed / 1e9:,.1f} GB; {free / 1e9:,.1f} GB are free")


@contextmanager
def memory_errors() -> Iterator[None]:
    """Within the block, a thread or a library that finds no room raises `MemoryError`, as an array does."""
    try:
        yield
    except (RuntimeError, ImportError, OSError) as error:
        cause: BaseException | None = error
        while cause:  # Numba and SciPy raise errors of their own when a library does not load
            if isinstance(cause, MemoryError) or any(words in str(cause) for words in _NO_ROOM):
                raise MemoryError(str(cause)) from error
            cause = cause.__context__
        raise


def _room_in_address_space() -> list[int]:
    """The bytes left under `ulimit -v`, where the system tells of it."""
    import psutil

    if not hasattr(psutil, "RLIMIT_AS"):
        return []
    process = psutil.Process()
    limit = process.rlimit(psutil.RLIMIT_AS)[0]
    return [] if limit == psutil.RLIM_INFINITY else [max(limit - process.memory_info().vms, 0)]


def _room_in_control_groups() -> list[int]:
    """The bytes left under each limit that a container or a batch system has set on Linux.

    A container may see its own group as the root, and yet be told its path on the host. So all parents are tried.
    """
    try:
        memberships = [line.split(":", 2) for line in OWN_CONTROL_GROUP.read_text().splitlines()]
    except OSError:
        return []
    room = []
    for _, controllers, path in memberships:
        if controllers and "memory" not in controllers.split(","):
            continue
        own, (*files, prefix) = Path(path.lstrip("/")), _VERSION_1 if controllers else _VERSION_2
        for group in (CONTROL_GROUPS / controllers / each for each in (own, *own.parents)):
            try:
                limit, used = (int((group / name).read_text()) for name in files)
                usage = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
                file_cache = sum(int(usage.get(f"{prefix}{kind}_file", 0)) for kind in ("active", "inactive"))
            except (OSError, ValueError):  # no limit reads "max", or in version 1 a huge number
                continue
            room.append(max(limit - used + file_cache, 0))  # that cache is given up on demand
    return room
