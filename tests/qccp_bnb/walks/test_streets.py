"""Walks on streets and grids: what is read, what a turn is, what `verify` believes, and what is written."""

import json
import math
from dataclasses import replace

import networkx as nx
import pytest

import qccp_bnb
from qccp_bnb.errors import InputError
from tests.commands import run_command
from tests.public_data import public_file
from tests.qccp_bnb.walks.towns import graphml, quietly

NODES = {"a": (0, 0), "b": (10, 0), "c": (20, 0), "d": (10, 10), "e": (30, 0)}
TWO_WAY = [("a", "b", 10, None), ("b", "c", 10, None), ("b", "d", 10, None), ("b", "c", 16, [(10, -3), (20, -3)])]
BACK = [(head, tail, length, bends and bends[::-1]) for tail, head, length, bends in TWO_WAY]
EDGES = [*TWO_WAY, *BACK, ("d", "d", 7, [(10, 12), (12, 12), (12, 10)]), ("c", "e", 10, None)]
"""A crescent runs beside the street from b to c, d has a one-way turning loop, and nothing leads back from e."""


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "town.graphml").write_text(graphml(NODES, EDGES))
    return lambda **options: quietly(qccp_bnb.read, "town.graphml", **options)


def solved(instance, **shape):
    result = qccp_bnb.solve(instance, threads=1, **shape)
    assert result.status == "infeasible" or qccp_bnb.verify(instance, result).confirmed
    return result


def written(text, name="stops.csv"):
    with open(name, "w", encoding="utf-8") as file:  # noqa: PTH123
        file.write(text)
    return name


@pytest.mark.parametrize(
    ("options", "shape", "cost", "walk"),
    [
        ({"stops": ["a", "c"]}, {}, 40, "abcb"),
        ({"stops": ["a", "c"], "u_turn_cost": 5}, {}, 50, "abcb"),
        ({"stops": ["a", "c"], "u_turn_cost": 100}, {}, 146, "abcb"),  # back by the crescent
        ({"stops": ["c", "d"], "u_turn_cost": 100}, {}, 53, "cbddb"),
        ({"stops": ["c", "d"]}, {"no_u_turns": True}, 53, "cbddb"),
        ({"stops": ["c", "d"], "max_turn": 90}, {}, 53, "cbddb"),
        ({"stops": ["a", "d"], "turns": [("a", "b", "d", None)]}, {"first": "a"}, 40, "abcbd"),
        ({"stops": ["a", "d"], "turns": {("a", "b", "d"): 3}}, {"first": "a"}, 23, "abd"),
        ({"stops": ["a", "e"], "turn_cost": 100}, {"path": True}, 30, "abce"),
        ({"stops": ["d"]}, {}, 7, "d"),
        ({"stops": ["a"]}, {}, 20, "ab"),
        ({"stops": ["a"]}, {"path": True}, 0, "a"),
        ({"stops": ["d"]}, {"first": "a", "last": "a"}, 40, "abdb"),
        ({"stops": ["a"]}, {"fix": ["c,b"]}, 40, "abcb"),
        ({"stops": ["a"]}, {"fix": ["c,b,d"], "path": True}, 40, None),
        ({"stops": ["d"]}, {"forbid": ["d,d"]}, 20, "db"),
    ],
)
def test_walks_in_a_town(town, options, shape, cost, walk):
    result = solved(town(**options), **shape)
    assert result.objective == cost and walk in (None, "".join(result.walk))


def test_a_turn_is_by_the_bearings_at_the_junction(town):
    result = solved(town(stops=["c", "d"], turn_cost=2, u_turn_cost=1000))
    # The crescent arrives at b going north, which is straight on to d. Its own two bends are no turns.
    assert (result.length, result.turning_degrees, result.sharpest_turn_degrees) == (53, 270, 90)
    assert result.objective == pytest.approx(53 + 3 * math.pi, rel=1e-15)


