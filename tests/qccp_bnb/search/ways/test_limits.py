"""A search on ways that is stopped, shared between threads, saved and resumed."""

import signal

import numpy as np
import pytest

import qccp_bnb
from qccp_bnb.search.checkpoint.container import read_container, write_container
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.ways import expander, solver
from tests.qccp_bnb.search.ways.test_solve import assert_solved
from tests.qccp_bnb.walks.towns import Town
from tests.random_walks import torus
from tests.random_ways import with_a_turning_circle

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def many_dives(monkeypatch):
    monkeypatch.setattr("qccp_bnb.solver._settings", lambda bound: Settings(heuristics=()))
    monkeypatch.setattr("qccp_bnb.search.monitoring.history.PROGRESS_SECONDS", 0.0)
    monkeypatch.setattr(solver, "LONGEST_DIVE", 10_000_000)
    monkeypatch.setattr(expander, "ROOT_STALLS", -1)
    monkeypatch.setattr(expander, "NODE_STALLS", -1)


@pytest.fixture(scope="module", params=["ways", "multiples"])
def solved(request):
    instance = with_a_turning_circle(7) if request.param == "ways" else torus(2, 50).instance(revisit=True)
    return instance, qccp_bnb.solve(instance, threads=1).objective


def test_a_checkpoint_with_open_nodes_is_resumed_to_a_whole_proof(solved, tmp_path):
    (instance, best), files = solved, {"certificate": tmp_path / "proof", "checkpoint": tmp_path / "saved"}
    for resume in (None, files["checkpoint"]):
        result = qccp_bnb.solve(instance, threads=1, node_limit=2, resume=resume, **files)
        assert result.stop_reason == "node_limit" and result.lower_bound <= best
        assert len(read_container(files["checkpoint"])[1]["listed"]) > 1
        assert qccp_bnb.verify(instance, result, certificate=files["certificate"]).confirmed
    result = qccp_bnb.solve(instance, threads=2, resume=files["checkpoint"], **files)
    assert result.status == "optimal" and result.objective == pytest.approx(best, rel=1e-10)
    assert qccp_bnb.verify(instance, result, certificate=files["certificate"]).proved


@pytest.mark.parametrize("limit", [{"gap": 0.5}, {"time_limit": 1e-9}], ids=str)
def test_a_limit_leaves_a_bound_that_is_proved(solved, limit, tmp_path):
    instance, best = solved
    result = qccp_bnb.solve(instance, threads=1, certificate=tmp_path / "proof", **limit)
    assert result.stop_reason in (f"{next(iter(limit)).removesuffix('_limit')}_limit", "proved")
    assert result.lower_bound <= best * (1 + 1e-10)
    assert qccp_bnb.verify(instance, result, certificate=tmp_path / "proof").confirmed


def test_ctrl_c_leaves_a_checkpoint_that_goes_on(solved, tmp_path):
    (instance, best), sent = solved, []

    def progress(entry):
        if entry["search_nodes"] and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    files = {"checkpoint": tmp_path / "saved", "certificate": tmp_path / "proof"}
    assert qccp_bnb.solve(instance, threads=2, progress=progress, **files).stop_reason == "interrupted"
    result = qccp_bnb.solve(instance, threads=1, resume=tmp_path / "saved", **files)
    assert result.objective == pytest.approx(best, rel=1e-10)
    assert qccp_bnb.verify(instance, result, certificate=tmp_path / "proof").proved


def test_a_checkpoint_that_is_made_wrongly_is_refused(tmp_path):
    instance, path = with_a_turning_circle(7), tmp_path / "saved"
    qccp_bnb.solve(instance, threads=1, node_limit=1, checkpoint=path)
    header, blocks = read_container(path)
    count = len(blocks["listed"])
    damages = [("limits", row) for row in ([10**6, 0, 1], [40, 1, 0], [40, -1, 0], [40, 0, 2], [40, 0])]
    damages += [("listed", [5, 5]), ("listed", [-1]), ("columns", [10**6]), ("rows", [10**6]), ("live", [1])]
    changes = [{name: [np.array(row, blocks[name][0].dtype)] * count} for name, row in damages]
    changes += [{"place": [np.full(2 * count, -1)]}, {"bound": [np.full(count, np.nan)]}]
    changes += [{"cuts": [np.array(cut, "<u4").view(np.uint8)]} for cut in ([1, 10**6, 0], [0], [0, 0, 1, 0])]
    for change in changes:
        write_container(path, header, blocks | change)
        with pytest.raises(qccp_bnb.InputError, match="the checkpoint is not valid"):
            qccp_bnb.solve(instance, threads=1, resume=path)


def test_a_checkpoint_of_other_columns_with_the_same_distances_is_searched_again(tmp_path):
    """A transition that no shortest path takes leaves the fingerprint as it is."""
    town = Town(0)
    town.nodes, town.arcs = [0, 1, 2, 3], [(i, j, 0, 1 + i * j) for i in range(4) for j in range(4) if i != j]
    town.turn = dict.fromkeys(np.ndindex(4, 4, 4), 1)
    instances = []
    for dear in (None, 1000):
        town.turn[0, 1, 0] = dear
        instances.append(town.instance(revisit=True))
    files = {"checkpoint": tmp_path / "saved", "certificate": tmp_path / "proof"}
    qccp_bnb.solve(instances[0], threads=1, **files)
    assert_solved(instances[1], town.optimum(town.nodes), tmp_path / "proof", resume=tmp_path / "saved")
