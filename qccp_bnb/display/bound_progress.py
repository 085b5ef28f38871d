"""The progress of `bound`."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from qccp_bnb.display.bound_table import bound_text
from qccp_bnb.display.console import ProgressDisplay

BEAT_SECONDS = 0.5
"""How often the figures are offered to the display, which makes a redirected line of them only now and then."""


class BoundProgress:
    """The method that is running, and its best bound so far."""

    def __init__(self, display: ProgressDisplay) -> None:
        self._display = display
        self._lock = threading.Lock()
        self._figures: dict[str, str] = {}

    def begin(self, method: str) -> None:
        self.show(news=True, method=method, bound="none yet")

    def improve(self, value: float) -> None:
        self.show(bound=bound_text(value))

    def show(self, *, news: bool = False, **changes: str) -> None:
        with self._lock:
            self._figures = {**self._figures, **changes}
            self._display.show(self._figures, news=news)


@contextmanager
def bound_progress(*, quiet: bool) -> Iterator[BoundProgress]:
    """One LP can take minutes with no news, so a thread repeats the figures meanwhile."""
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(BEAT_SECONDS):
            progress.show()

    with ProgressDisplay(quiet=quiet) as display:
        progress, thread = BoundProgress(display), threading.Thread(target=beat, daemon=True)
        thread.start()
        try:
            yield progress
        finally:
            ended.set()
            thread.join()
