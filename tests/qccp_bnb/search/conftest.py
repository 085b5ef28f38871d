import pytest

import qccp_bnb
from tests.random_problems import as_instance, random_problem


@pytest.fixture(scope="session")
def hard():
    """An instance that takes some thousands of nodes, and its result."""
    instance = as_instance(random_problem(3, "integer", nodes=34, density=0.3, forbidden=0.0, linear=False))
    return instance, qccp_bnb.solve(instance, threads=1)
