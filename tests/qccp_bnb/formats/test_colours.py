"""Arcs with colours, parallel ones among them, in each format; and the table of what a change of colour costs."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from qccp_bnb import InputError, from_arcs, from_networkx, read, solve, to_networkx, verify, write, write_route
from qccp_bnb.instances.writing import left_out
from qccp_bnb.model.instance import fingerprint
from tests.qccp_bnb.formats.samples import saved
from tests.qccp_bnb.formats.test_distances import workbook

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

LEGS = [("a", "b", "rail", 5), ("a", "b", "road", 3), ("b", "c", "rail", 2), ("c", "a", "rail", 1)]
CHANGE = {("rail", "rail"): 0, ("rail", "road"): 4, ("road", "rail"): 7, ("road", "road"): 0}
ARCS = [("from", "to", "carrier", "cost"), *LEGS]
RELOADS = [("from", "to", "cost"), ("rail", "road", 4), ("road", "rail", 7)]
SQUARE = [("", "rail", "road"), ("rail", 0, 4), ("road", 7, 0)]


def table(folder, rows, name="legs.csv"):
    return saved(folder, "".join(",".join(map(str, row)) + "\n" for row in rows), name)


def costs(instance):
    """Of the arcs and of the transitions, by labels and colours."""
    problem, nodes = instance.problem, np.array(instance.nodes)
    arcs = list(
        zip(nodes[problem.arc_tail], nodes[problem.arc_head], instance.colouring.named(slice(None)), strict=True)
    )
    pairs = zip(problem.transition_first, problem.transition_second, problem.transition_cost, strict=True)
    return dict(zip(arcs, problem.arc_cost, strict=True)), {(arcs[e], arcs[f]): cost for e, f, cost in pairs}


def expected(legs=LEGS):
    arcs = {leg[:3]: leg[3] for leg in legs}
    return arcs, {(e, f): CHANGE[e[2], f[2]] for e in arcs for f in arcs if e[1] == f[0]}


def multigraph(legs=LEGS, kind=nx.MultiDiGraph):
    return kind([(tail, head, {"carrier": colour, "cost": cost}) for tail, head, colour, cost in legs])


def graphml(folder, graph):
    nx.write_graphml(graph, path := folder / "legs.graphml")
    return path


def as_json(folder, **keys):
    arcs = [[tail, head, cost, colour] for tail, head, colour, cost in LEGS]
    return saved(folder, json.dumps({"nodes": list("abc"), "arcs": arcs} | keys), "legs.json")


def test_every_reader_gives_the_same_network(tmp_path):
    reloads, (arcs, turns) = table(tmp_path, SQUARE, "reloads.csv"), expected()
    q = np.diag(list(arcs.values())) + [[turns.get((e, f), 0) for f in arcs] for e in arcs]
    listed = [["c", "a", "b", 4, "rail", "road"], ["a", "b", "c", 7, "road", "rail"]]
    files = table(tmp_path, ARCS), pd.DataFrame(LEGS, columns=ARCS[0]), graphml(tmp_path, multigraph())
    by_key = nx.MultiDiGraph([(*leg[:3], {"cost": leg[3]}) for leg in LEGS])
    for instance in (
        *(read(path, reload_costs=reloads) for path in (*files, as_json(tmp_path))),
        read(as_json(tmp_path, transitions=listed)),
        *(from_networkx(g, arc_cost="cost", reload_cost=lambda *c: CHANGE[c]) for g in (multigraph(), by_key)),
        from_arcs([arc[:2] for arc in arcs], q, colours=[arc[2] for arc in arcs]),
    ):
        assert costs(instance) == (arcs, turns) and not instance.notes


def test_undirected_legs_hold_both_ways_and_are_paired_by_colour(tmp_path):
    reloads, legs = table(tmp_path, SQUARE, "reloads.csv"), [LEGS[0], ("b", "a", "road", 3), *LEGS[2:]]
    both = expected([*legs, *((head, tail, *rest) for tail, head, *rest in legs)])
    graph = multigraph(legs, nx.MultiGraph)
    for instance in (
        read(table(tmp_path, [ARCS[0], *legs]), reload_costs=reloads, undirected=True),
        read(graphml(tmp_path, graph), reload_costs=reloads),
        from_networkx(graph, arc_cost="cost", reload_cost=lambda *colours: CHANGE[colours]),
    ):
        assert costs(instance) == both
        assert (instance.colouring.of_arc[instance.problem.reverse_arc] == instance.colouring.of_arc).all()


def test_a_multigraphs_keys_are_its_colours_and_come_back():
    graph = nx.MultiDiGraph([("a", "b", {"w": 5, "line": "S1"}), ("a", "b", {"w": 3}), ("b", "a", {"w": 1})])
    instance = from_networkx(graph, arc_cost="w")
    assert to_networkx([["a", "b"]], instance)["a"]["b"] == {"cycle": 0, "cost": 3, "colour": 1}


def test_of_parallel_edges_of_one_colour_a_graph_keeps_the_cheapest(tmp_path):
    graph = multigraph([*LEGS, ("a", "b", "road", 9), ("a", "b", "rail", 4)])
    for instance in (
        read(graphml(tmp_path, graph), reload_costs=table(tmp_path, SQUARE)),
        from_networkx(graph, arc_cost="cost"),
    ):
        assert costs(instance)[0] == expected()[0] | {("a", "b", "rail"): 4}
        assert "of one colour only the cheapest" in instance.notes[0]


def test_colours_stay_with_their_arcs_where_others_are_left_out():
    graph = multigraph([("d", "a", "sea", 1), *LEGS])  # between antipodes, which has no bearing
    nx.set_node_attributes(graph, {"a": 0, "b": 1, "c": 2, "d": 180}, "lon")
    nx.set_node_attributes(graph, 0, "lat")
    assert costs(from_networkx(graph, arc_cost="cost", turn_cost=1))[0] == expected()[0]


def test_in_json_a_transition_with_no_colours_holds_for_all(tmp_path):
    turns = costs(read(as_json(tmp_path, transitions=[["a", "b", "c", 6]])))[1]
    assert [cost for (first, _), cost in turns.items() if first[0] == "a"] == [6, 6]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"arcs": [["a", "b", 1, "x"], ["a", "b", 2, "x"]]}, "also entry 1; keep one, or give them different"),
        ({"arcs": [["a", "b", 1, "x"], ["b", "a"]]}, "entry 2.*every arc a colour"),
        ({"arcs": [["a", "b"], ["b", "a", 1, "x"]]}, "entry 2.*every arc a colour"),
        ({"arcs": [["a", "b", 1, 2.5]]}, "a colour is a string or an integer"),
        ({"transitions": [["a", "b", "c", 1, "rail", "road"]]}, r'no arc \["b", "c"\] of colour "road"'),
        ({"transitions": [["a", "b", "c", 1, "rail"]]}, "the colours of both arcs"),
        (
            {"transitions": [["a", "b", "c", 1], ["b", "c", "a", 1], ["b", "c", "a", 2, "rail", "rail"]]},
            "also entry 2",
        ),
    ],
)
def test_faulty_colours_in_json_are_named(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        read(as_json(tmp_path, **keys))


def test_parallel_arcs_need_different_colours(tmp_path):
    with pytest.raises(InputError, match=r"line 6: this arc is also in line 2; .*different colours"):
        read(table(tmp_path, [*ARCS, LEGS[0]]), reload_costs=table(tmp_path, SQUARE, "reloads.csv"))
    with pytest.raises(InputError, match=r"line 3: this arc is also in line 2; .*--columns colour="):
        read(table(tmp_path, [("from", "to", "firm", "cost"), *LEGS]))
    for colours, message in ((["x", "x"], "different colours"), (["x"], "there are 1 for 2 arcs")):
        with pytest.raises(InputError, match=message):
            from_arcs([("a", "b")] * 2, np.eye(2), colours=colours)


def test_only_json_is_written_with_parallel_arcs(tmp_path):
    instance = read(table(tmp_path, ARCS), reload_costs=table(tmp_path, RELOADS[:2], "r.csv"), unlisted="forbidden")
    write(instance, path := tmp_path / "out.json")
    again = read(path)
    assert (costs(again), fingerprint(again)) == (costs(instance), fingerprint(instance))
    assert json.loads(path.read_text())["format_version"] == 2 and left_out(instance, "json") == []
    for to in ("csv", "aqtsp", "matrix", "tsplib", "csv-points"):
        with pytest.raises(InputError, match="cannot hold parallel arcs; use JSON"):
            write(instance, tmp_path / "out", to)
    assert not (tmp_path / "out").exists()


def test_with_no_parallel_arcs_json_is_written_as_earlier_releases_read_it(tmp_path):
    instance = read(table(tmp_path, [ARCS[0], *LEGS[1:]]), reload_costs=table(tmp_path, SQUARE, "reloads.csv"))
    write(instance, path := tmp_path / "out.json")
    assert json.loads(path.read_text()) == {
        "format_version": 1,
        "name": "legs",
        "nodes": ["a", "b", "c"],
        "arcs": [["a", "b", 3], ["b", "c", 2], ["c", "a", 1]],
        "default_transition_cost": 0,
        "transitions": [["c", "a", "b", 4], ["a", "b", "c", 7]],
    }
    assert "the colours" in left_out(instance, "json")[0]


def test_what_earlier_releases_read_keeps_its_fingerprint(tmp_path):
    """Their certificates hold it. GraphML's colours count only with reload costs, which they refused."""
    legs, reloads = [ARCS[0], *LEGS[:0:-1]], table(tmp_path, SQUARE, "reloads.csv")
    instances = [
        read(table(tmp_path, legs), reload_costs=reloads, undirected=True),
        read(graphml(tmp_path, multigraph(kind=nx.MultiGraph))),
        from_networkx(multigraph(LEGS[1:]), arc_cost="cost"),
    ]
    assert [fingerprint(each)[:12] for each in instances] == ["fb8b9ebd6b4c", "3b1a190ab707", "f966c9e1e604"]
    assert (
        "'carrier' was ignored; a change of colour is free" in instances[1].notes[0]
        and instances[2].colouring is None
    )