def test_networkx_and_undirected_edges_give_the_same(town):
    written(graphml(NODES, [*TWO_WAY, EDGES[-2]], directed=False), "both.graphml")
    options = {"stops": ["c", "d"], "turn_cost": 2, "u_turn_cost": 1000}
    instances = [town(**options), quietly(qccp_bnb.read, "both.graphml", **options)]
    for name in ("town.graphml", "both.graphml"):
        graph = nx.read_graphml(name)
        for held in [*graph.nodes.values(), *graph.edges.values()]:
            held.update({key: float(held[key]) for key in held.keys() & {"x", "y", "length"}})
        instances.append(quietly(qccp_bnb.from_networkx, graph, arc_cost="length", **options))
    assert len({solved(instance).objective for instance in instances}) == 1


def test_a_stop_that_cannot_be_served_is_named(town):
    result = solved(town(stops=["a", "e", "d"]))
    assert (result.status, result.short_nodes) == ("infeasible", ["e"]) and "'e' cannot be served" in result.note
    assert solved(town(revisit=True), first="a", last="d").short_nodes == ["d", "e"]
    assert solved(town(stops=["c", "a", "d"], max_turn=90)).short_nodes == ["a"]


@pytest.mark.parametrize(
    "text",
    [
        "a\nc\n",
        "node\na\nc\na\n",
        "# Monday\nStop\r\n\r\n a \r\nc\r\n",
        "name;node;x;y\nMill;a;5;5\nBank;c;5;5\n",
        "Round 7\n\nnode,note\na,first\nc,\n",
        "id,name\n1,a\n2,c\n",
        "x,y\n-1,0\n29,1\n",
        "name,wkt\nMill,POINT (0 1)\nBank,POINT (19 0)\n",
    ],
)
def test_tables_of_stops(town, text):
    assert town(stops=written(text)).options["stops"] == ["a", "c"]


def test_a_stop_is_never_dropped_in_silence(town):
    assert any("comments" in note for note in town(stops=written("node\na\n#N/A\n")).notes)
    with pytest.raises(InputError, match="above the table"):
        town(stops=written("a,1\nnode,load\nc,2\n"))
    grid = qccp_bnb.from_points(CELLS, join="unit", length_cost=1, stops=written("node\n1.0\n3.0\n"))
    assert grid.options["stops"] == [1, 3]


def test_points_keep_their_names_and_far_ones_are_noted(town):
    instance = town(stops={"Mill": (10, 11), "Farm": (70, 0)})
    assert any("'Farm' is 50 from 'c'" in note and "Mill" not in note for note in instance.notes)
    assert solved(instance, first="Farm").path == ["c", "d"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stops": "node\na\nq\n"}, "line 3: the instance has no node 'q'"),
        ({"stops": "q\na\n"}, "'q' is neither a node"),
        ({"stops": "node\n"}, "no rows"),
        ({"stops": "lat,lon\n1,2\n"}, "graph is on a plane"),
        ({"stops": []}, "no stops"),
        ({"stops": 5}, "expected the path of a table"),
        ({"stops": ["a"], "revisit": True}, "leave one out"),
        ({"turns": "from,to,cost\na,b,1\n"}, "expected the header"),
        ({"turns": "from,via,to,cost\na,c,b,1\n"}, "line 2: the graph has no arc 'a' -> 'c'"),
        ({"turns": "from,via,to,cost\na,b,c,1\na,b,c,2\n"}, "line 3: this turn is also in line 2"),
        ({"turns": [("a", "b")]}, "expected \\(from, via, to, cost\\)"),
        ({"turns": [("a", "b", "c", -1)], "revisit": True}, "transition 'a' -> 'b' -> 'c' costs -1"),
        ({"u_turn_cost": -1}, "u_turn_cost"),
    ],
)
def test_bad_input_is_named(town, options, message):
    with pytest.raises(InputError, match=message):
        town(**{name: written(value) if isinstance(value, str) else value for name, value in options.items()})


