"""What a job's process does with one instance: read it, solve it, save its files and check its certificate."""

import traceback
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bounds.compiling.decorators import on_first_compilation
from bounds.memory import ModelTooLargeError, memory_errors
from bounds.problem import Problem
from qccp_bnb.batches.members import Member
from qccp_bnb.batches.options import PLACEHOLDER, PROBLEM_OPTIONS, Options
from qccp_bnb.batches.provenance import provenance
from qccp_bnb.batches.verdicts import precision_of
from qccp_bnb.errors import InputError
from qccp_bnb.formats.routes import check_suits, is_route_file
from qccp_bnb.instances.pricing import with_ends
from qccp_bnb.instances.reading import read_file
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.instances.writing import write_route
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.options import PRICING, flag, pricing_in_force
from qccp_bnb.model.result import Result
from qccp_bnb.runs.cpu_time import CpuClock
from qccp_bnb.runs.runner import OUT_OF_MEMORY, Progress
from qccp_bnb.runs.store import Record
from qccp_bnb.solver import solve
from qccp_bnb.support.output import remove_leftovers, write_json
from qccp_bnb.verification import verify

_WRITTEN = ("certificate", "output")


def files_of(member: Member, options: Options, out: Path) -> dict[str, Path]:
    """The files of one instance, by the option that names each; and its `result`."""
    files = {"result": out / "results" / f"{member.stem}.json"}
    if options.certify:
        files["certificate"] = out / "certificates" / f"{member.stem}.cert"
    return files | {name: Path(each.replace(PLACEHOLDER, member.stem)) for name, each in options.files.items()}


def is_final(files: dict[str, Path], record: Record) -> bool:
    """Whether a stored row stands: it has an answer, and the files that it wrote are as it left them."""
    return "error" not in record and record["sizes"] == _sizes(files)


def try_options(options: Options, trial: Path, report: Progress) -> Record:
    """Let `solve` check the options that hold for all instances, on one that needs no search."""
    keywords = {name: value for name, value in options.solving.items() if name not in PROBLEM_OPTIONS}
    keywords.pop("checkpoint_interval", None)
    if options.certify or "certificate" in options.files:
        keywords["certificate"] = trial

    def attempt() -> Record:
        none = np.zeros(0, np.int64)
        solve(Instance("a lone node", (0,), Problem.build(1, none, none, 0.0, none, none, none)), **keywords)
        return {}

    try:
        return _caught(attempt, report)
    finally:
        trial.unlink(missing_ok=True)


def solve_member(member: Member, options: Options, files: dict[str, Path], report: Progress) -> Record:
    return _caught(lambda: _solved(member, options, files, report), report)


def _caught(attempt: Callable[[], Record], report: Progress) -> Record:
    try:
        with memory_errors(), on_first_compilation(lambda: report({"compiling": True})):
            return attempt()
    except InputError as error:
        return {"stop_reason": "bad_input", "error": str(error)}
    except ModelTooLargeError as error:
        return OUT_OF_MEMORY | {"error": str(error)}
    except MemoryError:
        return OUT_OF_MEMORY
    except Exception as error:  # of a user's bound, or a fault of ours: the other instances go on
        place = traceback.extract_tb(error.__traceback__)[-1]
        cause = f"{type(error).__name__}: {error} ({Path(place.filename).name}, line {place.lineno})"
        return {"stop_reason": "error", "error": cause}


def _solved(member: Member, options: Options, files: dict[str, Path], report: Progress) -> Record:
    instance, keywords = _instance(member, options), options.solving | _file_keywords(files)
    height = keywords.pop("height", None)
    if "output" in files and is_route_file(files["output"]):
        check_suits(instance, files["output"], height)
    for path in (files[name] for name in _WRITTEN if name in files):
        remove_leftovers(path)
    if "certificate" in files and files["certificate"].is_file():  # it must not pass for this run's
        files["certificate"].unlink()
    cpu = CpuClock()

    def watch(state: dict[str, Any]) -> None:
        cpu.look(state["seconds"])
        report(state)

    result = solve(instance, **keywords, progress=watch)
    cpu.look(result.seconds)
    missing = [name for name in ("start", "resume") if name in files and name not in keywords]
    notes = [f"there is no {files[name]} for {flag(name)}, so the search began afresh" for name in missing]
    result = replace(result, input_notes=[*result.input_notes, *notes])
    if "output" in files:
        _save(instance, result, files["output"], height)
    posed = restricted(instance, **{name: value for name, value in keywords.items() if name in PROBLEM_OPTIONS})
    record = {
        "stop_reason": result.stop_reason,
        "result": result.to_json(),
        "sizes": _sizes(files),
        "cpu_seconds": cpu.seconds,
        "precision": precision_of(posed, result)._asdict(),
        "provenance": provenance(),
    }
    if options.certify and result.stop_reason != "interrupted":
        record |= _checked(posed, result, files["certificate"], report)
    return record


def _instance(member: Member, options: Options) -> Instance:
    """An option of reading counts for the files that it suits."""
    pricing = {name: value for name, value in options.reading.items() if name in PRICING}
    if isinstance(member.source, Instance):
        return restricted(member.source, **pricing)
    if member.source.exists() and not member.source.is_file():
        raise InputError(f"{member.source}: cannot read: it is a pipe or a device, which a batch cannot read again")
    instance = read_file(member.source, {}, options.reading).instance
    instance = with_ends(instance, options.solving.get("first"), options.solving.get("last"))
    idle = [name for name in pricing_in_force(pricing) if name not in instance.options]
    idle += [name for name in ("reload_costs", "reload_sheet") if name in options.reading.keys() - instance.options]
    notes = (f"{flag(name)} has no meaning for this file, which was solved without it" for name in idle)
    return replace(instance, notes=(*instance.notes, *notes))


def _file_keywords(files: dict[str, Path]) -> dict[str, Any]:
    """A search carries on from its own checkpoint, where an earlier command has left one."""
    keywords: dict[str, Path] = {name: files[name] for name in ("certificate", "checkpoint") if name in files}
    keywords |= {name: files[name] for name in ("start", "resume") if name in files and files[name].exists()}
    if "resume" in files:
        keywords.setdefault("checkpoint", files["resume"])
    if "checkpoint" in keywords and keywords["checkpoint"].exists():
        keywords["resume"] = keywords["checkpoint"]
    return keywords


def _save(instance: Instance, result: Result, output: Path, height: float | None) -> None:
    if not is_route_file(output):
        write_json(output, result.to_json())
    elif result.objective is not None:
        write_route(instance, result, output, height=height)


def _sizes(files: dict[str, Path]) -> dict[str, int]:
    return {name: files[name].stat().st_size for name in _WRITTEN if name in files and files[name].is_file()}


def _checked(instance: Instance, result: Result, certificate: Path, report: Progress) -> Record:
    if not certificate.exists():
        return {"certificate": "missing", "certificate_note": result.note}
    found = verify(instance, result, certificate=certificate, progress=report)
    if found.interrupted:
        return {"stop_reason": "interrupted"}
    telling = [each for each in found.checks if each.verdict != "confirmed"] or found.checks[-1:]
    return {"certificate": "checked" if found.confirmed else "rejected", "certificate_note": telling[0].message}
