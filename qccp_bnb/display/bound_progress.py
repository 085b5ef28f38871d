"""The progress of `bound`."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from qccp_bnb.display.bound_table import bound_text
from qccp_bnb.display.console import ProgressDisplay

BEAT_SECONDS = 0.5
"""How often the figures are offered to the display, which makes a redirected line of them only now and then."""


@contextmanager
def bound_progress(*, quiet: bool) -> Iterator[Callable[[str, float | None], None]]:
    """Gives a function of the method that is running and its best bound so far, which is None as it begins.

    One LP can take minutes with no news, so a thread repeats the figures meanwhile.
    """
    ended, lock, figures = threading.Event(), threading.Lock(), dict[str, str]()

    def show(method: str, bound: float | None) -> None:
        with lock:
            figures.update(method=method, bound="none yet" if bound is None else bound_text(bound))
            display.show(dict(figures), news=bound is None)

    def beat() -> None:
        while not ended.wait(BEAT_SECONDS):
            with lock:
                display.show(dict(figures))

    with ProgressDisplay(quiet=quiet) as display:
        thread = threading.Thread(target=beat, daemon=True)
        thread.start()
        try:
            yield show
        finally:
            ended.set()
            thread.join()
