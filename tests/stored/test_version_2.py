"""Files that release 575f923 wrote, which every later one must open, check and resume. They are never made anew.

NAME.cert proves NAME.result.json, and NAME.bound.cert the bound of NAME.bound.json. NAME.ck is the checkpoint of
the run that gave NAME.stopped.json. Only the public interface is used.
"""

import json
import shutil
from pathlib import Path

import pytest

import qccp_bnb

STORED = Path(__file__).parent / "version_2"
PRICING = ("cost", "length_cost", "turn_cost", "max_turn", "coordinates")


def names(pattern):
    return sorted(path.name for path in STORED.glob(pattern))


def stored(name):
    return json.loads((STORED / name).read_text())


def instance_of(result_name):
    """As it was read for that result."""
    stem, options = result_name.split(".")[0], stored(result_name)["options"]
    (path,) = [*STORED.glob(f"{stem}.csv"), *STORED.glob(f"{stem}.json.gz")]
    return qccp_bnb.read(path, **{name: options[name] for name in PRICING if name in options})


def test_no_file_is_missing():
    assert [len(names(each)) for each in ("*.result.json", "*bound.json", "*.cert", "*.ck")] == [14, 11, 25, 8]


@pytest.mark.parametrize("name", names("*.result.json"))
def test_a_certificate_proves_its_result(name):
    proof = STORED / name.replace("result.json", "cert")
    found = qccp_bnb.verify(instance_of(name), STORED / name, certificate=proof)
    assert found.proved and found.objective == stored(name)["objective"]


@pytest.mark.parametrize("name", names("*bound.json"))
def test_a_certificate_proves_its_bound(name):
    found = qccp_bnb.verify(instance_of(name), STORED / name, certificate=(STORED / name).with_suffix(".cert"))
    assert found.confirmed and not found.proved
    assert stored(name)["lower_bound"] <= found.lower_bound < found.objective == stored(name)["objective"]


@pytest.mark.parametrize("name", names("*.stopped.json"))
def test_a_checkpoint_resumes_to_a_proof(name, tmp_path):
    stem, stopped, instance = name.split(".")[0], stored(name), instance_of(name)
    assert qccp_bnb.verify(instance, STORED / name).confirmed
    for path in STORED.glob(f"{stem}.ck*"):
        shutil.copy(path, tmp_path)
    files = {"resume": tmp_path / f"{stem}.ck", "certificate": tmp_path / "proof"}
    bound = "auto" if stopped["method"] == "points" else stopped["method"]
    result = qccp_bnb.solve(instance, bound=bound, threads=1, **stopped["options"], **files)
    assert result.history[0]["seconds"] == stopped["history"][0]["seconds"]
    assert result.search_nodes > stopped["search_nodes"]
    assert result.objective == pytest.approx(stored(f"{stem}.result.json")["objective"], rel=1e-12)
    assert qccp_bnb.verify(instance, result, certificate=tmp_path / "proof").proved
