"""Comparing bounds inside a search: a race, and all bounds on the same nodes. See docs/study.md."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, Unpack

from bounds.deadline import Deadline
from bounds.memory import memory_errors
from bounds.node_bound import NodeBound
from qccp_bnb.errors import InputError
from qccp_bnb.instances.reading import read
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.options import PRICING, ProblemKeywords
from qccp_bnb.studies.contenders import contenders
from qccp_bnb.studies.folder import Folder
from qccp_bnb.studies.results import Options, Study
from qccp_bnb.studies.schedule import Progress, Schedule
from qccp_bnb.support.interrupts import cancel_on_interrupt
from qccp_bnb.support.text import distinct, printable

__all__ = ["Study", "study"]

Source: TypeAlias = Instance | str | os.PathLike[str]


def study(
    instances: Source | Iterable[Source],
    bounds: str | NodeBound | Iterable[str | NodeBound] | Mapping[str, str | NodeBound] = "lbb1,skew,gl",
    *,
    out: str | os.PathLike[str] | None = None,
    time_limit: float | None = Options.time_limit,
    node_limit: int | None = Options.node_limit,
    extras: bool = Options.extras,
    start: str = Options.start,
    samples: int = Options.samples,
    depths: int = Options.depths,
    sample_from: str = Options.sample_from,
    seed: int = Options.seed,
    reader: Callable[[Any], Instance] = read,
    progress: Progress | None = None,
    **problem_options: Unpack[ProblemKeywords],
) -> Study:
    """Race the bounds on each instance, and evaluate them all on the same sample of search nodes.

    `instances` are instances or files. `bounds` are names of `bound --method` and `NodeBound`s of your own, or a
    mapping from labels to either. `out` is a folder for the tables, the figures and the report; finished steps
    are kept there, and are not run again. `reader` turns each file into an instance. The other arguments are the
    flags of the `study` command, and `problem_options` those of `solve`, such as `tour` and `path`.

    After Ctrl-C the study holds what was finished, and `interrupted` is true.
    """
    options = Options(time_limit, node_limit, extras, start, samples, depths, sample_from, seed)
    sources = _sources(instances)
    named = _named([_instance(source, reader, problem_options) for source in sources])
    field = contenders(bounds)
    files = [Path(each) for each in sources if not isinstance(each, Instance)]
    folder = None if out is None else Folder(out, files)

    interrupt = Deadline()
    with cancel_on_interrupt(interrupt):
        result = Schedule(named, field, options, folder, interrupt, progress).run()
        if folder:
            folder.write_tables(result)
            try:
                with memory_errors():
                    folder.write_report(result)
            except MemoryError:
                result.notes.append("the report ran out of memory; the same command draws it from the kept runs")
    return result


def _sources(instances: Any) -> list[Source]:
    several = isinstance(instances, Iterable) and not isinstance(instances, str)
    sources = list(instances) if several else [instances]
    if not sources:
        raise InputError("instances: expected at least one")
    for source in sources:
        if not isinstance(source, Instance | str | os.PathLike):
            raise InputError(f"instances: expected instances or file names, not {type(source).__name__}")
    return sources


def _instance(source: Source, reader: Callable[[Any], Instance], options: Mapping[str, Any]) -> Instance:
    if not isinstance(source, Instance):
        pricing = {name: options[name] for name in PRICING if name in options}
        source = read(source, **pricing) if reader is read else reader(source)
    return restricted(source, **options)


def _named(instances: list[Instance]) -> list[Instance]:
    given = [printable(instance.name or "instance") for instance in instances]
    names = distinct(given, reserved=given)
    return [replace(instance, name=name) for instance, name in zip(instances, names, strict=True)]
