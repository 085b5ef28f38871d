"""An exact solver for the quadratic cycle cover problem.

Names are imported on first use. That keeps start-up short, and lets `python -m qccp_bnb` mend the module
path before anything imports `bounds`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qccp_bnb.baseline import solve_baseline
    from qccp_bnb.bounding import bound
    from qccp_bnb.errors import InputError
    from qccp_bnb.instances.arrays import from_arcs, from_distances, from_points
    from qccp_bnb.instances.networkx_graphs import from_networkx, to_networkx
    from qccp_bnb.instances.reading import read
    from qccp_bnb.instances.routes import write_route
    from qccp_bnb.instances.writing import write
    from qccp_bnb.model.instance import Instance
    from qccp_bnb.model.result import Result
    from qccp_bnb.pictures import plot
    from qccp_bnb.solver import solve
    from qccp_bnb.studies import study
    from qccp_bnb.verification import verify

__all__ = [
    "InputError",
    "Instance",
    "Result",
    "bound",
    "from_arcs",
    "from_distances",
    "from_networkx",
    "from_points",
    "plot",
    "read",
    "solve",
    "solve_baseline",
    "study",
    "to_networkx",
    "verify",
    "write",
    "write_route",
]

_HOMES = {
    "InputError": "errors",
    "Instance": "model.instance",
    "Result": "model.result",
    "bound": "bounding",
    "from_arcs": "instances.arrays",
    "from_distances": "instances.arrays",
    "from_networkx": "instances.networkx_graphs",
    "from_points": "instances.arrays",
    "plot": "pictures",
    "read": "instances.reading",
    "solve": "solver",
    "solve_baseline": "baseline",
    "study": "studies",
    "to_networkx": "instances.networkx_graphs",
    "verify": "verification",
    "write": "instances.writing",
    "write_route": "instances.routes",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    import_module("qccp_bnb.support.installation").check_bounds_package()
    return getattr(import_module(f"qccp_bnb.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *__all__])
