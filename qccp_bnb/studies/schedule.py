"""The steps of a study, in their order."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np

from bounds.deadline import Deadline
from bounds.memory import memory_errors
from bounds.problem import Cover
from qccp_bnb.model.instance import Instance, fingerprint
from qccp_bnb.runs.folder import Folder
from qccp_bnb.runs.identity import code_digest
from qccp_bnb.runs.runner import Progress, Runner, Step, ThisProcess
from qccp_bnb.runs.store import Record, Store, digest
from qccp_bnb.search.monitoring.memory import OUT_OF_MEMORY
from qccp_bnb.studies.contenders import Contender
from qccp_bnb.studies.output import write_tables
from qccp_bnb.studies.results import Options, Study
from qccp_bnb.studies.scoring import Scorer
from qccp_bnb.studies.steps.sample import evaluations, optima, sample
from qccp_bnb.studies.steps.searches import Bench, race, reference


@dataclass
class Schedule:
    """A step's key has the options that it uses, and a digest of each record that it builds on."""

    instances: list[Instance]
    field: list[Contender]
    options: Options
    folder: Folder | None
    interrupt: Deadline
    progress: Progress | None

    def __post_init__(self) -> None:
        names, bounds = [each.name for each in self.instances], [each.name for each in self.field]
        steps = len(names) * (1 + len(bounds) + (2 + len(bounds) if self.options.samples else 0))
        self._study = Study(instances=names, bounds=bounds, options=self.options)
        self._store = Store(self.folder.path / "state", code_digest()) if self.folder else None
        self._runner = Runner(ThisProcess(), self._store, self.interrupt, steps, self.progress, self._write)

    def run(self) -> Study:
        for instance in self.instances:
            bench = Bench(instance, self.options, self.interrupt)
            try:
                with memory_errors():
                    self._run_instance(bench)
            except MemoryError:
                self._note(bench, "its study ran out of memory; what was finished is kept")
        study = self._study
        study.steps_run, study.steps_kept = self._runner.ran, self._runner.kept
        study.input_notes = [f"{each.name}: {note}" for each in self.instances for note in each.notes]
        study.interrupted = self.interrupt.cancelled
        self._mark_invalid()
        study.notes += self._warnings()
        return study

    def _run_instance(self, bench: Bench) -> None:
        options, study = self.options, self._study
        problem = digest([fingerprint(bench.instance.tabulated()), bench.instance.options])
        key = {"instance": problem, "time_limit": options.time_limit, "seed": options.seed}
        solved = self._step(bench, "reference", key, reference)
        if solved is None:
            return
        if solved["stop_reason"] != "proved":
            self._note(bench, "the default search did not finish, so gaps are to the best cover that it found")
        scorer, key = Scorer(bench.instance, solved, options.start), {**key, "reference": digest(solved)}

        start, needless = _cover(solved, options.start), False
        race_key = {**key, "node_limit": options.node_limit, "extras": options.extras, "start": options.start}
        for each in self.field:
            if record := self._step(bench, "race", race_key, partial(race, contender=each, start=start), each):
                study.runs.append(scorer.run_row(each.name, record))
                study.history += scorer.history_rows(each.name, record)
                needless = record["stop_reason"] == "proved" and not record["search_nodes"]
        if needless:
            self._note(
                bench, "no bound was needed: the graph has no cover, or the start costs what every cover pays"
            )
        if options.samples:
            self._run_same_nodes(bench, key, solved, scorer)

    def _run_same_nodes(self, bench: Bench, key: Record, solved: Record, scorer: Scorer) -> None:
        options = self.options
        key = {**key, "samples": options.samples, "depths": options.depths, "sample_from": options.sample_from}
        drawn = self._step(bench, "sample", key, partial(sample, best=_cover(solved, "best")))
        if drawn is None:
            return
        if drawn["stop_reason"] != "proved":
            count, reason = drawn["search_nodes"], drawn["stop_reason"].replace("_", " ")
            self._note(bench, f"the sampled search ended at its {reason}, after node {count:,}")
        nodes, key = drawn["nodes"], {**key, "sample": digest(drawn)}
        best = self._step(bench, "optima", key, partial(optima, nodes=nodes, reference=solved))
        if best is None:
            return
        for each in self.field:
            if record := self._step(bench, "nodes", key, partial(evaluations, contender=each, nodes=nodes), each):
                self._study.nodes += scorer.node_rows(each.name, drawn, best, record)

    def _step(
        self,
        bench: Bench,
        kind: str,
        key: Record,
        run: Callable[[Bench], Record],
        contender: Contender | None = None,
    ) -> Record | None:
        """None if Ctrl-C came first, or memory ran out. A race that either cuts short is shown, and run again."""

        def task(report: Progress) -> Record:
            return run(replace(bench, watch=lambda state: report(asdict(state))))

        labels = {"step": kind, "instance": bench.instance.name, "bound": contender and contender.name}
        key = {"step": kind, "bound": contender and contender.identity, **key}
        step = Step(labels, key if contender is None or contender.identity else None, task, _is_final)
        for _, record in self._runner.run([step]):
            if "error" in record:
                whose = f" of {contender.name}" if contender else ""
                self._note(bench, f"the step {kind}{whose} ran out of memory; what was finished is kept")
            elif kind == "race" or record.get("stop_reason") != "interrupted":
                return record
        return None

    def _write(self) -> None:
        if self.folder and self._study.runs:
            self._mark_invalid()
            write_tables(self.folder, self._study)

    def _note(self, bench: Bench, text: str) -> None:
        self._study.notes.append(f"{bench.instance.name}: {text}")

    def _mark_invalid(self) -> None:
        """No race of a bound proves anything, once it has been caught on any node or instance."""
        study = self._study
        wrong = {row.bound for rows in (study.runs, study.nodes) for row in rows if not row.valid}
        study.runs = [replace(row, valid=row.bound not in wrong) for row in study.runs]

    def _warnings(self) -> list[str]:
        study = self._study
        wrong = {row.bound for row in study.runs if not row.valid}
        notes = [
            f"{bound} is not a lower bound: it exceeds the cost of a cover; see the rows where valid is False"
            for bound in study.bounds
            if bound in wrong
        ]
        notes += [
            f"{row.instance}: {row.bound}: {row.note}" for row in study.runs if row.stop_reason == "memory_limit"
        ]
        if self._store:
            if self._store.outdated:
                notes.append("the package's code has changed since an earlier study here, whose runs were not used")
            notes += self._store.complaints()
            notes += [
                f"the runs of {each.name} are not kept for a later study; define it at the top level of a file"
                for each in self.field
                if each.identity is None
            ]
        return notes


def _is_final(record: Record) -> bool:
    return "error" not in record and record.get("note") != OUT_OF_MEMORY


def _cover(solved: Record, which: str) -> Cover | None:
    arcs = solved["covers"][which]
    return None if arcs is None else np.array(arcs, np.int64)
