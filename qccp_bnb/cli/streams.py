"""Standard output and error that may be closed at any time, as by `| head`, at no cost to the work."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast


class Stream:
    """Stands in for a text stream. Once that has failed, whatever is written is dropped."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()  # None, if the process began without it
        self.error: OSError | None = None

    def write(self, text: str) -> int:
        with self._unless_failing():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._unless_failing():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextmanager
    def _unless_failing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.error = self.error or error
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())  # or the flush at the exit fails too


@contextmanager
def guarded_streams() -> Iterator[Stream]:
    """Within the block no write to either stream raises. Gives standard output, whose `error` tells of a loss."""
    out, err = Stream(sys.stdout), Stream(sys.stderr)
    with redirect_stdout(cast(TextIO, out)), redirect_stderr(cast(TextIO, err)):
        try:
            yield out
        finally:
            out.flush()
            err.flush()
