"""Solving the strong components of a graph apart. One tree over them all would be the product of theirs."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from bounds.costs.tolerance import Tolerance
from bounds.problem import Cover, IntArray
from qccp_bnb.model.instance import Instance
from qccp_bnb.reductions.reduction import Reduction, SolverFor
from qccp_bnb.reductions.splitting import arcs_among, induced
from qccp_bnb.search.certificate.writer import Claim
from qccp_bnb.search.checkpoint.states import State, as_name, as_nodes, refusing
from qccp_bnb.search.monitoring.monitor import Standing
from qccp_bnb.search.solver import Context
from qccp_bnb.search.tree.saving import cover_entries
from qccp_bnb.search.tree.solver import TreeSolver
from qccp_bnb.search.workers import Job

SHORT_NODES = 10
"""The whole is searched first, for so many nodes. Where the bound is tight that is the proof, and thousands of
small components need no search each."""


class Components(Reduction):
    """Its solvers are "whole", and then one for each group of components, by its number."""

    def __init__(
        self,
        instance: Instance,
        context: Context,
        saved: State | None,
        solver_for: SolverFor,
        groups: list[IntArray],
    ) -> None:
        super().__init__(instance, context, solver_for)
        self._groups = {str(number): nodes for number, nodes in enumerate(groups)}
        self._found_by: str | None = None
        inner: dict[str, State] = {"whole": saved} if saved and saved.kind == "tree" else {}
        if saved and not inner:
            with refusing(saved.path):
                inner = {"whole": saved.inner["whole"], **saved.inner}
                self._found_by = as_name(saved.entries["found_by"])
                if len(inner) > 1:  # its own groups, as SciPy may have changed its order since
                    number = as_nodes(saved.entries["group"], len(inner) - 1).reshape(instance.problem.node_count)
                    self._groups = {str(each): np.flatnonzero(number == each) for each in range(len(inner) - 1)}
                    inner |= {name: saved.inner[name] for name in self._groups}
        self.solvers["whole"] = self._whole = TreeSolver(instance, context, inner.pop("whole", None))
        self._whole.node_limit = SHORT_NODES
        if inner:
            self._split(inner)

    def next_job(self, allowance: float) -> Job | None:
        """The open group that has had least work goes first."""
        if not self._is_split:
            is_due = self.standing_of("whole").is_ready and self._whole.nodes >= SHORT_NODES
            return Job(lambda: self._split({})) if is_due else self.job_of("whole", allowance)
        waiting = [name for name in self._groups if not self.standing_of(name).is_proved]
        if not waiting:  # and yet there is no proof, as their tolerances add up to more than the whole's
            if self._whole.node_limit < math.inf:
                return Job(self._go_back_to_the_whole)
            return self.job_of("whole", allowance)
        allowance = max(allowance - sum(each.work for each in self._group_standings() if each.is_proved), 0) / len(
            waiting
        )
        jobs = (
            self.job_of(name, allowance) for name in sorted(waiting, key=lambda name: self.standing_of(name).work)
        )
        return next(filter(None, jobs), None)

    def offer(self, cover: Cover, found_by: str | None) -> None:
        for name, solver in self.solvers.items():
            own = cover if name == "whole" else np.searchsorted(self._arcs[name], cover[self._groups[name]])
            solver.offer(own, found_by)
            self.changed(name)

    def standing(self) -> Standing:
        whole = self.standing_of("whole")
        if not self._is_split or whole.is_proved:
            return whole
        groups = self._group_standings()
        work = whole.work + sum(each.work for each in groups)
        if empty := next((each for each in groups if each.is_proved and each.price is None), None):
            return empty._replace(method=whole.method, work=work, open_nodes=0)
        price, bound = _total(each.price for each in groups), _total(each.bound for each in groups)
        is_better = price is not None and (whole.price is None or price < whole.price)
        tolerance = _total(each.tolerance if each.is_proved else None for each in groups)
        is_proved = tolerance is not None and self._tolerance.proves_optimal(price, price - tolerance)
        return Standing(
            whole.method,
            price if is_better else whole.price,
            self._found_by if is_better else whole.found_by,
            max(bound, whole.bound),
            work,
            is_proved=is_proved,
            tolerance=self._tolerance.gap(price, price - tolerance) if is_proved else Fraction(0),
            root_bound=_total(each.root_bound for each in groups) or whole.root_bound,
            open_nodes=sum(each.open_nodes for each in groups),
            tree_work=sum(each.tree_work for each in groups),
            tree_work_left=_total(0 if each.is_proved else each.tree_work_left for each in groups),
        )

    def changed(self, name: str) -> None:
        before = self.standing_of(name).price
        super().changed(name)
        if name != "whole" and (now := self.standing_of(name)).price != before:
            self._found_by = now.found_by

    def cover(self) -> Cover | None:
        if self.standing().price == self.standing_of("whole").price:
            return self._whole.cover()
        cover = np.zeros(self.instance.problem.node_count, np.int64)
        for name, nodes in self._groups.items():
            cover[nodes] = self._arcs[name][self.solvers[name].cover()]
        return cover

    def state(self) -> State:
        """The whole's has the best cover, for a run that cannot take the components apart."""
        inner, now = self.inner_states(), self.standing()
        inner["whole"].entries |= cover_entries(self.cover(), now.price, now.found_by)
        return State("components", {"group": self._group_of_nodes(), "found_by": self._found_by}, {}, inner)

    def claim(self) -> Claim:
        whole, groups = self.standing_of("whole"), self._group_standings() if self._is_split else []
        is_empty = [each.is_proved and each.price is None for each in groups]
        is_weaker = not self.standing().is_proved and _total(each.bound for each in groups) < whole.bound
        if not groups or whole.is_proved or is_weaker:
            return self._whole.claim()
        claims = [
            self.solvers[name].claim() if empty or not any(is_empty) else None
            for name, empty in zip(self._groups, is_empty, strict=True)
        ]
        return {"kind": "components", "group": self._group_of_nodes(), "claims": claims}

    @property
    def _is_split(self) -> bool:
        return len(self.solvers) > 1

    @cached_property
    def _tolerance(self) -> Tolerance:
        return Tolerance(self.instance.problem)

    @cached_property
    def _arcs(self) -> dict[str, IntArray]:
        """By group: the whole's numbers for its arcs."""
        return {
            name: np.flatnonzero(arcs_among(self.instance.problem, nodes)) for name, nodes in self._groups.items()
        }

    def _group_standings(self) -> list[Standing]:
        return [self.standing_of(name) for name in self._groups]

    def _split(self, saved: dict[str, State]) -> None:
        whole, solvers = self.instance, {}
        for name, nodes in self._groups.items():
            group = Instance(whole.name, tuple(whole.nodes[node] for node in nodes), induced(whole.problem, nodes))
            solvers[name] = self.solver_for(group, self.context, saved.get(name))
        self.solvers |= solvers
        self._whole.suspend()
        if (cover := self._whole.cover()) is not None:
            self.offer(cover, self.standing_of("whole").found_by)

    def _go_back_to_the_whole(self) -> None:
        self._whole.node_limit, cover = math.inf, self.cover()
        assert cover is not None
        self.offer(cover, self.standing().found_by)

    def _group_of_nodes(self) -> list[int]:
        number = np.zeros(self.instance.problem.node_count, np.int64)
        for name, nodes in self._groups.items():
            number[nodes] = int(name)
        return number.tolist()


def _total(values: Iterable[Any]) -> Any:
    """None if any is."""
    listed = list(values)
    return None if any(value is None for value in listed) else sum(listed)
