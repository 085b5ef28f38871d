"""Files that release 0.1.0 wrote, which every later one must open, check and resume. They are never made anew."""

import json
from pathlib import Path

import pytest

import qccp_bnb
from qccp_bnb.formats.results import read_result

STORED = Path(__file__).parent / "version_1"
NAMES = [
    *("directed", "reversible", "tour", "cuts", "tour-cuts"),
    *("fractional", "decimal", "reversible-fractional", "constant", "tolls"),
]


def instance_and_result(name):
    return qccp_bnb.read(STORED / f"{name}.json"), read_result(STORED / f"{name}.result.json")


@pytest.mark.parametrize("suffix", ["json", "json.gz", "aqtsp", "csv", "txt"])
def test_an_instance_opens_in_each_format(suffix):
    instance = qccp_bnb.read(STORED / f"formats.{suffix}")
    assert (instance.problem.arc_count, qccp_bnb.solve(instance, no_u_turns=True).objective) == (30, 87)


@pytest.mark.parametrize("path", sorted(STORED.glob("*.*.json")), ids=lambda path: path.name)
def test_a_result_opens_whole_and_is_confirmed(path):
    stored, read = json.loads(path.read_text()), read_result(path).to_json()
    del stored["format_version"]
    history = stored.pop("history")
    assert {key: read[key] for key in stored} == stored
    assert all(now.items() >= then.items() for now, then in zip(read["history"], history, strict=True))
    assert qccp_bnb.verify(qccp_bnb.read(STORED / f"{path.name.split('.')[0]}.json"), path)


@pytest.mark.parametrize("name", NAMES)
def test_a_certificate_proves_its_result(name):
    instance, result = instance_and_result(name)
    assert qccp_bnb.verify(instance, result, certificate=STORED / f"{name}.cert").proved


@pytest.mark.parametrize("name", NAMES)
def test_a_checkpoint_resumes_to_a_proof(name, tmp_path):
    instance, stored = instance_and_result(name)
    files = {"resume": STORED / f"{name}.ck", "checkpoint": tmp_path / "next", "certificate": tmp_path / "proof"}
    result = qccp_bnb.solve(instance, bound=stored.method, threads=1, **stored.options, **files)
    assert result.history[0]["seconds"] == read_result(STORED / f"{name}.stopped.json").history[0]["seconds"]
    assert result.objective == stored.objective
    assert qccp_bnb.verify(instance, result, certificate=tmp_path / "proof").proved
