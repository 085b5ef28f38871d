"""Paths, turn limits, the sphere and points in one place, against trying every order."""

import json
import math
from fractions import Fraction
from itertools import groupby, pairwise, permutations

import networkx as nx
import numpy as np
import pytest

import qccp_bnb
from bounds.links import is_reversible
from qccp_bnb import InputError, from_points, solve, solve_baseline, verify
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model import paths
from qccp_bnb.model.instance import fingerprint
from tests.qccp_bnb.formats.samples import costs
from tests.qccp_bnb.model.geometry.test_spaces import PATCHES, length_on_the_globe, places, turn_on_the_globe
from tests.random_problems import as_instance, made_reversible, random_problem

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ENDS = [{"path": True}, {"first": 0}, {"last": 0}, {"first": 1, "last": 0}]


def triples(walk):
    return zip(walk, walk[1:], walk[2:], strict=False)


def orders(count, first=None, last=None, **_):
    return [each for each in permutations(range(count)) if first in (None, each[0]) and last in (None, each[-1])]


def path_costs(problem, ends):
    _, arcs, turns = costs(problem)
    for order in orders(problem.node_count, **ends):
        terms = [*map(arcs.get, pairwise(order)), *map(turns.get, triples(order))]
        if None not in terms:
            yield order, sum(map(Fraction, terms))


def flat_turn(*points):
    into, out = np.diff(points, axis=0)
    return 2 * math.atan2(
        *(np.linalg.norm(into / np.linalg.norm(into) + s * out / np.linalg.norm(out)) for s in (-1, 1))
    )


def best_route(points, options, length=math.dist, turn=flat_turn):
    """The least cost, where staying in one place is no leg."""
    nodes, found = range(len(points)), []
    legs = {pair: length(*points[list(pair)]) for pair in permutations(nodes, 2)}
    turns = {(i, j, k): turn(*points[[i, j, k]]) for i, j, k in permutations(nodes, 3) if legs[i, j] and legs[j, k]}
    spot = [next(j for j in nodes if j == i or not legs[i, j]) for i in nodes]
    for order in orders(len(points), **options):
        walk = [stop for stop, _ in groupby(order, spot.__getitem__)]
        if len(walk) == len(set(spot)):
            angles = [turns[each] for each in triples(walk + walk[:2] * options.get("tour", 0))]
            if max(angles) <= math.radians(options.get("max_turn", 180)) + 1e-12:
                total = sum(legs[pair] for pair in pairwise(walk + walk[:1] * options.get("tour", 0)))
                found.append(options.get("length_cost", 1) * total + options.get("turn_cost", 0) * sum(angles))
    return min(found, default=None)


def assert_proved(instance, options, expected, tmp_path):
    result = solve(instance, threads=1, certificate=tmp_path / "proof", **options)
    assert result.status == ("infeasible" if expected is None else "optimal")
    assert result.objective == (None if expected is None else pytest.approx(float(expected), rel=1e-9, abs=1e-14))
    document = json.loads(json.dumps(result.to_json()))
    assert "Helper" not in str(document)
    checked = verify(instance, document, certificate=tmp_path / "proof", **options)
    assert checked.confirmed and checked.proved, checked.checks
    return result


