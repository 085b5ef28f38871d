"""A problem with the user's names for things."""

import hashlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any, Protocol, TypeAlias

import numpy as np

from bounds.problem import Cover, FloatArray, IntArray, Problem
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.model.colours import Colouring
from qccp_bnb.model.cycles import ChosenCycles
from qccp_bnb.model.fixings import NO_FIXINGS, Fixings
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.geometry.pricing import Pricing
from qccp_bnb.model.geometry.spaces import FLAT, Space
from qccp_bnb.model.mission import Flight
from qccp_bnb.model.paths import Ends, Helper
from qccp_bnb.model.rule import Rule, RuledProblem
from qccp_bnb.model.untabulated import UntabulatedProblem
from qccp_bnb.model.walks.shapes import Lines
from qccp_bnb.model.walks.streets import Streets
from qccp_bnb.model.ways.model import WayModel, WayProblem

Label: TypeAlias = Hashable


class Naming(Protocol):
    """Translates covers where the order of the nodes does not say which arcs are taken."""

    def cycles(self, instance: "Instance", cover: Cover) -> ChosenCycles:
        """A tour is listed from the instance's `listed_from`."""

    def cover(self, instance: "Instance", cycles: Iterable[Sequence[Label]]) -> Cover:
        """Raises InputError, saying why, if they make none."""