@pytest.mark.parametrize("reloads", [RELOADS, SQUARE])
def test_legs_and_reload_costs_may_be_two_sheets_of_one_workbook(tmp_path, reloads):
    book = saved(tmp_path, workbook(Legs=ARCS, Reloads=reloads), "book.xlsx")
    turned = saved(tmp_path, workbook(Reloads=reloads, Legs=ARCS), "turned.xlsx")
    for path, options in [
        (book, {"reload_costs": book}),
        (book, {}),
        (turned, {"reload_costs": turned}),
        (table(tmp_path, ARCS), {"reload_costs": book}),
    ]:
        instance = read(path, reload_sheet="Reloads", **options)
        assert costs(instance) == expected() and not instance.notes
        assert instance.options["reload_sheet"] == "Reloads"
    guessed = read(book, reload_costs=book, unlisted=0)
    assert costs(guessed) == expected()
    assert len(guessed.notes) == 1 and "the reload costs from 'Reloads'" in guessed.notes[0]


@pytest.mark.parametrize("unlisted", [None, 0])
def test_no_advice_leads_to_a_plan_with_every_reload_free(tmp_path, unlisted):
    legs, reloads = table(tmp_path, ARCS), table(tmp_path, SQUARE, "reloads.csv")
    book, lone = (saved(tmp_path, workbook(Legs=ARCS, **more), f"{len(more)}.xlsx") for more in ({"R": SQUARE}, {}))
    numbered = [ARCS[0], (1, 2, 1, 5), (2, 3, 2, 5), (3, 1, 1, 5)]
    for path, options, message in [
        (book, {"reload_costs": book, "reload_sheet": "Legs", "sheet": "Legs"}, "this sheet holds the arcs"),
        (lone, {"reload_costs": lone}, "this sheet holds the arcs"),
        (legs, {"reload_costs": legs}, "holds only the arcs"),
        (legs, {"reload_sheet": "R"}, "this is no workbook"),
        (legs, {"reload_costs": book}, r"'Legs' \(--reload-sheet names another\).*arcs with their colours"),
        (legs, {"reload_costs": book, "reload_sheet": "S"}, "no sheet 'S'; choose from 'Legs' and 'R'"),
        (legs, {"reload_costs": reloads, "reload_sheet": "R"}, "a workbook with their reload costs"),
        (
            legs,
            {"reload_costs": table(tmp_path, [RELOADS[0], ("x", "y", 1)], "x.csv")},
            "none of the arcs' colours",
        ),
        (
            table(tmp_path, numbered, "1.csv"),
            {"reload_costs": table(tmp_path, numbered, "2.csv")},
            "arcs with their",
        ),
        (
            table(tmp_path, [("from", "to", "firm", "cost"), *LEGS[1:]], "f.csv"),
            {"reload_costs": reloads},
            "colour=HEAD",
        ),
    ]:
        with pytest.raises(InputError, match=message) as error:
            read(path, unlisted=unlisted, **options)
        assert "--unlisted" not in str(error.value) and "leave it out" not in str(error.value)


