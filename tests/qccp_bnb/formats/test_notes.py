"""Whatever a reader drops or guesses, it says; and it refuses where two readings are equally likely."""

import json
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import qccp_bnb
from qccp_bnb import InputError, from_arcs, from_networkx, from_points
from qccp_bnb.instances.reading import read_file
from tests.commands import PROJECT, run_command
from tests.qccp_bnb.formats.samples import QAPLIB, labelled_costs, saved

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

POINTS = [[60, 70], [460, 70], [460, 370], [60, 370]]
ROWS = "60,70\n460,70\n460,370\n60,370\n"
SPACED = ROWS.replace(",", " ")
NUMBERED = "1 60 70\n2 460 70\n3 460 370\n4 60 370\n"
DEGREES = [[4.89131, 52.37312], [4.90455, 52.36841], [4.88012, 52.36007]]
ANGLE = {"cost": "angle"}


def read(tmp_path, text, **options):
    return read_file(saved(tmp_path, text), options).instance


def table(header, rows, row="{},{}"):
    return "\n".join([header, *(row.format(*cells) for cells in rows)]) + "\n"


def says(instance, words):
    return any(words in note for note in instance.notes) if words else not instance.notes


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("x,y\n" + ROWS, None),
        ("x,y,\n" + ROWS.replace("\n", ",\n"), None),
        (ROWS, "guessed to be x,y"),
        (pd.DataFrame(POINTS).to_csv(index=False), "line 1, ['0', '1'], was passed over as the header that pandas"),
        (pd.DataFrame(POINTS).to_csv(), "the header that pandas"),
        (pd.DataFrame(POINTS).to_csv(sep="\t"), "the header that pandas"),
        ("4\n" + SPACED, "line 1, '4', was passed over as the number of points"),
        ("4\n" + NUMBERED, "the number of points"),
        ("4 2\n" + SPACED, "the size of the table"),
        ("Survey of May\nx,y\n" + ROWS, "as a title"),
        ("x,y\n" + ROWS + "60,70\n", "the last point, 5, repeats the first, 1, and was dropped"),
        ("id,x,y\n" + (NUMBERED + "1 60 70\n").replace(" ", ","), "repeats the first"),
        (table("Easting,Northing,Height,Code", POINTS, "{},{},3,peg"), "column 'Height' and column 'Code' were"),
        (f"EDGE_WEIGHT_TYPE: EXACT_2D\nNODE_COORD_SECTION:\n{NUMBERED}EOF\n", None),
        (f"NODE_COORD_SECTION\n{NUMBERED}TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nEOF\n", None),
        (f"CAPACITY: 9\nNODE_COORD_SECTION\n{NUMBERED}EOF\n", "'CAPACITY: 9', was passed over"),
        (f"DIMENSION: 5\nNODE_COORD_SECTION\n{NUMBERED}5 60 70\nEOF\n", "repeats the first"),
    ],
)
def test_the_points_are_read_and_the_rest_is_said(tmp_path, text, note):
    instance = read(tmp_path, text, **ANGLE)
    assert instance.coordinates.tolist() == POINTS and says(instance, note), instance.notes


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "0,1\n3,1\n3,5\n",
            ANGLE,
            "line 1: ['0', '1'] could be a point, or the header that pandas writes; add --col",
        ),
        ("3 2\n0 0\n3 1\n3 5\n", ANGLE, "line 1: ['3', '2'] could be a point, or the size of the table; add --col"),
        ("5\n" + SPACED, ANGLE, "announces 5 points, and 4 follow"),
        (f"NODE_COORD_SECTION\n{NUMBERED}DIMENSION: 5\n", ANGLE, "cut short"),
        ("from,to,cost,reverse_cost\na,b,1,2\n", {"undirected": True}, "leave out --undirected"),
        ("from,to,cost,reverse_cost\na,b,1,2\nb,a,3,-1\n", {}, "line 3"),
        ("id,from,to,cost\n1,1,2,5\n2,2,1,6\nTotal,3,3,11\n", {}, "line 4: 'Total' adds up the rows above it"),
        ("from,to,cost\na,b,-inf\n", {}, "line 2"),
    ],
)
def test_a_doubt_is_refused_with_its_line_and_cure(tmp_path, text, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(tmp_path, text, **options)


def test_the_cures_work(tmp_path):
    assert len(read(tmp_path, "0,1\n3,1\n3,5\n", columns="x,y", **ANGLE).nodes) == 3
    instance = read(tmp_path, table("lng,lat", DEGREES), columns="x=lng,y=lat", **ANGLE)
    assert instance.coordinates.tolist() == DEGREES and says(instance, "latitude and longitude")
    assert says(read(tmp_path, "from,to,cost,toll\na,b,1,2\n", columns="from,to,cost,skip"), None)


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        ("from,via,to,length,penalty\na,b,a,1,9\nb,a,b,1,9\n", {}, "column 'penalty' was ignored"),
        ("from,via,to,cost,open\na,b,a,1,no\nb,a,b,1,yes\n", {}, "column 'open' was ignored"),
        ("from,via,to,cost,arc_cost\na,b,a,1,2\nb,a,b,1,\n", {}, "1 arc was given no arc_cost"),
        ("from,via,to,cost\na,a,b,1\n", {}, "1 transition was dropped"),
        ('{"nodes": 2, "arcs": [[0, 0], [0, 1]], "transitions": [[0, 0, 1, 5]]}', {}, "1 transition was dropped"),
        ("from,to\n1,2\n2,3\n3,n/a\n", {}, "line 4, column 'to': 'n/a' was read as a node"),
        ("from,via,to,cost\na,b,a,1\nb,a,#REF!,1\n", {}, "'#REF!' was read as a node"),
        ("from,to\ndepot,1\n1,2\n2,depot\n", {}, None),
        ("1 2\n2 3\n3 1\n", ANGLE, "the columns, so they were guessed"),
        (table("X,Y", DEGREES), ANGLE, "look like latitude and longitude"),
        (table("lon,lat", [[1, 2], [3, 5]]), ANGLE | {"columns": "x=lon,y=lat"}, "by their headings"),
        ("x,y\n0.123,0.456\n0.789,0.135\n0.246,0.975\n", ANGLE, None),
        ("x,y\n0.123,0.456\n0.789,0.135\n0.246,0.975\n", {"cost": "angle-distance"}, "lost in rounding"),
        ("x,y\n" + ROWS, {"cost": "angle-distance"}, None),
        (
            f"EDGE_WEIGHT_TYPE: MAN_2D\nNODE_COORD_SECTION\n{NUMBERED}",
            {"cost": "angle-distance"},
            "MAN_2D was ignored",
        ),
    ],
)
def test_what_plays_no_part_or_is_not_meant_is_said(tmp_path, text, options, note):
    instance = read(tmp_path, text, **options)
    assert says(instance, note), instance.notes


