"""Small seeded graphs, and their cheapest walks by dynamic programming over the subsets of what must be passed."""

import heapq
import random
import warnings
from fractions import Fraction
from itertools import product

import networkx as nx

import qccp_bnb


def quietly(call, *arguments, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return call(*arguments, **keywords)


class Town:
    """One-way streets, loops, parallel arcs of colours 0 and 1, free arcs, and turns that cost or are forbidden.

    In two of three, turns are free at some junctions or at all.
    """

    def __init__(self, seed, unit=1):
        self.random = draw = random.Random(seed)
        self.nodes = list(range(draw.randint(2, 5)))
        pairs = product(self.nodes, self.nodes, (0, 1))
        self.arcs = [(i, j, c, unit * draw.randint(0, 9)) for i, j, c in pairs if draw.random() < 0.5 - 0.3 * c]
        self.turn = {each: draw.choice([None, 0, 0, unit, 7 * unit, 0]) for each in product(self.nodes, repeat=3)}
        self.change, self.is_two_way = 2, seed % 5 == 4
        free = [[], self.nodes[::2], self.nodes][seed % 3]
        self.turn |= {nodes: 0 for nodes in self.turn if nodes[1] in free}
        self.change *= not free
        if self.is_two_way:
            self.arcs = sorted(
                {(*ends, c, cost) for i, j, c, cost in self.arcs if i < j for ends in ((i, j), (j, i))}
            )
            self.turn = {nodes: self.turn[min(nodes, nodes[::-1])] for nodes in self.turn}

    def instance(self, **options):
        graph = nx.MultiDiGraph()
        graph.add_nodes_from(self.nodes)
        graph.add_edges_from((i, j, {"colour": c, "weight": cost}) for i, j, c, cost in self.arcs)
        costs = {"arc_cost": "weight", "colour": "colour", "reload_cost": lambda s, t: self.change * (s != t)}
        return quietly(qccp_bnb.from_networkx, graph, lambda *nodes: self.turn[nodes], **costs, **options)

    def step(self, arc, onward, forbid=()):
        """What the second arc costs after the first, or None."""
        nodes = (arc[0], arc[1], onward[1])
        if arc[1] != onward[0] or self.turn[nodes] is None or nodes in forbid or onward[:2] in forbid:
            return None
        return Fraction(self.change * (arc[2] != onward[2]) + self.turn[nodes]) + Fraction(onward[3])

    def optimum(self, stops, *, path=False, first=None, last=None, fix=(), forbid=(), either_way=False):
        def passed(*nodes):
            return {each[::step] for each in (nodes[-1:], nodes[-2:], nodes) for step in (1, -1)[: 1 + either_way]}

        wanted = {*((stop,) for stop in (*stops, first, last) if stop is not None), *fix}
        forbid = [*forbid, *(each[::-1] for each in forbid if either_way)]
        if path and len(wanted) == 1:
            return 0
        arcs, best = [arc for arc in self.arcs if arc[:2] not in forbid], []
        for start in (arc for arc in arcs if not path or first in (None, arc[0])):
            heap, seen = [(Fraction(start[3]), start, sorted(wanted - {start[:1]} - passed(*start[:2])))], set()
            while heap:
                cost, arc, left = heapq.heappop(heap)
                if (arc, *left) in seen:
                    continue
                seen.add((arc, *left))
                if path and not left and last in (None, arc[1]):
                    best.append(cost)
                for onward in arcs:
                    if (step := self.step(arc, onward, forbid)) is not None:
                        rest = sorted({*left} - passed(arc[0], *onward[:2]))
                        heapq.heappush(heap, (cost + step, onward, rest))
                        if not path and onward == start and not rest:
                            best.append(cost + step - Fraction(start[3]))
        return min(best, default=None)

    def question(self):
        """Some stops, and options of the shape."""
        draw, shape = self.random, {}
        stops = draw.sample(self.nodes, draw.randint(1, min(3, len(self.nodes))))
        if draw.random() < 0.6:
            ends = dict(zip(("first", "last"), draw.sample(self.nodes, 2), strict=True))
            shape = {"path": True} | {end: node for end, node in ends.items() if draw.random() < 0.4}
        turns = [(*arc[:2], onward[1]) for arc in self.arcs for onward in self.arcs if arc[1] == onward[0]]
        choices = sorted({*(arc[:2] for arc in self.arcs), *turns[::3]})
        for name in ("fix", "forbid"):
            if choices and draw.random() < 0.35:
                shape[name] = draw.sample(choices, min(len(choices), draw.randint(1, 2)))
        return stops, shape


def graphml(nodes, edges, *, directed=True):
    """As OSMnx writes it. `nodes` are id: (x, y), and `edges` (tail, head, length, bends or None)."""
    keys = [("x", "node"), ("y", "node"), ("length", "edge"), ("geometry", "edge")]
    lines = ['<graphml xmlns="http://graphml.graphdrawing.org/xmlns">']
    lines += [f'<key id="{name}" for="{kind}" attr.name="{name}" attr.type="string"/>' for name, kind in keys]
    lines.append(f'<graph edgedefault="{"directed" if directed else "undirected"}">')
    for name, (x, y) in nodes.items():
        lines.append(f'<node id="{name}"><data key="x">{x}</data><data key="y">{y}</data></node>')
    for tail, head, length, bends in edges:
        points = ", ".join(f"{x} {y}" for x, y in [nodes[tail], *(bends or ()), nodes[head]])
        shape = f'<data key="geometry">LINESTRING ({points})</data>' if bends else ""
        lines.append(f'<edge source="{tail}" target="{head}"><data key="length">{length}</data>{shape}</edge>')
    return "\n".join([*lines, "</graph></graphml>"])