def test_a_table_that_prices_no_change_gets_a_note(tmp_path):
    reloads = table(tmp_path, [RELOADS[0], ("rail", "rail", 1)], "reloads.csv")
    assert "each falls under --unlisted 0" in read(table(tmp_path, ARCS), reload_costs=reloads, unlisted=0).notes[0]


def test_a_graphs_colours_that_are_nearly_the_same_are_refused(tmp_path):
    path = graphml(tmp_path, multigraph([*LEGS, ("b", "a", "Rail", 1)]))
    with pytest.raises(InputError, match="'rail' and 'Rail' of the arcs are nearly the same"):
        read(path, reload_costs=table(tmp_path, SQUARE), unlisted=0)


@pytest.mark.parametrize("change", [0, 2])
def test_with_no_table_every_change_costs_what_is_unlisted(tmp_path, change):
    with pytest.raises(InputError, match="--unlisted 0"):
        read(legs := table(tmp_path, ARCS))
    tabled = solve(read(legs, reload_costs=table(tmp_path, RELOADS, "reloads.csv"), unlisted=change))
    for path in (legs, graphml(tmp_path, multigraph())):
        instance = read(path, unlisted=change)
        assert costs(instance)[1] == {(e, f): change * (e[2] != f[2]) for e, f in expected()[1]}
        assert verify(instance, tabled).verdict == "not_decided"


