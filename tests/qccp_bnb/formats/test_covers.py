"""Covers as people have them, wherever one is read."""

import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import qccp_bnb
from qccp_bnb import InputError
from qccp_bnb.formats.results import read_cycles
from tests.commands import run_command
from tests.qccp_bnb.formats.samples import saved

POINTS = [(0, 0), (400, 0), (200, 150), (400, 300), (0, 300)]
TOUR = [1, 2, 4, 5, 3]
COST = 2498 + 1571 + 1571 + 2498 + 1855
"""The turns at 1, 2, 4, 5 and 3."""
HEAD = "NAME : five.tour\nCOMMENT : Length = 1600\nTYPE : TOUR\nDIMENSION : 5\nTOUR_SECTION\n"


def five(labels=range(1, 6)):
    return qccp_bnb.from_points(POINTS, labels=labels)


def complete(nodes, *, loops=False):
    graph = nx.complete_graph(nodes, nx.DiGraph)
    graph.add_edges_from((node, node) for node in nodes if loops)
    return qccp_bnb.from_networkx(graph, lambda i, j, k: 1)


@pytest.fixture
def command(tmp_path, capsys):
    qccp_bnb.write(five(), tmp_path / "five.tsp")

    def run(name, claim, *flags):
        claim = ["--start"] * (name == "solve") + [saved(tmp_path, claim, "claim")]
        return run_command(capsys, name, tmp_path / "five.tsp", *claim, "--cost", "angle", "--quiet", *flags)

    return run


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (HEAD + "1\n2\n4\n5\n3\n-1\nEOF\n", None),
        (HEAD + "1 2 4\n5 3 1 -1\n-1\n", None),
        ("tour_section\n1 2 4 5 3", None),
        (HEAD + "0\n1\n3\n4\n2\n-1\n", "off by one"),
        ("SOLVER : mine\n" + HEAD + "1 2 4 5 3 -1", "'SOLVER : mine', was passed over"),
        ("5\n0 1 3 4 2 \n", "off by one"),
        ("5\n1 2 4 5 3\n", "the number of nodes"),
        ("5\n0 1 3\n4 2\n", "one tour"),
        ("5\n1\n2\n4\n5\n3\n", "the number of nodes"),
        ("1\n2\n4\n5\n3\n", "read as one tour"),
        ("5\n3\n1\n2\n4\n", "read as one tour"),
        ("5\n3\n1\n2\n4\n5\n", "read as one tour"),
        ("1\r\n\r\n2\r\n\r\n4\r\n\r\n5\r\n\r\n3\r\n\r\n1\r\n", "read as one tour"),
        ("stop\n1\n2\n4\n5\n3\n", "'stop', was passed over as a heading"),
        ("0\n1\n2\n4\n5\n3\n", "0, was passed over as a heading"),
        ("0\n1\n3\n4\n2\n", "1 was added to each"),
        ("2 3 5 6 4", "1 was taken from each"),
        ("1 2 4 5 3 1", None),
        ('"1"," 2"," 4"," 5"," 3"', None),
        ('{"cycles": [[1, 2, 4, 5, 3, 1]]}', None),
        ('{"status": "feasible", "stop_reason": "time_limit", "cycles": [[0, 1, 3, 4, 2]]}', "off by one"),
        (json.dumps(TOUR, indent=1), "as a tour"),
    ],
)
def test_a_tour_is_confirmed_however_it_is_written(command, text, note):
    done = command("verify", text, "--tour", "--json")
    assert (done.status, done.json["objective"]) == (0, COST)
    assert done.err == "".join(f"note: {said}\n" for said in done.json["input_notes"])
    assert note in done.err if note else not done.err


def test_a_start_and_a_picture_take_the_same_files(command, tmp_path):
    started = command("solve", "5\n0 1 3 4 2\n", "--node-limit", 0, "--threads", 1, "--json")
    drawn = command("plot", "5\n0 1 3 4 2\n", "--output", tmp_path / "p.svg", "--json")
    assert started.json["objective"] <= COST
    for done in (started, drawn):
        assert (
            done.status == 0 and done.err.count("off by one") == 1 and "off by one" in done.json["input_notes"][1]
        )
    assert "off by one" in command("solve", "0 1 3\n4 2 2 4 2").err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("I think it is optimal", "line 1: 'I' is no node"),
        ("found in 3 seconds", "line 1"),
        ("Tour: 1 2 4 5 3", "'Tour:' is no node"),
        ("1 2 4 5 3\ncost 9993", "line 2: 'cost' is no node"),
        ("1 2 4 5 3 9993", "9993 is no node"),
        ("9993\n1\n2\n4\n5\n3\n", "line 1: 9993 is no node"),
        ("9993", "9993 is no node"),
        ("3", "alone is no cover"),
        ("#DIV/0!, 2, 4\n5, 3", "line 1: '#DIV/0!' is no node"),
        ("stop\n1\nNaN\n4\n5\n3\n", "line 3: 'NaN' is no node"),
        ("x,y\n0,0\n400,0\n", "line 1"),
        ("1 2\n2 4\n4 5\n5 3\n3 1\n", "a list of arcs"),
        ("1 2\n2 1\n", "a list of arcs"),
        ("5\n0 1 3\n", "announces 5 nodes, and 3 follow"),
        (HEAD + "1\n2\n", "cut short"),
        (HEAD + "1 2 four 5 3 -1", "line 6: expected a node's number"),
        (HEAD + "1 2 4 5 3 -1 1 2 3 4 5 -1", "2 whole tours"),
        (HEAD.replace(": 5", ": 6") + "1 2 4 5 3 6 -1", "line 4: DIMENSION"),
    ],
)
def test_text_that_is_no_claim_is_bad_input(command, tmp_path, text, message):
    for done in (
        command("verify", text),
        command("solve", text),
        command("plot", text, "--output", tmp_path / "p.svg"),
    ):
        assert (done.status, done.out) == (2, "") and message in done.err


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (HEAD + "1 2 4 5 -1", "3 is in no cycle"),
        (HEAD + "1 2 4 5 9 -1", "no node 9"),
        ("5\n1 2 4 4 3\n", "4 is visited twice"),
        ("1\n2\n4\n5\n", "3 is in no cycle"),
        ("1\n2\n9\n5\n3\n", "no node 9"),
        ("0 2 4 5 3", "no node 0"),
        (HEAD + "1 2 -1 4 5 3 -1", "is forbidden"),
    ],
)
def test_a_false_claim_is_refuted_however_it_is_written(command, text, reason):
    done = command("verify", text, "--tour")
    assert done.status == 1 and "refuted" in done.out and reason in done.out