def test_listed_graphs_keep_their_loops_and_refuse_negative_arcs(town):
    graph = {"nodes": ["a", "b"], "arcs": [["a", "b", 1], ["b", "a", 1], ["b", "b", 2]]}
    written(json.dumps(graph | {"transitions": [["a", "b", "a", None], ["a", "b", "b", 3]]}), "loop.json")
    assert solved(qccp_bnb.read("loop.json", revisit=True)).objective == 7
    for_covers = quietly(qccp_bnb.read, "loop.json")
    assert solved(for_covers, revisit=True).objective == 7
    written(json.dumps(graph), "loop.json")
    with pytest.raises(InputError, match="where the instance is read"):
        qccp_bnb.solve(for_covers, revisit=True)
    with pytest.raises(InputError, match="the arc 'a' -> 'b' costs -2"):
        qccp_bnb.read(written("from,to,cost\na,b,-2\nb,a,5\n"), revisit=True)


def test_a_way_back_is_a_u_turn_by_another_carrier_but_not_by_another_street():
    graph, options = (
        nx.MultiGraph([(0, 1, {"cost": 1}), (0, 1, {"cost": 2})]),
        {"arc_cost": "cost", "u_turn_cost": 10},
    )
    assert solved(qccp_bnb.from_networkx(graph, revisit=True, **options)).objective == 3
    assert (
        solved(qccp_bnb.from_networkx(graph, revisit=True, reload_cost=lambda s, t: 0, **options)).objective == 22
    )
    assert solved(qccp_bnb.from_networkx(graph, reload_cost=lambda s, t: 0, **options)).objective == 22
    nx.set_edge_attributes(graph, "bus", "carrier")
    with pytest.raises(InputError, match="where the instance is read"):
        qccp_bnb.solve(quietly(qccp_bnb.from_networkx, graph, **options), revisit=True)


CELLS = [(0, 0), (1, 0), (2, 0), (1, 1)]


def test_a_grid_with_no_tour_has_a_walk():
    grid = qccp_bnb.from_points(CELLS, join="unit", length_cost=1, turn_cost=100 / math.pi)
    assert qccp_bnb.solve(grid, tour=True, threads=1).status == "infeasible"
    assert solved(grid, revisit=True).objective == pytest.approx(6 + 8 * 50)
    assert solved(grid, revisit=True, path=True, u_turn_cost=1).objective == pytest.approx(4 + 3 * 50 + 1)
    assert solved(grid, stops=[0], fix=["3,1"], first=0).walk == [0, 1, 3]


def test_points_in_one_place_are_passed_together():
    grid = quietly(qccp_bnb.from_points, [*CELLS, (1, 0)], join="unit", turn_cost=1, revisit=True)
    result = solved(grid, first=0, last=2)
    assert (result.path, result.walk) == ([0, 1, 4, 3, 2], [0, 1, 4, 3, 1, 4, 2])


def test_turns_are_added_without_a_walk_too():
    square = qccp_bnb.from_points([(0, 0), (1, 0), (1, 5), (0, 5)], length_cost=1, u_turn_cost=1)
    assert solved(square).objective == 8 and qccp_bnb.solve(square, length_cost=2, threads=1).objective == 12
    closed = [(0, 1, 0, None), (3, 0, 1, 0.5)]
    assert solved(square, turns=closed).cycles == [[0, 3, 2, 1]]
    with pytest.raises(InputError, match="cannot change"):
        solved(square, u_turn_cost=2)


@pytest.mark.parametrize(
    ("claim", "verdict", "words"),
    [
        ({"walk": [*"abdbcb"], "objective": 60}, "confirmed", "costs 60"),
        ({"walk": [*"cbabc"], "cycles": [["a", "c"]]}, "confirmed", "costs 40"),
        ({"cycles": [["c", "a"]], "objective": 40}, "confirmed", "no walk is given"),
        ({"walk": [*"abdbcb"], "objective": 40}, "refuted", "costs 60, and not 40"),
        ({"walk": [*"abdb"], "cycles": [["a", "c"]]}, "refuted", "does not pass the stop 'c'"),
        ({"walk": [*"abc"]}, "refuted", "the arc 'c' -> 'a' is not in the graph"),
        ({"walk": [*"abcbdb"]}, "refuted", "the transition 'd' -> 'b' -> 'a' is forbidden"),
        ({"walk": [*"abcb"], "cycles": [["a"]]}, "refuted", "'c' is in no cycle"),
        ({"walk": [*"abqb"], "cycles": [["a", "c"]]}, "refuted", "no node 'q'"),
        ({"cycles": [["a", "d"]], "options": {"stops": ["a", "d"]}}, "not_decided", "--stops"),
    ],
)
def test_verify_prices_a_walk_from_the_graph(town, claim, verdict, words):
    verification = qccp_bnb.verify(town(stops=["a", "c"], turns=[("d", "b", "a", None)]), claim)
    assert verification.verdict == verdict and any(words in check.message for check in verification.checks)