def test_the_third_of_three_columns_is_the_reload_cost(tmp_path):
    reloads = table(tmp_path, [("from", "to", "reload"), *RELOADS[1:]], "reloads.csv")
    assert costs(read(table(tmp_path, ARCS), reload_costs=reloads)) == expected()


def test_a_result_alone_gives_a_graph_its_colours(tmp_path):
    instance = read(table(tmp_path, ARCS), unlisted=0)
    colours = {("a", "b"): "road", ("b", "c"): "rail", ("c", "a"): "rail"}
    assert nx.get_edge_attributes(to_networkx(solve(instance)), "colour") == colours
    del colours["c", "a"]
    assert nx.get_edge_attributes(to_networkx(solve(instance, first="a")), "colour") == colours


@pytest.mark.parametrize("source", ["table", "graphml", "networkx"])
def test_a_walk_names_its_carriers_and_is_priced_by_them(tmp_path, source):
    if source == "networkx":
        instance = from_networkx(multigraph(), arc_cost="cost", reload_cost=lambda *c: CHANGE[c], stops=["a", "c"])
    else:
        path = table(tmp_path, ARCS) if source == "table" else graphml(tmp_path, multigraph())
        instance = read(path, reload_costs=table(tmp_path, RELOADS, "reloads.csv"), stops=["a", "c"])
    result, path = solve(instance), solve(instance, first="a")
    assert (result.objective, result.walk, result.walk_colours) == (8, ["a", "b", "c"], ["rail"] * 3)
    assert path.walk_colours == ["rail", "rail", None] and verify(instance, path).confirmed
    by_road = {"walk": result.walk, "walk_colours": ["road", "rail", None]}
    assert verify(instance, by_road).objective == 6 + 7 + 4
    for colours in (["rail", "road", "rail"], ["rail"]):
        assert verify(instance, by_road | {"walk_colours": colours}).verdict == "refuted"
    write_route(instance, result, out := tmp_path / "walk.csv")
    rows = ["order,label,via,colour,running_cost", '1,"a",,,0', '2,"c",b,rail + rail,7', '3,"a",,rail,8']
    assert out.read_text().splitlines() == rows and verify(instance, out).objective == 8
