"""Small graphs of ways and of multiples, each with the uses of its columns by all routes, or by many walks."""

import functools

import numpy as np

from bounds.ways.cuts import on_legs, packed, row_of
from bounds.ways.graph import entries_of, graph_of
from bounds.ways.multiples import graph_of_circuit
from qccp_bnb.model.walks.every_node import circuit_of
from tests.random_walks import posed_town
from tests.random_ways import all_covers, random_ways


def route_uses(ways, graph):
    """A route that passes twins out of their order has no row."""
    ends = list(zip(graph.one.tolist(), graph.other.tolist(), strict=True))
    column = {(at >= graph.passage_count, *pair): at for at, pair in enumerate(ends)}
    entry, rows = entries_of(ways, graph.fewest), []
    for tails, heads in all_covers(ways, graph.fewest, graph.depots):
        pairs = np.sort([np.tile(tails, 2), np.append(entry[tails], entry[heads])], axis=0).T.tolist()
        columns = [column.get((at >= len(tails), *pair)) for at, pair in enumerate(pairs)]
        rows += [] if None in columns else [np.bincount(columns, minlength=len(ends))]
    return rows


def walk_uses(circuit, graph, rng):
    problem, departure = circuit.graph, circuit.departure.tolist()
    ends = zip(graph.one.tolist(), graph.other.tolist(), strict=True)
    column = {(at >= graph.passage_count, *pair): at for at, pair in enumerate(ends)}
    onward = [problem.transition_second[problem.transition_first == arc].tolist() for arc in range(len(departure))]
    heads, rows = problem.arc_head.tolist(), []
    for start in rng.integers(len(departure), size=60).tolist():
        arcs = [start]
        for draw in rng.random(graph.most).tolist():
            if start in onward[arcs[-1]] and len({heads[arc] for arc in arcs}) == graph.stop_count:
                keys = [(True, *sorted((arc, departure[arc]))) for arc in arcs]
                keys += [(False, *sorted((arcs[at - 1], departure[arc]))) for at, arc in enumerate(arcs)]
                rows.append(np.bincount([column[key] for key in keys], minlength=len(graph.cost)))
            if onward[arcs[-1]]:
                arcs.append(onward[arcs[-1]][int(draw * len(onward[arcs[-1]]))])
            else:
                break
    return rows


@functools.cache
def samples(kind):
    """Of "tours", "covers" or "walks"."""
    found = []
    for seed in range(18):
        if kind != "walks":
            ways = random_ways(seed, *((6, 1) if kind == "covers" or seed % 2 else (4, 2)))
            limits = [(2, ()), (3, ()), (2, (0, 1)), (3, (4,))][seed % 4] if kind == "covers" else ()
            graph = graph_of(ways, *limits)
            rows = route_uses(ways, graph)
        elif circuit := circuit_of(posed_town(seed // 2 * 12 + seed % 2)[1].streets):
            graph = graph_of_circuit(circuit)
            rows = walk_uses(circuit, graph, np.random.default_rng(seed))
        else:
            continue
        found += [(graph, np.unique(rows, axis=0))] if rows else []
    assert len(found) > 8
    return found


def random_cut(graph, rng):
    def some(count):
        return np.flatnonzero(rng.random(count) < rng.random())

    teeth = [
        np.append(rng.integers(graph.stop_count, size=2), some(graph.end_count)) for _ in range(rng.integers(6))
    ]
    return packed(
        some(graph.end_count), some(graph.stop_count), [each for each in teeth if graph.must_be_left(each[2:])]
    )


def inequality(graph, cut):
    row, legs = row_of(graph, cut), slice(graph.passage_count, None)
    return np.append(row.of_passage, on_legs(row.mask, graph.one[legs], graph.other[legs])).astype(int), row.rhs