def test_a_column_that_is_filled_only_far_down_is_named(tmp_path):
    rows = [(node, node + 1, "shut" * (node == 1999)) for node in range(2000)]
    assert says(read(tmp_path, table("from,to,cost,state", rows, "{},{},1,{}")), "column 'state' was ignored")


def test_the_table_of_reload_costs_has_notes_of_its_own(tmp_path):
    reloads = saved(tmp_path, "from,to,cost,minutes\nred,blue,1,5\nblue,red,2,6\n", "reloads.csv")
    instance = read(tmp_path, "from,to,colour\na,b,red\nb,a,blue\n", reload_costs=reloads)
    assert says(instance, "reloads.csv: column 'minutes' was ignored")


@pytest.mark.parametrize(
    ("text", "arcs", "note"),
    [
        ("source,target,cost,reverse_cost\na,b,1,2\nb,c,-1,0\n", {"ab": 1, "ba": 2, "cb": 0}, "starting in line 3"),
        ("from,to,cost\na,b,-1\nb,a,inf\n", {"ab": -1}, "1 arc was left out, starting in line 3"),
        ("u,v,key,length\na,b,0,2.5\nb,a,0,3\n", {"ab": 2.5, "ba": 3}, "column 'key' was ignored"),
    ],
)
def test_arcs_are_read_as_routing_tools_write_them(tmp_path, text, arcs, note):
    instance = read(tmp_path, text)
    assert labelled_costs(instance)[1] == {tuple(ends): cost for ends, cost in arcs.items()} and says(
        instance, note
    )


def test_the_examples_need_no_note():
    for name in ("delivery.json", "junctions.csv", "five.txt", "six.aqtsp", "survey.tsp", "lighthouses.csv"):
        assert says(read_file(PROJECT / "instances" / name, {}, ANGLE).instance, None), name


@pytest.mark.parametrize("command", ["solve", "baseline", "info", "linearize", "verify", "convert", "plot"])
def test_a_note_is_on_standard_error_once_and_in_the_json(tmp_path, capsys, command):
    path = saved(tmp_path, "from,to,cost,[red]toll\x1b\na,b,1,2\nb,a,1,2\n")
    more = {
        "verify": [saved(tmp_path, "a b", "claim")],
        "convert": [tmp_path / "out.json"],
        "plot": ["--output", tmp_path / "out.svg"],
    }
    done = run_command(capsys, command, path, *more.get(command, []), "--json", "--quiet")
    (note,) = done.json["input_notes"]
    assert "[red]toll" in note and done.err == f"note: {path}: {note}\n" and "\x1b" not in done.err