def test_a_tour_in_place_of_the_instance_is_named(tmp_path):
    with pytest.raises(InputError, match="this is a tour"):
        qccp_bnb.read(saved(tmp_path, HEAD + "1 2 4 5 3 -1"), cost="angle")


def test_concorde_wraps_its_tour_at_ten_nodes(tmp_path):
    tour = [*range(0, 12, 2), *range(11, 0, -2)]
    text = f"12\n{' '.join(map(str, tour[:10]))} \n{' '.join(map(str, tour[10:]))} \n"
    with pytest.warns(UserWarning, match="number of nodes|one tour"):
        assert read_cycles(saved(tmp_path, text), complete(range(12))) == [tour]


@pytest.mark.parametrize("labels", ["abcde", (10, 20, 30, 40, 50), "12345"])
@pytest.mark.parametrize("text", ["5\n0 1 3 4 2\n", HEAD + "1 2 4 5 3 -1"])
def test_tour_files_count_nodes_that_have_other_labels(tmp_path, labels, text):
    found = qccp_bnb.verify(five(list(labels)), saved(tmp_path, text))
    assert found.objective == COST and (labels == "12345" or "places of the nodes" in found.input_notes[-1])


def test_numbers_that_could_be_labels_or_places_are_refused(tmp_path):
    with pytest.raises(InputError, match="out of order"):
        qccp_bnb.verify(five([2, 1, 3, 4, 5]), saved(tmp_path, "5\n0 1 3 4 2\n"))
    with pytest.raises(InputError, match="line 1: 0 could be a node"):
        qccp_bnb.verify(five(range(5)), saved(tmp_path, "0\n0\n1\n3\n4\n2\n"))


def test_a_loop_at_the_last_node_is_no_count(tmp_path):
    assert read_cycles(saved(tmp_path, "4\n1 2 3 1\n"), complete(range(1, 5), loops=True)) == [[4], [1, 2, 3]]


def test_the_instance_decides_what_one_node_a_line_is(tmp_path):
    column, gapped = saved(tmp_path, "a\nb\nc\nd\n", "column"), saved(tmp_path, "a\nb\n\nc\nd\n", "gapped")
    only_loops = qccp_bnb.from_arcs(list(zip("abcd", "abcd", strict=True)), np.eye(4))
    only_pairs = qccp_bnb.from_arcs(list(zip("abcd", "badc", strict=True)), np.eye(4))
    assert "a loop each" in qccp_bnb.verify(only_loops, column).input_notes[0]
    assert qccp_bnb.verify(only_pairs, gapped).confirmed
    for instance, path in ((complete("abcd", loops=True), column), (complete("abcd"), gapped)):
        with pytest.raises(InputError, match=r"lines 1 to . have one node each, and could be one tour or"):
            qccp_bnb.verify(instance, path)
        assert qccp_bnb.verify(instance, path, tour=True).confirmed


@pytest.mark.parametrize(
    "claim",
    [
        [[*TOUR, 1]],
        {"cycles": [(*TOUR, 1)], "objective": COST},
        TOUR,
        [*TOUR, 1],
        np.array(TOUR) - 1,
        np.array([TOUR]),
        [np.array(TOUR)],
        list(np.array(TOUR)),
        pd.Series(TOUR),
    ],
)
@pytest.mark.filterwarnings("ignore:result:UserWarning")
def test_python_takes_what_a_file_does(claim):
    instance = five()
    assert qccp_bnb.verify(instance, claim, tour=True).objective == COST
    cycles = claim["cycles"] if isinstance(claim, dict) else claim
    assert qccp_bnb.solve(instance, start=cycles, node_limit=0, threads=1).objective <= COST
    assert set(qccp_bnb.to_networkx(cycles, instance).edges) == {(1, 2), (2, 4), (4, 5), (5, 3), (3, 1)}


def test_a_picture_from_python_warns_of_the_numbering():
    with pytest.warns(UserWarning, match="off by one"):
        qccp_bnb.plot(five(), [[0, 1, 3, 4, 2, 0]])


def test_a_tour_of_tuples_is_not_a_list_of_cycles():
    instance = replace(five(), nodes=tuple(POINTS))
    assert qccp_bnb.verify(instance, [POINTS[node - 1] for node in TOUR]).objective == COST


@pytest.mark.parametrize("claim", [["no", "claim"], [1, [2, 3]], 7, {1, 2, 3, 4, 5}, np.ma.masked_equal(TOUR, 4)])
def test_a_value_that_is_no_claim_is_bad_input(claim):
    with pytest.raises(InputError, match="cycles"):
        qccp_bnb.verify(five(), claim)
