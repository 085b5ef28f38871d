"""Comparing bounds inside a search: a race, and all bounds on the same nodes. See docs/study.md."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from bounds.deadline import Deadline
from bounds.node_bound import NodeBound
from qccp_bnb.instances.reading import read
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.options import PRICING, ProblemKeywords
from qccp_bnb.runs.folder import Folder
from qccp_bnb.runs.runner import Progress
from qccp_bnb.runs.sources import Source, listed_sources
from qccp_bnb.studies.contenders import contenders
from qccp_bnb.studies.output import write_all
from qccp_bnb.studies.results import Options, Study
from qccp_bnb.studies.schedule import Schedule
from qccp_bnb.support.interrupts import cancel_on_interrupt
from qccp_bnb.support.text import distinct, printable

__all__ = ["Study", "study"]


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
    figures: bool = True,
    reader: Callable[[Any], Instance] = read,
    progress: Progress | None = None,
    **problem_options: Unpack[ProblemKeywords],
) -> Study:
    """Race the bounds on each instance, and evaluate them all on the same sample of search nodes.

    `instances` are instances or files. `bounds` are names of `bound --method` and `NodeBound`s of your own, or a
    mapping from labels to either. `out` is a folder for the tables, the figures and the report; finished steps
    are kept there, and are not run again. `reader` turns each file into an instance. The other arguments are the
    flags of the `study` command, and `problem_options` those of `solve`, such as `tour` and `path`.

    `progress` is called as each step starts, with its `number` of all `steps`, its kind (`step`), its `instance`
    and its `bound`. During a search it is called again, with the keys of `solve`'s progress too.

    After Ctrl-C the study holds what was finished, and `interrupted` is true.
    """
    options = Options(time_limit, node_limit, extras, start, samples, depths, sample_from, seed)
    sources = listed_sources(instances)
    named = _named([_instance(source, reader, problem_options) for source in sources])
    field = contenders(bounds)
    files = [Path(each) for each in sources if not isinstance(each, Instance)]
    folder = None if out is None else Folder(out, "study", files)

    interrupt = Deadline()
    with cancel_on_interrupt(interrupt):
        result = Schedule(named, field, options, folder, interrupt, progress).run()
        if folder:
            write_all(folder, result, interrupt, figures=figures)
    return result


def _instance(source: Source, reader: Callable[[Any], Instance], options: Mapping[str, Any]) -> Instance:
    if not isinstance(source, Instance):
        pricing = {name: options[name] for name in PRICING if name in options}
        source = read(source, **pricing) if reader is read else reader(source)
    return restricted(source, **options)


def _named(instances: list[Instance]) -> list[Instance]:
    given = [printable(instance.name or "instance") for instance in instances]
    names = distinct(given, reserved=given)
    return [replace(instance, name=name) for instance, name in zip(instances, names, strict=True)]
