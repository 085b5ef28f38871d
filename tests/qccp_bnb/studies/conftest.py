import pytest

from qccp_bnb.generators import erdos_renyi
from qccp_bnb.studies import figures


@pytest.fixture(scope="session")
def branching():
    """An instance on which lbb1 branches, and gl still finishes at once."""
    return erdos_renyi(9, 0.7, seed=11)


@pytest.fixture
def no_figures(monkeypatch):
    """They take far longer than a small study."""
    monkeypatch.setattr(figures, "draw", lambda study: [])
