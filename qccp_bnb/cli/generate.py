"""Make a seeded random instance, or reduce a quadratic assignment problem."""

import argparse
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from qccp_bnb.cli import options
from qccp_bnb.errors import located
from qccp_bnb.model.options import flag
from qccp_bnb.support.output import check_writable
from qccp_bnb.support.text import printable

if TYPE_CHECKING:
    from qccp_bnb.model.instance import Instance


def _shape(text: str) -> list[int]:
    return [options.whole_number(2)(side.strip()) for side in text.replace("x", ",").split(",")]


_OPTIONS: dict[str, tuple[Callable[[str], object], str, str]] = {
    "nodes": (int, "N", "the number of nodes"),
    "density": (float, "P", "the share of the n(n-1) possible arcs, from 0 to 1"),
    "shape": (_shape, "A,B,...", "the sides of the grid"),
    "colours": (int, "N", "the number of colours"),
    "min_cost": (int, "C", "the least random cost"),
    "max_cost": (int, "C", "the largest random cost"),
    "u_turn_cost": (int, "C", "what going straight back costs, whatever the colours"),
    "cells": (int, "N", "about how many cells"),
    "neighbours": (int, "K", "how many of its nearest each point is joined to"),
    "turn_cost": (float, "W", "the length that costs as much as turning by a radian"),
    "rho": (float, "R", "the weight of the angle against the distance"),
}

_FAMILIES: dict[str, tuple[str, dict[str, object]]] = {
    "erdos-renyi": (
        "a random digraph with uniform transition costs",
        {"nodes": 20, "density": 0.3, "min_cost": 1, "max_cost": 100},
    ),
    "manhattan": (
        "a torus of one-way streets with uniform transition costs",
        {"shape": "5,5", "min_cost": 1, "max_cost": 10},
    ),
    "angle": ("points in the plane, where turning costs (Angle-CCP)", {"nodes": 20, "density": 1.0}),
    "angle-distance": (
        "points in the plane, where turning and distance cost",
        {"nodes": 20, "density": 0.3, "rho": 40.0},
    ),
    "reload": (
        "coloured arcs, where a change of colour costs (MinRC3)",
        {"nodes": 20, "density": 0.5, "colours": 20, "min_cost": 1, "max_cost": 100, "u_turn_cost": None},
    ),
    "carriers": (
        "places joined to their nearest by several carriers, where a change of carrier costs",
        {"nodes": 40, "neighbours": 5, "colours": 3},
    ),
    "floor-plan": ("the cells of a floor with rooms and obstacles, where a quarter turn costs 1", {"cells": 400}),
    "nearest": (
        "points joined to their nearest, where length and turning cost",
        {"nodes": 300, "neighbours": 7, "turn_cost": 10.0},
    ),
    "markov": ("the order of a permuted Markov model of DNA, for --tour", {"nodes": 20}),
    "qap": ("the reduction of a quadratic assignment problem (Theorem 1)", {}),
}
"""Each family's help, and its options with the defaults of its function, which is too slow to import for --help."""


def configure(parser: argparse.ArgumentParser) -> None:
    families = parser.add_subparsers(title="families", dest="family", metavar="FAMILY", required=True)
    for name, (summary, defaults) in _FAMILIES.items():
        family = families.add_parser(name, help=summary, description=f"Make {summary}.", allow_abbrev=False)
        for option, default in defaults.items():
            kind, metavar, meaning = _OPTIONS[option]
            meaning += "" if default is None else f" (default: {default})"
            family.add_argument(flag(option), type=kind, default=default, metavar=metavar, help=meaning)
        if name == "qap":
            family.add_argument("--from", dest="qaplib", required=True, metavar="FILE", help="a QAPLIB file")
        seeds = "has no effect: nothing here is random" if name == "qap" else "the random seed (default: 0)"
        family.add_argument("--seed", type=options.whole_number(0), default=0, metavar="N", help=seeds)
        family.add_argument(
            "--output", required=True, metavar="FILE", help="as for convert; .json keeps everything"
        )
        options.add_printing(family)


def execute(arguments: argparse.Namespace) -> int:
    from qccp_bnb.instances.writing import format_of_suffix, left_out, write

    check_writable(arguments.output, *([arguments.qaplib] if arguments.family == "qap" else []))
    instance = _generate(arguments)
    write(instance, arguments.output)
    for what in left_out(instance, format_of_suffix(arguments.output) or "json"):
        print(f"note: this format leaves out {what}", file=sys.stderr)
    problem = instance.problem
    sizes = {"nodes": problem.node_count, "arcs": problem.arc_count, "transitions": problem.transition_count}
    if arguments.json:
        options.print_json({"instance": instance.name, **sizes, "output": arguments.output})
    elif not arguments.quiet:
        # On standard error, so that `--output /dev/stdout` gives the instance alone.
        counts = ", ".join(f"{count:,} {things}" for things, count in sizes.items())
        print(printable(f"wrote {instance.name} to {arguments.output}: {counts}"), file=sys.stderr)
    return options.ANSWERED


def _generate(arguments: argparse.Namespace) -> "Instance":
    from qccp_bnb import generators
    from qccp_bnb.formats.notes import Notes
    from qccp_bnb.formats.qaplib import read_qaplib

    if arguments.family == "qap":
        notes = Notes()
        qap = read_qaplib(arguments.qaplib, notes)
        options.say_notes(notes)
        with located(arguments.qaplib):
            return generators.from_qap(qap.weight, qap.distance, name=qap.name)
    given = {option: getattr(arguments, option) for option in _FAMILIES[arguments.family][1]}
    instance: Instance = getattr(generators, arguments.family.replace("-", "_"))(seed=arguments.seed, **given)
    return instance