def test_a_detour_is_not_optimal_though_its_stops_are_in_the_best_order(town):
    instance = town(stops=["a", "c"])
    qccp_bnb.solve(instance, threads=1, certificate="proof")
    claim = {"status": "optimal", "walk": [*"abdbcb"]}
    assert qccp_bnb.verify(instance, claim, certificate="proof").verdict == "not_decided"
    assert qccp_bnb.verify(instance, claim, resolve=True, threads=1).verdict == "refuted"


def test_the_stops_must_be_listed_as_they_are_passed(town):
    claim = {"path": [*"acd"], "walk": [*"abdbc"]}
    assert "in the order" in qccp_bnb.verify(town(stops=[*"acd"]), claim).checks[1].message


def test_a_result_brings_its_stops_and_turns_but_names_no_file(town, capsys, tmp_path):
    turns = written("from,via,to,cost\nd,b,c,forbidden\nb,c,b,2.5\n", "turns.csv")
    flags = ["--stops", written("c\nd\n"), "--turns", turns, "--u-turn-cost", "100", "--threads", "1"]
    run_command(capsys, "solve", "town.graphml", *flags, "--output", "result.json", "--certificate", "proof")
    assert run_command(capsys, "verify", "town.graphml", "result.json", "--certificate", "proof").status == 0
    assert run_command(capsys, "verify", "town.graphml", "result.json", "--revisit").status == 1
    assert run_command(capsys, "solve", "town.graphml", *flags, "--output", "stops.csv").status == 2
    result = json.loads((tmp_path / "result.json").read_text())
    result["options"]["stops"] = "stops.csv"
    written(json.dumps(result), "result.json")
    assert run_command(capsys, "verify", "town.graphml", "result.json").status == 1


def test_the_route_follows_the_streets(town, capsys, tmp_path):
    flags = ["--stops", written("c\nd\n"), "--u-turn-cost", "100", "--coordinates", "lat-lon"]
    run_command(capsys, "solve", "town.graphml", *flags, "--threads", "1", "--output", "route.geojson")
    shapes = [feature["geometry"] for feature in json.loads((tmp_path / "route.geojson").read_text())["features"]]
    (line,) = (shape["coordinates"] for shape in shapes if shape["type"] == "LineString")
    assert sum(map(math.dist, line, line[1:])) == pytest.approx(54, abs=0.01) and line[0] == line[-1] == [20, 0]
    assert run_command(capsys, "verify", "town.graphml", "route.geojson", *flags).status == 0


def test_legs_in_a_real_town_are_just_under_their_shortest_paths():
    path = public_file("data/streets/piedmont.graphml.gz")
    stops = {"school": (37.8204, -122.2368), "park": (37.8305, -122.2340), "shop": (37.8167, -122.2332)}
    instance = quietly(qccp_bnb.read, path, stops=stops, turn_cost=20, u_turn_cost=1e12)
    result = solved(instance)
    legs = instance.problem.price(instance.cover(result.chosen_cycles))
    assert result.status == "optimal" and 0 < 1 - legs / result.objective < 1e-13


@pytest.mark.parametrize("suffix", ["csv", "tour"])
def test_a_route_may_end_at_a_fixed_street_beyond_its_stops(town, suffix, tmp_path):
    instance = town(stops=["a", "b"])
    result = solved(instance, first="a", fix=[("c", "e")])
    qccp_bnb.write_route(instance, result, path := tmp_path / f"route.{suffix}")
    assert ('"e"' if suffix == "csv" else "TOUR_SECTION\n1\n2\n-1") in path.read_text()
    assert qccp_bnb.to_networkx(result, instance).size("cost") == result.objective == 30