@dataclass(frozen=True, eq=False)
class Instance:
    """A `Problem` whose node v is called `nodes[v]`.

    Its nodes need not be just the user's `labels`: points in one place may share a node, and a path has helpers.
    `cycles` and `cover` translate, so that the one side never sees the other.
    """

    name: str
    nodes: tuple[Label, ...] = field(repr=False)
    problem: Problem = field(repr=False)
    coordinates: FloatArray | None = field(default=None, repr=False)
    """One (x, y) or (x, y, z) for each node that is no helper. Degrees are (longitude, latitude)."""
    options: dict[str, Any] = field(default_factory=dict)
    """The options that made this problem out of its source, such as {"cost": "angle"}. Results record them."""
    notes: tuple[str, ...] = ()
    """What was dropped or guessed in reading it, in words. Results record them as `input_notes`."""
    pricing: Pricing | None = field(default=None, repr=False, kw_only=True)
    """The rule by which the coordinates were priced, if they were."""
    points: PointSet | None = field(default=None, repr=False, kw_only=True)
    """What the graph was made of, if that was points alone."""
    arc_length: FloatArray | None = field(default=None, repr=False, kw_only=True)
    """Where the source gives lengths of its own, as for streets."""
    twins: Mapping[int, tuple[Label, ...]] = field(default_factory=dict, repr=False, kw_only=True)
    """For a node that stands for several points in one place, the labels after the first."""
    ends: Ends | None = field(default=None, repr=False, kw_only=True)
    """If a path is sought. Its "cycles" are then one list, from the start to the end."""
    listed_from: Label | None = field(default=None, repr=False, kw_only=True)
    """Where a tour is to start. That changes no cost, so it is not among the options that a proof is about."""
    aliases: Mapping[str, Label] = field(default_factory=dict, repr=False, kw_only=True)
    """Other names that the source has for some labels, such as GraphML's ids. A cover or an end may use them."""
    fixings: Fixings = field(default=NO_FIXINGS, repr=False, kw_only=True)
    """What is fixed or forbidden. The `problem` has that built in."""
    unfixed: Problem | None = field(default=None, repr=False, kw_only=True)
    """Where there are fixings, the problem before them."""
    ways: WayModel | None = field(default=None, repr=False, kw_only=True)
    """If the costs are ways. The nodes are then its stops, and the problem is made of it."""
    members: tuple[Label, ...] = field(default=(), repr=False, kw_only=True)
    """Where the nodes are groups: the label of each way, which is what a route lists and an option names."""
    naming: Naming | None = field(default=None, repr=False, kw_only=True)
    streets: Streets | None = field(default=None, repr=False, kw_only=True)
    """If a walk is sought: its graph, of which the ways are made."""
    junctions: "Instance | None" = field(default=None, repr=False, kw_only=True)
    """That graph as it was read. The ends and the fixings of a walk may name any of its nodes."""
    arc_lines: Lines | None = field(default=None, repr=False, kw_only=True)
    """Where such a graph has streets that bend."""
    stop_names: Mapping[Label, str] = field(default_factory=dict, repr=False, kw_only=True)
    """Where its stops were given as points: the names of those at each label."""
    reread: "Callable[[dict[str, Any]], Instance | None] | None" = field(default=None, repr=False, kw_only=True)
    """Reads its file under further options, unless that has changed. A walk needs what a cover has no use for."""

    @property
    def stop_count(self) -> int:
        """Of the nodes that are no helpers, and come first."""
        return self.ends.helpers[0] if self.ends else len(self.nodes)

    @property
    def labels(self) -> tuple[Label, ...]:
        """All that a route visits, in the order of the source."""
        if self.members:
            return self.members
        if self.streets:
            return tuple(self.named(range(len(self.streets.stops))))
        return self.points.labels if self.points and self.twins else self.nodes[: self.stop_count]

    @property
    def places(self) -> tuple[Label, ...]:
        """What the ends of a path and the fixings are numbered by."""
        return self.members or self.nodes[: self.stop_count]

    @property
    def space(self) -> Space:
        return self.pricing.space if self.pricing else FLAT

    @property
    def flight(self) -> Flight | None:
        """If it is a ground station's mission."""
        return self.points.flight if self.points else None

    @property
    def rule(self) -> Rule | None:
        """If the costs are a rule, and only `tabulated()` has the problem's arrays."""
        return self.problem.rule if isinstance(self.problem, RuledProblem) else None

    @property
    def is_tabulated(self) -> bool:
        return not isinstance(self.problem, UntabulatedProblem)

    @cached_property
    def colouring(self) -> Colouring | None:
        """The colours of the arcs, if they have any. Parallel arcs that were given none are numbered."""
        if self.naming or not self.is_tabulated or not self.problem.has_parallel_arcs:
            return self.naming if isinstance(self.naming, Colouring) else None
        own = slice(self.ends.arc_count if self.ends else None)
        return Colouring.by_rank(self.problem.arc_tail[own], self.problem.arc_head[own])

    def tabulated(self) -> "Instance":
        """With its costs in a table. That of a rule or of ways is built now, or refused with InputError."""
        problem = self.problem
        return replace(self, problem=problem.tabulated()) if isinstance(problem, UntabulatedProblem) else self

    def with_ways(self, **changes: Any) -> "Instance":
        """Of an instance with ways: with these fields of its model changed, and all that follows from them."""
        assert self.ways
        model = replace(self.ways, **changes)
        nodes = (*self.nodes[: self.stop_count], *[Helper.AFTER_THE_END] * model.is_path)
        return replace(self, nodes=nodes, problem=WayProblem.of(model), ways=model, ends=model.ends)

    def on_arcs(self, tail: IntArray, head: IntArray) -> "Instance":
        """Of an instance with a rule: the stored one that has only these arcs between points."""
        assert self.rule
        problem, ends = self.rule.subgraph(tail, head)
        helpers = list(Helper)[: len(ends.helpers) if ends else 0]
        return replace(self, nodes=(*self.nodes[: self.stop_count], *helpers), problem=problem, ends=ends)

    def cycles(self, cover: Cover) -> list[list[Label]]:
        """A cover as cycles of labels. They carry the choice of arcs, if there is any."""
        if naming := self.naming or self.colouring:
            return naming.cycles(self, cover)
        return [self.named(route) for route in self.routes(cover)]

    def routes(self, cover: Cover) -> list[list[int]]:
        """The same as nodes."""
        return [self.ends.path(cycle) if self.ends else cycle for cycle in self.problem.cycles(cover)]

    def named(self, nodes: Iterable[int]) -> list[Label]:
        """The labels that these nodes stand for. A helper has none."""
        stops = (node for node in nodes if node < self.stop_count)
        return [label for node in stops for label in (self.nodes[node], *self.twins.get(node, ()))]

    def own_label(self, name: Any) -> Any:
        """The label that an alias stands for. Anything else stays as it is."""
        return self.aliases.get(str(name), name) if self.aliases and name is not None else name

    def find(self, wanted: Label) -> Label:
        """The label itself; or else the one that is written so, as a flag or a file can only give text."""
        wanted = self.own_label(wanted)
        same, written = self._spellings
        if (key := (isinstance(wanted, bool), wanted)) in same:
            return same[key]
        if str(wanted) in written:
            return written[str(wanted)]
        alike = [
            label for text, label in written.items() if text.casefold().strip() == str(wanted).casefold().strip()
        ]
        cure = f"did you mean {quoted(alike[0])}?" if alike else f"the labels are such as {quoted(self.labels[0])}"
        raise InputError(f"the instance has no node {quoted(wanted)}; {cure}")

    def node_of(self, label: Any) -> int:
        """Python takes True for 1, and a cover must not."""
        try:
            node, known = self._known[self.own_label(label)]
        except (KeyError, TypeError):
            node, known = -1, None
        if node < 0 or isinstance(label, bool) != isinstance(known, bool):
            raise InputError(f"the instance has no node {label!r}")
        return node

    def place_of(self, label: Any) -> int:
        node = self.node_of(label)
        return self._member_numbers[self.own_label(label)] if self.members else node

    def walk_text(self, *nodes: int | np.integer) -> str:
        return " -> ".join(repr(self.nodes[node]) for node in nodes if node < self.stop_count)

    def check_fixings(self, successor: list[int]) -> None:
        """Of places."""
        for walk in self.fixings.broken_by(successor):
            labels = " -> ".join(repr(self.places[place]) for place in walk)
            what = f"the {'arc' if len(walk) == 2 else 'transition'} {labels}"
            is_fixed = walk in self.fixings.fixed and walk not in self.fixings.forbidden
            raise InputError(f"{what} is fixed, and not used" if is_fixed else f"{what} is forbidden")

    def cover(self, cycles: Iterable[Sequence[Label]]) -> Cover:
        """The cover that these cycles of labels make. Raises InputError, saying why, if they make none."""
        naming = self.naming or self.colouring
        return naming.cover(self, cycles) if naming else self.cover_by(cycles, np.asarray)

    def cover_by(self, cycles: Iterable[Sequence[Label]], choose: Callable[[Cover], Cover]) -> Cover:
        """The same, where `choose` may exchange each arc for one that is parallel to it."""
        numbered = self.numbered(cycles, is_closed=self.ends is None)
        if self.ends is None:
            return self._cover(numbered, choose)
        if len(numbered) > 1:
            raise InputError(f"a path is one list of nodes, and these are {len(numbered)}")
        (path,) = numbered
        for verb, wanted, found in (("start", self.ends.first, path[0]), ("end", self.ends.last, path[-1])):
            if wanted is not None and wanted != found:
                raise InputError(
                    f"the path must {verb} at {self.walk_text(wanted)}, and not at {self.walk_text(found)}"
                )
        faults = []
        for tour in self.ends.tours(path):  # a subproblem may allow only one of them
            try:
                return self._cover([tour], choose)
            except InputError as error:
                faults.append(error)
        raise faults[0]

    def numbered(self, cycles: Iterable[Sequence[Label]], *, is_closed: bool) -> list[list[int]]:
        """Lists of labels as lists of nodes. Raises InputError unless they visit each once."""
        seen: set[Label] = set()
        numbered = []
        for cycle in filter(len, cycles):
            stops = [node for node, _ in groupby(map(self.node_of, cycle))]
            for label in map(self.own_label, cycle):
                if label in seen:
                    raise InputError(f"node {label!r} is visited twice")
                seen.add(label)
            numbered.append(stops[:-1] if is_closed and len(stops) > 1 and stops[0] == stops[-1] else stops)
        if len(seen) < len(self.labels):
            missing = next(label for label in self.labels if label not in seen)
            raise InputError(f"node {missing!r} is {'in no cycle' if is_closed else 'not on the path'}")
        if (visits := np.bincount(np.concatenate(numbered))).max() > 1:
            together = " and ".join(map(repr, self.named([int(visits.argmax())])))
            raise InputError(f"the points {together} are in one place, and must be visited together")
        return numbered

    def _cover(self, cycles: list[list[int]], choose: Callable[[Cover], Cover]) -> Cover:
        successor = np.empty(len(self.nodes), np.int64)
        for cycle in cycles:
            successor[cycle] = [*cycle[1:], *cycle[:1]]
        cover = self.problem.find_arcs(np.arange(len(successor)), successor)
        if cover.min() < 0:
            tail = cover.argmin()
            raise InputError(f"the instance has no arc {self.walk_text(tail, successor[tail])}")
        self.check_fixings(successor.tolist())
        self._check_conditions(cycles)
        cover = choose(cover)
        turns = self.problem.costs_along(cover, np.arange(len(cover)), cover[successor])[1]
        if turns.max() == np.inf:
            tail = turns.argmax()
            via = successor[tail]
            by = ""
            if (
                self.colouring
                and self.problem.has_parallel_arcs
                and max(tail, via, successor[via]) < self.stop_count
            ):
                by = " from {!r} to {!r}".format(*self.colouring.named(cover[[tail, via]]))
            raise InputError(f"the transition {self.walk_text(tail, via, successor[via])} is forbidden{by}")
        if self.problem.is_tour and len(cycles) > 1:
            raise InputError(f"a tour is one cycle, and these are {len(cycles)}")
        return cover

    def _check_conditions(self, cycles: list[list[int]]) -> None:
        problem = self.problem
        for cycle in (cycle for cycle in cycles if not (problem.is_tour or problem.may_close(cycle))):
            which = f"the cycle through {self.walk_text(cycle[0])}"
            if len(cycle) < problem.min_cycle:
                raise InputError(
                    f"{which} has {len(cycle)} of the {problem.min_cycle} nodes that --min-cycle asks for"
                )
            raise InputError(f"{which} passes none of the --depots")

    @cached_property
    def _known(self) -> dict[Label, tuple[int, Label]]:
        if self.members and self.ways:
            return {
                label: (stop, label) for stop, label in zip(self.ways.ways.stop.tolist(), self.members, strict=True)
            }
        return {label: (node, label) for node in range(self.stop_count) for label in self.named([node])}

    @cached_property
    def _member_numbers(self) -> dict[Label, int]:
        return {label: way for way, label in enumerate(self.members)}

    @cached_property
    def _spellings(self) -> tuple[dict[tuple[bool, Label], Label], dict[str, Label]]:
        """Each label by itself, and by its text. A route's closing point has one too."""
        closing = None if self.points is None else self.points.closing
        labels = (self.labels if closing is None else (*self.labels, closing))[::-1]
        return {(isinstance(each, bool), each): each for each in labels}, {str(each): each for each in labels}


def check_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"instance: expected an Instance, such as read(path) gives, not {type(instance).__name__}")


def fingerprint(instance: Instance) -> str:
    """A digest of the problem, which ties a stored file to its instance. Labels and the name play no part.

    It is SHA-256 over the counts, the arcs and the allowed transitions; or, where the costs are a rule or ways,
    over those.
    """
    if instance.rule:
        return instance.rule.fingerprint()
    problem = instance.problem
    if isinstance(problem, WayProblem):
        return problem.model.fingerprint()
    counts = np.array([problem.node_count, problem.arc_count, problem.transition_count])
    digest = hashlib.sha256()
    arcs, transitions = (problem.arc_tail, problem.arc_head), (problem.transition_first, problem.transition_second)
    for indexes in (counts, *arcs, *transitions):
        digest.update(indexes.astype("<i8").tobytes())
    for costs in (problem.arc_cost, problem.transition_cost):
        digest.update((costs + 0.0).astype("<f8").tobytes())  # adding zero turns -0.0 into 0.0
    return digest.hexdigest()
