import pytest


@pytest.fixture(autouse=True)
def no_plain_tsp(monkeypatch):
    """As on more points than the search on ways takes."""
    monkeypatch.setattr("qccp_bnb.model.ways.tables.MOST_STOPS", 0)