def test_a_saved_summary_and_result_have_the_notes(tmp_path, capsys):
    path = saved(tmp_path, "from,to,cost,[red]toll\na,b,1,2\nb,a,1,2\n")
    done = run_command(capsys, "solve", path, "--quiet", "--output", tmp_path / "r.json")
    (note,) = json.loads((tmp_path / "r.json").read_text())["input_notes"]
    assert note in done.out and "[red]toll" in note


def test_a_cover_of_loops_is_said(tmp_path, capsys):
    path = saved(
        tmp_path, table("from,to,cost", [(i, j, abs(i - j)) for i in range(3) for j in range(3)], "{},{},{}")
    )
    loops, tour = (run_command(capsys, "solve", path, "--quiet", "--json", *flags) for flags in ([], ["--tour"]))
    assert loops.json["objective"] == 0 and "--tour" in loops.err and "--tour" in loops.json["input_notes"][0]
    assert (tour.json["objective"], tour.err, tour.json["input_notes"]) == (4, "", [])


def test_the_optimum_in_a_qaplib_file_is_said(tmp_path, capsys):
    path = saved(tmp_path, QAPLIB.replace("3", "3 38", 1))
    done = run_command(capsys, "generate", "qap", "--from", path, "--output", tmp_path / "q.json", "--quiet")
    assert done.status == 0 and "'38', was passed over as the optimum" in done.err


def _graph(**attributes):
    graph = nx.DiGraph()
    graph.add_edges_from(["ab", "ba"], **attributes)
    return graph


@pytest.mark.parametrize(
    ("build", "note"),
    [
        (lambda: from_points([*POINTS, POINTS[0]]), "repeats the first"),
        (lambda: from_points(np.array(DEGREES)), "look like latitude and longitude"),
        (lambda: from_points(pd.DataFrame(POINTS, columns=["x", "y"]).assign(h=1)), "column 'h' was ignored"),
        (lambda: from_points(pd.DataFrame(POINTS, index=list("abbc"))), "labels repeat"),
        (lambda: from_points(np.array(POINTS) / 500, "angle-distance"), "lost in rounding"),
        (lambda: from_networkx(_graph(length=1, toll=2), arc_cost="length"), "attribute 'toll' was ignored"),
        (lambda: from_networkx(_graph(length=np.inf), arc_cost="length"), "2 arcs were left out"),
        (lambda: from_arcs(pd.DataFrame({"u": [1], "v": [1], "km": [3]}), [[1]]), "column 'km' was ignored"),
        (lambda: from_arcs([(1, 1)], pd.DataFrame([[1]], index=["e"])), "the index of q was ignored"),
    ],
)
def test_a_constructor_warns_and_the_result_keeps_the_note(build, note):
    with pytest.warns(UserWarning, match=note) as warned:
        instance = build()
    assert warned[0].filename == __file__
    assert note in qccp_bnb.solve(instance, threads=1).input_notes[0]


def test_masked_entries_are_never_used():
    with pytest.raises(InputError, match=r"points\[1, 0\] is masked"):
        from_points(np.ma.masked_equal(POINTS, 460))
    with pytest.raises(InputError, match=r"q\[0, 0\] is masked"):
        from_arcs([(1, 1)], np.ma.masked_equal([[3]], 3))
    with pytest.raises(InputError, match="the point 1"):
        from_points(list(np.ma.masked_equal(POINTS, 460)))
    assert from_points(np.ma.array(POINTS)).coordinates.tolist() == POINTS


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [np.float32, np.float16, np.int16])
def test_narrow_numbers_are_read_with_no_warning(kind):
    assert labelled_costs(from_points(np.array(POINTS, kind))) == labelled_costs(from_points(POINTS))
    assert from_arcs([(1, 1)], np.array([[3]], kind)).problem.arc_cost.tolist() == [3]


def test_a_frame_is_read_by_its_index_and_headings():
    frame = pd.DataFrame(POINTS, columns=["x", "y"], index=list("abcd"))[["y", "x"]]
    for each in (frame, frame.rename_axis("name").reset_index()):
        instance = from_points(each)
        assert (instance.nodes, instance.coordinates.tolist()) == (tuple("abcd"), POINTS)
    assert from_points(frame, labels=range(4)).nodes == (0, 1, 2, 3)
    with pytest.raises(InputError, match="do not say which are x and y"):
        from_points(pd.DataFrame(np.eye(3)))


@pytest.mark.parametrize("position", [["x", "y"], ("x", "y")])
def test_a_position_may_be_two_attributes(position):
    graph = nx.complete_graph(4)
    nx.set_node_attributes(graph, {node: {"x": x, "y": y} for node, (x, y) in enumerate(POINTS)})
    assert labelled_costs(from_networkx(graph, "angle", position=position)) == labelled_costs(from_points(POINTS))
