"""GraphML as other programs than NetworkX write it, and NetworkX graphs that come from it."""

import networkx as nx
import pytest

from qccp_bnb import InputError, from_networkx, read, solve, verify
from tests.qccp_bnb.formats.samples import labelled_costs, saved

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

WEIGHT = '<key id="w" for="all" attr.name="weight" attr.type="double"><default>7</default></key>'
PLACES = [[10.5, 59.5], [10.75, 59.25], [11, 59.75]]
LAYOUT = [[0, 0], [400, 0], [400, 300]]


def graphml(body, keys=WEIGHT, default="undirected"):
    space = 'xmlns="http://graphml.graphdrawing.org/xmlns"'
    return f'<graphml {space}>{keys}<graph edgedefault="{default}">{body}</graph></graphml>'


def triangle(ids, contents):
    nodes = "".join(f'<node id="{own}">{content}</node>' for own, content in zip(ids, contents, strict=True))
    return nodes + "".join(f'<edge source="{ids[at - 1]}" target="{ids[at]}"/>' for at in range(3))


def named(ids, names, key="name"):
    body = triangle(ids, [f'<data key="d">{name}</data>' for name in names])
    return graphml(body, f'{WEIGHT}<key id="d" for="node" attr.name="{key}"/>')


def drawn_places(**attributes):
    graph = nx.cycle_graph(3)
    graph.graph.update(attributes)
    for node, ((lon, lat), (x, y)) in enumerate(zip(PLACES, LAYOUT, strict=True)):
        graph.add_node(node, x=x, y=y, Latitude=lat, Longitude=lon)
    return graph


@pytest.mark.parametrize(
    ("default", "one_way", "both_ways"),
    [
        ("undirected", 'directed="true"', ""),
        ("directed", "", 'directed="0"'),
        ("undirected", 'type="directed"', ""),
    ],
)
def test_mixed_edges_and_a_default(tmp_path, default, one_way, both_ways):
    edges = f'<edge source="b" target="a" {one_way}/><edge source="c" target="b" {both_ways}><data key="w">2</data>'
    instance = read(saved(tmp_path, graphml(f"{edges}</edge>", default=default)))
    assert labelled_costs(instance)[1] == {("b", "a"): 7, ("b", "c"): 2, ("c", "b"): 2}


def test_arcs_keep_the_order_that_stored_certificates_have(tmp_path):
    edges = "".join(f'<edge source="{tail}" target="{head}"/>' for tail, head in ("cb", "ca", "ab"))
    problem = read(saved(tmp_path, graphml(f'<node id="a"/><node id="b"/><node id="c"/>{edges}'))).problem
    assert (list(problem.arc_tail), list(problem.arc_head)) == ([0, 2, 0, 1, 1, 2], [2, 0, 1, 0, 2, 1])


@pytest.mark.parametrize(
    ("text", "options", "labels", "note"),
    [
        (named(["n0", "n1", "n2"], "abc"), {}, "abc", None),
        (named("012", "abc", "Label"), {}, "abc", None),
        (named("012", "abc", "stop"), {"columns": "label=stop,cost=weight"}, "abc", None),
        (named("012", "abc"), {"columns": "label=id"}, (0, 1, 2), None),
        (named("pqr", "abc"), {}, "pqr", None),
        (named("012", "aab"), {}, (0, 1, 2), "a name of its own"),
        (named("012", "123"), {}, (0, 1, 2), "--columns label=name"),
    ],
)
def test_labels(tmp_path, text, options, labels, note):
    instance = read(saved(tmp_path, text), **options)
    assert instance.nodes == tuple(labels)
    assert note in instance.notes[0] if note else not instance.notes


def test_an_id_still_finds_a_node_that_has_a_name(tmp_path):
    instance = read(saved(tmp_path, named("012", "abc")))
    assert verify(instance, {"path": [1, 2, 0], "objective": 14, "options": {"first": "1"}}).confirmed
    assert not verify(instance, [[0, "a", 1]]).confirmed
    assert solve(instance, first=2).path[0] == "c"
    assert solve(read(saved(tmp_path, named("pqr", "abc"))), first="b").path[0] == "q"


