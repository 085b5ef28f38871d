"""The oracle for fixings: the covers of the unfixed instance, sifted by what the flags say in words."""

from itertools import pairwise

from tests.enumeration import covers


def uses(routes, walk, *, is_closed, either_way):
    arcs = {arc for route in routes for arc in pairwise(route + route[:1] * is_closed)}
    return any(set(pairwise(way)) <= arcs for way in (walk, walk[::-1])[: 1 + either_way])


def keeps(routes, fixings, **sense):
    has_all = all(uses(routes, walk, **sense) for walk in fixings["fix"])
    return has_all and not any(uses(routes, walk, **sense) for walk in fixings["forbid"])


def kept_covers(unfixed, fixings, either_way):
    """Each as its routes, with its cost."""
    found = ((unfixed.routes(cover), cost) for cover, cost in covers(unfixed.problem))
    sense = {"is_closed": unfixed.ends is None, "either_way": either_way}
    return [(routes, cost) for routes, cost in found if keeps(routes, fixings, **sense)]


def random_fixings(unfixed, random, most=3):
    """Some arcs and transitions among the instance's own nodes. There must be an arc."""
    problem, fixings = unfixed.problem, {"fix": [], "forbid": []}
    arcs = zip(problem.arc_tail.tolist(), problem.arc_head.tolist(), strict=True)
    arcs = [arc for arc in arcs if max(arc) < unfixed.stop_count]
    for _ in range(random.integers(1, most + 1)):
        walk = arcs[random.integers(len(arcs))]
        if (onward := [head for tail, head in arcs if tail == walk[1]]) and random.random() < 0.35:
            walk += (onward[random.integers(len(onward))],)
        fixings["fix" if random.random() < 0.55 else "forbid"].append(walk)
    return fixings
