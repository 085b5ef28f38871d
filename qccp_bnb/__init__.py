"""An exact solver for the quadratic cycle cover problem.

Names are imported on first use. That keeps start-up short, and lets `python -m qccp_bnb` mend the module
path before anything imports `bounds`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qccp_bnb.baseline import solve_baseline as solve_baseline
    from qccp_bnb.baseline.export import write_model as write_model
    from qccp_bnb.batches import batch as batch
    from qccp_bnb.bounding import bound as bound
    from qccp_bnb.errors import InputError as InputError
    from qccp_bnb.instances.arrays import from_arcs as from_arcs
    from qccp_bnb.instances.arrays import from_distances as from_distances
    from qccp_bnb.instances.arrays import from_points as from_points
    from qccp_bnb.instances.arrays import from_ways as from_ways
    from qccp_bnb.instances.networkx_graphs import from_networkx as from_networkx
    from qccp_bnb.instances.networkx_graphs import to_networkx as to_networkx
    from qccp_bnb.instances.reading import read as read
    from qccp_bnb.instances.writing import write as write
    from qccp_bnb.instances.writing import write_route as write_route
    from qccp_bnb.model.instance import Instance as Instance
    from qccp_bnb.model.result import Result as Result
    from qccp_bnb.pictures import plot as plot
    from qccp_bnb.solver import solve as solve
    from qccp_bnb.studies import study as study
    from qccp_bnb.verification import verify as verify

_HOMES = {
    "InputError": "errors",
    "Instance": "model.instance",
    "Result": "model.result",
    "batch": "batches",
    "bound": "bounding",
    "from_arcs": "instances.arrays",
    "from_distances": "instances.arrays",
    "from_networkx": "instances.networkx_graphs",
    "from_points": "instances.arrays",
    "from_ways": "instances.arrays",
    "plot": "pictures",
    "read": "instances.reading",
    "solve": "solver",
    "solve_baseline": "baseline",
    "study": "studies",
    "to_networkx": "instances.networkx_graphs",
    "verify": "verification",
    "write": "instances.writing",
    "write_model": "baseline.export",
    "write_route": "instances.writing",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    import_module("qccp_bnb.support.installation").check_bounds_package()
    return getattr(import_module(f"qccp_bnb.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *__all__])