def test_what_was_stored_by_ids_is_proved_of_the_named_graph(tmp_path):
    proof = tmp_path / "proof"
    stored = solve(read(saved(tmp_path, named("012", "abc", "unused"))), first=0, last=2, certificate=proof)
    assert stored.path == [0, 1, 2]
    assert verify(read(saved(tmp_path, named("012", "abc"))), stored, certificate=proof).proved


def test_yed_has_labels_and_middles_in_its_shapes(tmp_path):
    shape = '<data key="g"><y:ShapeNode><y:Geometry x="{}" y="{}" width="{}" height="30"/><y:NodeLabel>{}'
    shape += "<y:LabelModel/>\n</y:NodeLabel></y:ShapeNode></data>"
    shapes = [shape.format(*box) for box in [(0, 0, 30, "Quay"), (-10, 4, 56, "Old\nmill"), (3, 0, 30, "Reef")]]
    text = graphml(triangle(["n0", "n1", "n2"], shapes), '<key id="g" for="node" yfiles.type="nodegraphics"/>')
    result = solve(read(saved(tmp_path, text), length_cost=1), tour=True)
    assert (result.objective, set(result.cycles[0])) == (12, {"Quay", "Old mill", "Reef"})


@pytest.mark.parametrize(
    ("attributes", "options", "places", "note"),
    [
        ({}, {}, PLACES, "unless you add --coordinates plane"),
        ({"crs": "epsg:4326"}, {}, PLACES, "unless you add --coordinates plane"),
        ({"crs": "epsg:32632"}, {}, LAYOUT, "taken for a plane"),
        ({"crs": "epsg:32632"}, {"coordinates": "lat-lon"}, PLACES, None),
        ({}, {"coordinates": "plane"}, LAYOUT, None),
        ({}, {"columns": "lat=Latitude,lon=Longitude"}, PLACES, None),
    ],
)
def test_a_layout_beside_latitude_and_longitude(tmp_path, attributes, options, places, note):
    nx.write_graphml(drawn_places(**attributes), tmp_path / "g")
    instance = read(tmp_path / "g", turn_cost=1, **options)
    assert instance.coordinates.tolist() == places
    assert note in instance.notes[0] if note else not instance.notes


def test_a_layout_does_not_stand_in_for_a_missing_latitude(tmp_path):
    graph = drawn_places()
    del graph.nodes[1]["Latitude"]
    nx.write_graphml(graph, tmp_path / "g")
    with pytest.raises(InputError, match="node 1 lacks one of"):
        read(tmp_path / "g", turn_cost=1)


def test_a_networkx_graph_with_a_layout():
    graph = drawn_places()
    assert from_networkx(graph, turn_cost=1).coordinates.tolist() == PLACES
    nx.set_node_attributes(graph, dict(enumerate(LAYOUT)), "pos")
    assert "pass position=['Longitude', 'Latitude']" in from_networkx(graph, turn_cost=1).notes[0]
    on_a_map = from_networkx(drawn_places(crs="EPSG:3857"), position=["x", "y"], length_cost=1)
    assert on_a_map.options["coordinates"] == "lat-lon"


def test_a_networkx_graph_with_the_defaults_of_its_file():
    graph = nx.parse_graphml(graphml(triangle("abc", [""] * 3), WEIGHT.replace("all", "edge")))
    assert solve(from_networkx(graph, arc_cost="weight")).objective == 21


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<node id="a"/><node id="a"/>', "two nodes have the id 'a'"),
        ('<node id="a"><graph/></node>', "nested"),
        ('<node id="a"/><hyperedge/>', "hyperedge"),
        ('<edge source="a"/>', "has no target"),
        ('<edge source="a" target="b" directed="perhaps"/>', "neither directed nor undirected"),
        ("", "no nodes"),
    ],
)
def test_a_faulty_graph_is_named(tmp_path, body, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, graphml(body)))
