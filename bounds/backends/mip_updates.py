"""Following a MIP solver that runs in a thread of its own, so that Python stays free to see Ctrl-C."""

import math
import queue
import threading
from collections.abc import Callable, Generator
from typing import NamedTuple

from bounds.deadline import Deadline
from bounds.problem import FloatArray

POLL_SECONDS = 0.05
"""How soon a cancelled deadline is noticed. Shorter gets in the way of the solver's callbacks more often."""


class Update(NamedTuple):
    """News from a solver, on a model whose objective is a whole number."""

    bound: float = -math.inf
    """No solution is cheaper. Infinity says that there is none."""
    solution: FloatArray | None = None
    nodes: int = 0
    finished: bool = False
    """Whether the solver has closed its gap."""


Updates = Generator[Update, None, None]


def follow(
    run: Callable[[Callable[[Update], None]], None], stop: Callable[[], None], deadline: Deadline
) -> Updates:
    """Yield what `run` posts, until it returns. `stop` ends it at the deadline, or when the generator is closed."""
    posted: queue.SimpleQueue[Update | Exception | None] = queue.SimpleQueue()

    def work() -> None:
        try:
            run(posted.put)
        except Exception as error:
            posted.put(error)
        finally:
            posted.put(None)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    try:
        while True:
            if deadline.expired:
                stop()
            try:
                news = posted.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if news is None:
                return
            if isinstance(news, Exception):
                raise news
            yield news
    finally:
        while thread.is_alive():
            stop()  # again and again: a solver that has not yet started does not hear it
            thread.join(POLL_SECONDS)
