"""Large neighbourhood search: keep most of the best cover, and let the compiled search redo the rest."""

from collections.abc import Generator, Iterator

import numpy as np

from bounds.problem import Cover
from qccp_bnb.search.heuristics.interface import STEP_WORK, WAIT, Root, SearchView, Step, wait_for_root
from qccp_bnb.search.heuristics.windows import NOISE, WorkingCover

FIRST_SIZE, LEAST_SIZE = 20, 4
"""The nodes of a cluster."""

GROWTH = 1.15
"""The size grows by this factor after a window that was searched to its end, and shrinks otherwise."""

NODES = 300
"""Search nodes for one window. More reaches further, and tries fewer places."""
WORK_BEFORE_CUTS = 300_000_000
"""Windows with cuts give better covers, but would double the time of a search that ends within this much."""


def neighbourhoods(view: SearchView, rng: np.random.Generator) -> Iterator[Step]:
    """A try frees each node about once. After one that saves nothing, every other one also moves among ties.

    Once a proof is out of reach, such a try is followed by one on a recent cover, which may polish up better.
    """
    root = yield from wait_for_root(view)
    if view.problem.node_count <= FIRST_SIZE:  # the tree is as quick
        return
    while view.best is None or view.awaits_cuts:
        yield WAIT
    polisher, shake, polished = _Polisher(view, root, rng), False, list[Cover]()
    while polisher.size < view.problem.node_count:
        saved = yield from polisher.run(shake=shake)
        yield Step(1, polisher.working.cover if saved else None)
        shake = not (shake or saved)
        recent = [each for each in list(view.recent_covers)[-4:] if not any(each is done for done in polished)]
        if not saved and view.proof_is_out_of_reach and recent:
            polisher.working.load(recent[-1])
            while (yield from polisher.run(shake=False)):
                saved = True
            polished = [*polished[-8:], recent[-1], polisher.working.cover]
            yield Step(1, polished[-1] if saved else None)
            polisher.known = None


class _Polisher:
    def __init__(self, view: SearchView, root: Root, rng: np.random.Generator) -> None:
        self.working = WorkingCover(view, root, rng)
        self.size = float(FIRST_SIZE)
        self.known: Cover | None = None
        """The best cover when it last looked. It starts again from any other."""
        self._view, self._root, self._rng = view, root, rng

    def run(self, *, shake: bool) -> Generator[Step, None, bool]:
        """One pass. Returns whether it saved anything."""
        view, root, working, count = self._view, self._root, self.working, self._view.problem.node_count
        allowance = -0.98 * root.resolution * (NOISE if shake else 1)
        freed, work, saved, has_news = 0.0, 0, False, False
        while freed < count:
            if (best := view.best) is not self.known and best is not None and not has_news:
                working.load(best)
                self.known, work = best, work + len(root.links.cost)
            window = working.window(int(self._rng.integers(count)), int(self.size))
            with_cuts = view.searches_with_cuts and view.work >= WORK_BEFORE_CUTS
            outcome = working.resolve(window, allowance, NODES, shake=shake, with_cuts=with_cuts)
            freed, work = freed + self.size, work + outcome.work
            has_news |= (outcome.saving or 0.0) > root.resolution / 2
            self.size = max(self.size * GROWTH if outcome.is_finished else self.size / GROWTH, LEAST_SIZE)
            # Pricing a cover takes time too, so a larger one is offered less often.
            if work >= STEP_WORK + 5000 * count or freed >= count or view.deadline.expired:
                cover = working.cover if has_news else None
                yield Step(work, cover, ends_try=False)
                self.known = cover if view.best is cover else self.known
                work, saved, has_news = 0, saved or has_news, False
        return saved