def test_info_describes_the_graph_of_a_walk(town, capsys):
    info = ["info", "town.graphml", "--stops", written("node\na\nc\n"), "--json"]
    assert run_command(capsys, *info).json["ways"] == 2
    facts = run_command(capsys, *info, "--u-turn-cost", 1).json
    assert [facts[key] for key in ("nodes", "arcs", "stops", "ways")] == [len(NODES), len(EDGES), 2, 3]
    assert not facts["stranded_nodes"] and "tour" not in facts["options"]


def test_a_matrix_that_has_no_table_is_a_graph_for_a_walk(tmp_path, monkeypatch):
    monkeypatch.setattr("qccp_bnb.instances.networks.FEW_TRANSITIONS", 0)
    monkeypatch.setattr("qccp_bnb.instances.networks.TRANSITIONS_A_CELL", 0)
    (path := tmp_path / "matrix.csv").write_text(",a,b,c\na,0,9,1\nb,2,0,9\nc,9,3,0\n")
    matrix, stops = qccp_bnb.read(path), ["a", "b"]
    assert not matrix.is_tabulated
    assert solved(qccp_bnb.read(path, stops=stops)).walk == solved(matrix, stops=stops).walk == ["a", "c", "b"]


def test_solve_takes_the_keywords_of_a_walk_for_streets_that_were_read_without(town):
    options = {"stops": ["c", "d"], "turn_cost": 2, "u_turn_cost": 1000}
    result = solved(town(), **options, first="c", tour=True)
    assert result.objective == solved(town(**options)).objective and result.length == 53
    assert qccp_bnb.verify(town(), replace(result, objective=result.objective - 1)).verdict == "refuted"


def test_the_names_of_stops_reach_the_result_and_the_route_files(town, tmp_path):
    places = {name: (8 + x / 1e4, 47 + y / 1e4) for name, (x, y) in NODES.items()}
    written(graphml(places, [(*edge[:3], None) for edge in TWO_WAY + BACK]), "town.graphml")
    stops = {"=depot": (47, 8), "<b>": (47.001, 8.001), "mill": (47.001, 8.0011)}
    result = solved(instance := town(stops=stops, coordinates="lat-lon"))
    assert (result.cycles, result.stop_names) == ([["a", "d"]], ["=depot", "<b>, mill"])
    shown = {
        "csv": "'=depot",
        "gpx": "<desc>&lt;b&gt;, mill</desc>",
        "geojson": '"stop_name": "<b>, mill"',
        "kml": "<description>&amp;lt;b&amp;gt;, mill</description>",
    }
    for suffix, text in shown.items():
        qccp_bnb.write_route(instance, result, path := tmp_path / f"route.{suffix}")
        assert text in path.read_text() and qccp_bnb.verify(instance, path).objective == 40
    assert town(stops=tmp_path / "route.kml", coordinates="lat-lon").options["stops"] == ["a", "d"]


def test_stops_are_also_a_list_of_points_or_a_column_of_node_ids(town):
    for stops in ([(1, 1), (19, 0)], written("name,node_id\nmill,a\nfarm,c\n")):
        assert town(stops=stops).options["stops"] == ["a", "c"]


def test_an_end_that_names_both_a_junction_and_a_stop_elsewhere_gets_a_note(town):
    result = solved(town(stops={"a": (20, 0), "mill": (0, 0)}), first="a")
    assert result.path == ["a", "c"] and "the stop of that name is at 'c'" in result.input_notes[-1]


def test_a_street_whose_ends_are_in_one_place_has_free_turns(town):
    streets = [("a", "b", 10, None), ("b", "twin", 0, None), ("twin", "d", 10, None), ("d", "a", 15, None)]
    written(graphml(NODES | {"twin": NODES["b"]}, streets), "town.graphml")
    result = solved(town(stops=["a", "d"], turn_cost=2))
    assert result.objective == pytest.approx(35 + 3 * math.pi) and result.turning_degrees == pytest.approx(270)
    assert "1 arc was given no direction" in result.input_notes[0]
