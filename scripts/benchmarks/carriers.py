"""Networks of carriers beside HiGHS and SCIP on the undirected transition model with lazy cuts, one thread each."""

import argparse
from typing import Any

from qccp_bnb import Instance, generators
from qccp_bnb.instances.restrictions import restricted
from scripts.benchmarks.contenders import PEERS, Outcome, check_agreement, ours
from scripts.benchmarks.harness import figure, geometric_mean, markdown_table, print_row

SIZES = [30, 40, 60, 100, 200]
PLACES_A_DEPOT = 15
FORMS = {"turns": "undirected-turns", "edges": "undirected"}
PATIENCE, SHORTEST_LIMIT = 20, 2.0
"""A peer is stopped after so many times our seconds, but not before the second number."""


def conditions(places: int) -> dict[str, dict[str, Any]]:
    """The places are random, so the first few will do for depots."""
    depots = range(max(round(places / PLACES_A_DEPOT), 1))
    return {"none": {}, "`--min-cycle 5`": {"min_cycle": 5}, f"{len(depots)} depots": {"depots": depots}}


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark carriers", description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=SIZES, help="numbers of places")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=10.0, metavar="S")
    parser.add_argument("--forms", nargs="+", default=["turns"], choices=FORMS, help="which columns are whole")
    arguments = parser.parse_args(argv)
    ours(restricted(generators.carriers(60), min_cycle=5), 0.1)  # loads the kernels
    print(
        markdown_table(["Places", "Condition", "Cover", "solve (s)", "SCIP (s)", "HiGHS (s)", "Times faster"], [])
    )
    ratios, unproved, is_exact = [], 0, True
    for places in arguments.sizes:
        for name, options in conditions(places).items():
            instance = restricted(generators.carriers(places, seed=arguments.seed), **options)
            own = ours(instance, arguments.time_limit)
            limit = min(max(PATIENCE * own.seconds, SHORTEST_LIMIT), arguments.time_limit)
            peers = _best_of_each(instance, limit, arguments.forms)
            check_agreement(instance.name, [own, *peers])
            best = min((each.seconds for each in peers if each.proved), default=None)
            if best is None and not own.proved:
                unproved, ratio = unproved + 1, "-"
            else:
                ratios.append((best or limit) / own.seconds)
                is_exact &= best is not None
                ratio = ("under " if not own.proved else "" if best else "over ") + figure(ratios[-1])
            print_row([places, name, own.objective, *map(_described, [own, *peers]), ratio])
    if ratios:
        mean = ("" if is_exact else "over ") + figure(geometric_mean(ratios))
        print(f"\nGeometric mean of {len(ratios)}: {mean} times faster. No solver proved the other {unproved}.")


def _best_of_each(instance: Instance, limit: float, forms: list[str]) -> list[Outcome]:
    """A peer is also stopped once it cannot be the best."""
    found = []
    for peer in ("SCIP", "HiGHS"):
        runs = []
        for form in forms:
            runs.append(run := PEERS[peer](instance, limit, model=FORMS[form]))
            limit = min(limit, run.seconds) if run.proved else limit
        found.append(min(runs, key=lambda run: (not run.proved, run.seconds)))
    return found


def _described(outcome: Outcome) -> str:
    if outcome.proved:
        return figure(outcome.seconds)
    objective, bound = outcome.objective, outcome.bound
    left = "no cover" if objective is None else f"gap {1 - (bound or 0) / objective:.1%}"
    return f"over {figure(outcome.seconds)}, {left}"
