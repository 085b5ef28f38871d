"""What a user is told when no cluster can be used."""

import socket
import sys

import pytest

import qccp_bnb
from qccp_bnb.search.cluster import connection
from tests.commands import PROJECT, run_command


def test_an_unreachable_scheduler_is_named(capsys, monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        run = run_command(capsys, "solve", PROJECT / "instances" / "delivery.json", "--scheduler", address)
    assert run.status == 2 and f"cannot reach a Dask scheduler at {address}" in run.err


@pytest.mark.parametrize(
    "options", [{"scheduler": ""}, {"scheduler": 8786}, {"scheduler": "", "threads": 2}], ids=str
)
def test_a_bad_argument_is_named(hard, options):
    with pytest.raises(qccp_bnb.InputError, match=f"^{list(options)[-1]}:"):
        qccp_bnb.solve(hard[0], **options)


def test_threads_need_no_dask_and_a_scheduler_asks_for_it(hard, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, connection.__name__)
    assert qccp_bnb.solve(hard[0], node_limit=5, threads=2).stop_reason == "node_limit"
    with pytest.raises(qccp_bnb.InputError, match=r"extra \[cluster\]"):
        qccp_bnb.solve(hard[0], scheduler="")
