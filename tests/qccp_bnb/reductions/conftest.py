import pytest

from qccp_bnb.reductions import components, splitting


@pytest.fixture
def always_split(monkeypatch):
    monkeypatch.setattr(splitting, "FEWEST_NODES", 3)
    monkeypatch.setattr(splitting, "MOST_GROUPS", 2)
    monkeypatch.setattr(components, "SHORT_NODES", 0)
