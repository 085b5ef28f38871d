"""Filling the caches before a parallel run, whose workers would otherwise each compile the same code."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor


def precompile(processes):
    """A job that fails costs only time: the tests then meet the fault, and report it."""
    jobs = [
        (_runs, "tree_with_cuts"),
        (_points,),
        (_ways,),
        (_runs, "root", "heuristics"),
        (_runs, "tree"),
        (_runs, "separation", "tours", "tour_cuts"),
        (_runs, "local_search", "large_graph", "reversal"),
        (_checker,),
        (_methods,),
    ]  # the longest first; runs that share a kernel are in one job
    with ProcessPoolExecutor(min(processes, len(jobs)), multiprocessing.get_context("spawn")) as pool:
        for job in jobs:
            pool.submit(*job)


def _runs(*names):
    from qccp_bnb.search import warm_up_runs

    for name in names:
        getattr(warm_up_runs, name)()


def _points():
    from qccp_bnb.search.points.solver import warm_up_points

    warm_up_points(is_tour=True)


def _ways():
    from qccp_bnb.search.ways.warm_up import warm_up_ways

    warm_up_ways()


def _methods():
    from bounds.methods import METHODS
    from qccp_bnb.bounding import loaded_method

    for method in METHODS:
        loaded_method(method)


def _checker():
    """Last, as its proofs need the search's kernels."""
    from qccp_bnb.cli._precompiling import compile_checker

    compile_checker()