@pytest.mark.parametrize("seed", range(64))
def test_a_path_on_any_instance_is_the_cheapest(seed, tmp_path, monkeypatch):
    if seed % 8 == 0:
        monkeypatch.setattr(paths, "FEW_PAIRS", 0)
        monkeypatch.setattr(paths, "PAIRS_A_TRANSITION", 0)
    problem = random_problem(seed, nodes=2 + seed % 5)
    problem, ends = made_reversible(problem) if seed % 3 == 0 else problem, ENDS[seed % 4]
    prices, instance = dict(path_costs(problem, ends)), as_instance(problem)
    result = assert_proved(instance, ends, min(prices.values(), default=None), tmp_path)
    assert result.cycles is None and (not prices or float(prices[tuple(result.path)]) == result.objective)

    posed = restricted(instance, **ends)
    assert len(posed.nodes) - problem.node_count == (2 if seed % 8 == 0 else 1)
    assert is_reversible(posed.problem) or seed % 3
    for order in orders(problem.node_count)[:: 1 + problem.node_count**2 // 4]:
        if order in prices:
            assert posed.problem.price(cover := posed.cover([order])) == prices[order]
            assert posed.cycles(cover) in ([list(order)], [list(order)[::-1]] * (ends == ENDS[0]))
        else:
            with pytest.raises(InputError):
                posed.cover([order])


@pytest.mark.parametrize("ends", [{"path": True}, {"first": "a", "last": "a"}])
def test_one_point_is_a_path(ends, tmp_path):
    assert assert_proved(from_points({"a": (1, 2)}), ends, 0, tmp_path).path == ["a"]


@pytest.mark.parametrize("seed", range(20))
def test_lengths_turns_and_limits_in_flat_space(seed, tmp_path):
    rng = np.random.default_rng(seed)
    points = rng.permutation(list(np.ndindex(*[4] * (2 + seed % 2))))[:6].astype(float)
    if seed % 3 == 0:
        points[3] = points[2]
    options = {"length_cost": [1, 0, 2.5][seed % 3], "turn_cost": 1.5, "max_turn": [180, 135, 90, 45][seed % 4]}
    options |= [{"tour": True}, *ENDS][seed % 5]
    result = assert_proved(from_points(points), options, best_route(points, options), tmp_path)
    if result.status == "optimal":
        assert sorted(result.path or result.cycles[0]) == list(range(6))
        assert result.sharpest_turn_degrees <= options["max_turn"] + 1e-9
        weighed = options["length_cost"] * result.length + 1.5 * math.radians(result.turning_degrees)
        assert weighed == pytest.approx(result.objective)
    else:
        assert f"no turn above {options['max_turn']}°" in result.note


@pytest.mark.parametrize("shape", [{"tour": True}, {"first": 2, "max_turn": 110}])
@pytest.mark.parametrize("patch", PATCHES)
def test_routes_on_the_sphere(patch, shape, tmp_path):
    points = places(patch, 6)
    options = {"turn_cost": length_on_the_globe(*points[:2]), **shape}
    expected = best_route(points, options, length_on_the_globe, turn_on_the_globe)
    assert_proved(from_points(points[:, ::-1], coordinates="lat-lon"), options, expected, tmp_path)


def test_a_turn_of_exactly_the_limit_is_allowed():
    square = [(0.1, 0.2), (0.4, 0.6), (0.0, 0.9), (-0.3, 0.5)]
    assert solve(from_points(square, length_cost=1, max_turn=90), tour=True).objective == pytest.approx(2)
    assert solve(from_points(square, length_cost=1, max_turn=89.9999), tour=True).status == "infeasible"


@pytest.mark.parametrize("solver", [solve, solve_baseline])
def test_a_point_that_cannot_be_passed_is_named(solver):
    points = {"a": (0, 0), "b": (2, 0), "c": (2, 2), "d": (0, 2), "e": (4, 1), "spike": (50, 1)}
    instance = from_points(points, length_cost=1, max_turn=100)
    result = solver(instance, tour=True)
    assert result.short_nodes == ["spike"] and "no turn above 100°: within that limit" in result.note
    assert "spike" in solver(instance, path=True).path[::5]
    assert solver(instance, first="a", last="b").short_nodes == ["spike"]


def test_points_in_one_place_are_one_stop_only_where_turns_count():
    points = {"a": (0, 0), "b": (4, 0), "b2": (4, 0), "c": (4, 3), "b3": (4, 0), "d": (0, 3)}
    with pytest.warns(UserWarning, match="'b', 'b2' and 'b3' are in one place"):
        instance = from_points(points)
    assert solve(instance).objective == 4 * 1571
    assert solve(instance, first="b2").path[0] == solve(instance, last="b").path[-1][0] + "2" == "b2"
    assert verify(instance, ["b3", "c", "d", "a", "b2", "b"]).objective == 4 * 1571
    apart = ["a", "b", "b2", "c", "b3", "d"]
    assert "must be visited together" in verify(instance, apart).checks[0].message
    assert verify(instance, apart, length_cost=1).objective == 18
    plain = solve(instance, length_cost=1, tour=True)
    assert (plain.objective, plain.turning_degrees) == (14, pytest.approx(360))


def test_one_place_has_several_names_on_the_sphere():
    points = [(90, 0), (90, 50), (10, 180), (10, -180), (0, 90)]
    assert from_points(points, coordinates="lat-lon").twins == {0: (1,), 1: (3,)}


def test_antipodes_are_joined_only_where_turns_do_not_count():
    points = [(30, 10), (-30, -170), (0, 90)]
    with pytest.warns(UserWarning, match="2 arcs were left out.*antipodes"):
        assert from_points(points, coordinates="lat-lon").problem.arc_count == 4
    assert from_points(points, length_cost=1, coordinates="lat-lon").problem.arc_count == 6


@pytest.fixture
def seven():
    return from_points(
        np.random.default_rng(3).random((7, 2)), turn_cost=0.3, labels=["a", "b", "c", "d", "e", "f", "g"]
    )


def test_a_claim_is_judged_for_its_own_problem(seven):
    free, fixed = solve(seven, path=True), solve(seven, first="c")
    assert fixed.objective > free.objective
    assert verify(seven, fixed, resolve=True).proved and verify(seven, fixed, path=True, resolve=True).proved
    for result, options in [(free, {"first": "c"}), (fixed, {"first": "d"}), (free, {"tour": True})]:
        with pytest.raises(InputError, match="answers another question"):
            verify(seven, result, **options)
    for options in ({"turn_cost": 1}, {"max_turn": 170}, {"join": "nearest:5"}):
        assert verify(seven, free, resolve=True, **options).verdict == "not_decided"
    limited = solve(seven, path=True, max_turn=free.sharpest_turn_degrees - 1)
    assert limited.objective != free.objective and verify(seven, limited, resolve=True).proved
    refuted = verify(seven, {"path": fixed.path}, resolve=True)
    assert refuted.verdict == "refuted" and refuted.better_cycles is None
    assert refuted.better_path in (free.path, free.path[::-1])
    assert "must start at 'c'" in verify(seven, fixed.path[::-1], first="c").checks[1].message


def test_a_proof_for_one_end_is_none_for_free_ends(seven, tmp_path):
    claim = solve(seven, first="c", certificate=tmp_path / "proof").to_json()
    del claim["options"]["first"]
    assert not verify(seven, claim, certificate=tmp_path / "proof").confirmed


def test_a_path_in_every_call(seven, tmp_path, unrendered_figures):
    best = solve(seven, last="c")
    assert solve_baseline(seven, last="c", solver="highs").objective == pytest.approx(best.objective)
    assert 0 < qccp_bnb.bound(seven, last="c").value <= best.objective
    assert solve(seven, last="c", start=best, node_limit=0).path == best.path
    graph = qccp_bnb.to_networkx(best, seven)
    assert list(nx.topological_sort(graph)) == best.path
    turns = sum(cost for _, cost in graph.nodes(data="transition_cost"))
    assert graph.size("cost") + turns == pytest.approx(best.objective)
    study = qccp_bnb.study(seven, "lbb1", last="c", samples=2, depths=3, out=tmp_path / "study")
    assert study.to_json()["runs"][0]["objective"] == best.objective

    solve(seven, last="c", node_limit=1, checkpoint=tmp_path / "saved")
    assert solve(seven, last="c", resume=tmp_path / "saved").path == best.path
    for other in ({"last": "d"}, {"tour": True}, {"last": "c", "max_turn": 170}):
        with pytest.raises(InputError, match="the checkpoint"):
            solve(seven, resume=tmp_path / "saved", **other)


def test_options_give_one_problem_in_any_order(seven):
    at_once = restricted(seven, first="a", last="b", max_turn=120)
    in_turn = restricted(restricted(restricted(seven, path=True), max_turn=120.0, last="b"), first="a")
    assert (fingerprint(at_once), at_once.options) == (fingerprint(in_turn), in_turn.options)


def test_a_label_that_json_cannot_hold_may_be_an_end(tmp_path):
    graph = nx.grid_2d_graph(2, 3)
    nx.set_node_attributes(graph, {node: node for node in graph}, "pos")
    instance = qccp_bnb.from_networkx(graph, turn_cost=1)
    result = solve(instance, first=(0, 0), certificate=tmp_path / "proof")
    assert result.objective == pytest.approx(5 + math.pi)
    assert verify(instance, result, certificate=tmp_path / "proof").proved


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tour": True, "first": "a", "last": "b"}, "either closed"),
        ({"tour": True, "path": True}, "either closed"),
        ({"first": "A"}, "--first: the instance has no node 'A'; did you mean 'a'"),
        ({"max_turn": 181}, "max_turn: expected a number of degrees from 0 to 180"),
        ({"turn_cost": -1}, "turn_cost: expected"),
        ({"length_cost": math.nan}, "length_cost: expected"),
        ({"cost": "angle", "turn_cost": 1}, "takes the place of --cost angle"),
        ({"cost": "tsplib"}, "needs the EDGE_WEIGHT_TYPE"),
        ({"path": 1}, "path: expected True or False"),
    ],
)
def test_wrong_options_are_named(seven, options, message):
    with pytest.raises(InputError, match=message):
        solve(seven, **options)
