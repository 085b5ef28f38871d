"""What runs on a worker. The driver names these functions, so `prepare` must keep its name and first argument."""

import functools
import hashlib
import pickle
import zlib
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import NamedTuple, TypeGuard

from distributed import get_worker

import bounds
from bounds.deadline import Deadline
from bounds.problem import FloatArray
from qccp_bnb import search
from qccp_bnb.search.objective import Incumbent
from qccp_bnb.search.subproblem import Expansion
from qccp_bnb.search.tasks import Dive, ExpanderPool, Task

MOST_SEARCHES = 8
"""A driver that is killed cannot say that its search is over, so a worker keeps only the latest few."""


class _Tree:
    def __init__(self, expanders: ExpanderPool, deadline: Deadline) -> None:
        self.expanders = expanders
        self.incumbent: Incumbent | None = None
        self.deadline = deadline
        self.until_news = Deadline(parent=deadline)

    def expand_all(self, dives: list[Dive]) -> list[Expansion]:
        """They share the work of one, though each gets its part. After any news the rest get a node each."""
        deadline, whole, spent, has_news = self.until_news, dives[0].work, 0, False
        expansions = []
        for dive in dives:
            dive.incumbent = dive.incumbent.better(self.incumbent or dive.incumbent)
            dive.work = 1 if has_news or deadline.expired else max(whole - spent, whole // len(dives))
            expansions.append(expansion := self.expanders.run(dive, deadline))
            spent += expansion.work
            has_news = has_news or expansion.incumbent is not dive.incumbent
        return expansions


class _Search(NamedTuple):
    deadline: Deadline
    trees: dict[int, _Tree]


_searches: dict[str, _Search] = {}


@functools.cache
def release() -> str:
    """The version, and a digest of the sources that search, as two checkouts of one version may differ."""
    digest = hashlib.sha256()
    for package in (bounds, search):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    try:
        version = metadata.version("qccp-bnb")
    except metadata.PackageNotFoundError:
        version = "(not installed)"
    return f"{version} with sources {digest.hexdigest()[:8]}"


def prepare(wanted: str, token: str, new: dict[int, bytes], tables: dict[int, FloatArray | None]) -> str:
    """If this is the wanted release, take the new trees and load their kernels. Returns the release.

    `tables` names all trees that are still searched, and has the pseudo-costs of the new ones.
    """
    if release() == wanted:
        deadline, trees = _searches.setdefault(token, _Search(Deadline(), {}))
        for key in new.keys() - trees.keys():
            expanders = replace(pickle.loads(zlib.decompress(new[key])), pseudo_costs=tables[key])
            expanders.warm_up()
            trees[key] = _Tree(expanders, deadline)
        for key in trees.keys() - tables.keys():
            del trees[key]
        for old in list(_searches)[:-MOST_SEARCHES]:
            forget(old)
    return release()


def is_long(task: Task) -> TypeGuard[Dive]:
    """Only such tasks are sent together, and called back."""
    return isinstance(task, Dive) and task.until_better


def run(token: str, key: int, tasks: list[Task], with_table: bool) -> bytes | str:
    """The pickled answers and pseudo-costs; or this worker's address, if it has not been prepared."""
    known = _tree(token, key)
    if known is None:
        return str(get_worker().address)
    if dives := list(filter(is_long, tasks)):
        answers = known.expand_all(dives)
    else:
        answers = [known.expanders.run(task, known.deadline) for task in tasks]
    return pickle.dumps((answers, known.expanders.pseudo_costs if with_table else None), pickle.HIGHEST_PROTOCOL)


def take_cover(token: str, key: int, incumbent: Incumbent) -> None:
    """Long dives in hand return at once, and those that wait will start with this incumbent."""
    if known := _tree(token, key):
        known.incumbent = incumbent.better(known.incumbent or incumbent)  # broadcasts may overtake each other
        outdated, known.until_news = known.until_news, Deadline(parent=known.deadline)
        outdated.cancel()


def stop(token: str) -> None:
    if known := _searches.get(token):
        known.deadline.cancel()


def forget(token: str) -> None:
    stop(token)
    _searches.pop(token, None)


def _tree(token: str, key: int) -> _Tree | None:
    known = _searches.get(token)
    return known.trees.get(key) if known else None
