"""Instance JSON: what it means, what is refused, and that writing loses nothing."""

import gzip
import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qccp_bnb import InputError, read
from qccp_bnb.formats import limits, write
from tests.qccp_bnb.formats.samples import EXAMPLE, RESULT, costs, saved
from tests.random_problems import as_instance, problems


def changed(**members):
    return json.dumps({**json.loads(EXAMPLE), **members})


def test_the_example_means_what_the_manual_says(tmp_path):
    instance = read(str(saved(tmp_path, EXAMPLE)))
    assert (instance.name, instance.nodes, instance.coordinates) == ("example", ("a", "b", "c"), None)
    arcs = {(0, 1): 0, (1, 2): 2.5, (2, 0): 0, (1, 0): 0}
    assert costs(instance.problem) == (3, arcs, {(0, 1, 2): 7, (1, 2, 0): 0, (2, 0, 1): 0, (1, 0, 1): 0})


@pytest.mark.parametrize(("default", "others"), [(None, []), (-1.5, [-1.5] * 3)])
def test_the_default_prices_or_forbids_what_is_not_listed(tmp_path, default, others):
    problem = read(saved(tmp_path, changed(default_transition_cost=default))).problem
    assert sorted(problem.transition_cost) == [*others, 7]


def test_a_count_numbers_the_nodes_and_a_loop_pays_its_transition_once(tmp_path):
    text = '{"nodes": 1, "arcs": [[0, 0, 2]], "transitions": [[0, 0, 0, 5]]}'
    instance = read(saved(tmp_path, gzip.compress(text.encode()), "one.loop.json.gz"))
    assert (instance.name, instance.nodes, instance.problem.price(instance.cover([[0]]))) == ("one.loop", (0,), 7)


def test_an_integer_and_its_digits_are_different_labels(tmp_path):
    instance = read(saved(tmp_path, '{"nodes": [1, "1"], "arcs": [["1", 1]]}'))
    assert instance.nodes == (1, "1") and list(costs(instance.problem)[1]) == [(1, 0)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (changed(transtions=[]), 'unknown key "transtions"; did you mean "transitions"'),
        (changed(Name="x"), 'did you mean "name"'),
        (changed(edges=[]), 'did you mean "arcs"'),
        ('{"nodes": 2}', '"arcs" is missing'),
        ('{"nodes": 2, "arcs": [], "arcs": []}', '"arcs" is given twice'),
        *[(changed(nodes=nodes), "at least one node") for nodes in (0, -1, [], True, 2.0, "abc")],
        *[(changed(nodes=["a", label]), "entry 2.*string or an integer") for label in (True, 1.0, None, [1])],
        (changed(nodes=["a", "b", "a"]), "entry 3.*also entry 1"),
        ('{"nodes": 2, "arcs": [[0, true]]}', "string or an integer"),
        ('{"nodes": 2, "arcs": [[0, 1.0]]}', "string or an integer"),
        ('{"nodes": 2, "arcs": [[1, 2]]}', "no node 2; the nodes are 0 to 1"),
        ('{"nodes": 2, "arcs": [[0, "1"]]}', 'no node "1"; did you mean 1'),
        (changed(arcs=[["a", "b"], ["a", "b", 1]]), '"arcs" entry 2.*also entry 1'),
        (changed(arcs=["ab"]), r"expected \[tail, head\]"),
        (changed(arcs={}), "expected a list"),
        *[(changed(arcs=[["a", "b", cost]]), "entry 1.*expected a number") for cost in ("1", None, True)],
        (changed(arcs=[["a", "b", float("nan")]]), "entry 1.*NaN"),
        (changed(arcs=[["a", "b", -1e101]]), "above the limit"),
        (changed(arcs=[["a", "b", 10**400]]), "above the limit"),
        (changed(arcs=[["a", "b", 2**53 + 1]]), "too many digits"),
        (EXAMPLE.replace("2.5", "9" * 5000), "thousands of digits"),
        (EXAMPLE.replace("2.5", "1e999"), "infinite"),
        (changed(transitions=[["a", "b", "c", float("inf")]]), "write null"),
        (changed(transitions=[["a", "b", "c", float("-inf")]]), "infinite"),
        (changed(transitions=[["a", "b", "c"]]), "expected .from, via, to, cost"),
        (changed(transitions=[["b", "c", "b", 1]]), r'no arc \["c", "b"\]'),
        (changed(transitions=[["a", "b", "c", 1], ["a", "b", "c", None]]), "entry 2.*also entry 1"),
        (changed(default_transition_cost="0"), "default_transition_cost.*without quotes"),
        (changed(coordinates=[[0, 0]]), "each of 3 nodes, found 1"),
        (changed(coordinates=[[0, 0, 0]] * 3), r"expected \[x, y\]"),
        (changed(name=3), '"name": expected a string'),
        (changed(format_version=3, novelty=1), "upgrade"),
        (changed(format_version=True), "format_version"),
        (EXAMPLE[:-20], "line 6, column"),
        (EXAMPLE + EXAMPLE, "line 8, column 1"),
        ("[1]", "expected a JSON object"),
        ('{"nodes": ' + "[" * 100_000, "nested deeper"),
        (RESULT, "this is a result"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=f"sample.txt: .*{message}"):
        read(saved(tmp_path, text))


STAR = [pair for leaf in range(1, 5001) for pair in ([0, leaf], [leaf, 0])]


@pytest.mark.parametrize("document", [{"nodes": 10**9, "arcs": []}, {"nodes": 5001, "arcs": STAR}])
def test_what_is_too_large_is_refused_before_it_is_allocated(tmp_path, document):
    path = saved(tmp_path, json.dumps(document))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="more than the limit"):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_transitions_that_are_forbidden_by_default_do_not_count(tmp_path):
    instance = read(saved(tmp_path, json.dumps({"nodes": 5001, "arcs": STAR, "default_transition_cost": None})))
    write(instance, tmp_path / "star.json")
    assert read(tmp_path / "star.json").problem.transition_count == 0


labels = st.text(st.characters(), max_size=4) | st.integers() | st.sampled_from(["[" * 40, '\\"[', "\\", "\ud800"])


@given(problems(), st.lists(labels, min_size=7, max_size=7, unique=True), st.sampled_from(["a.json", "a.json.gz"]))
def test_writing_and_reading_changes_nothing(tmp_path_factory, problem, names, file):
    path = tmp_path_factory.getbasetemp() / file
    points = np.random.default_rng(0).normal(size=(problem.node_count, 2))
    instance = replace(as_instance(problem, str(names[0])), nodes=tuple(names[: problem.node_count]))
    write(replace(instance, coordinates=points), path)
    copy = read(path)
    assert (copy.name, copy.nodes, costs(copy.problem)) == (instance.name, instance.nodes, costs(problem))
    assert (copy.problem.arc_tail == problem.arc_tail).all() and (copy.problem.arc_head == problem.arc_head).all()
    assert (copy.coordinates == points).all()
    assert path.read_bytes().startswith(b"\x1f\x8b") == file.endswith(".gz")


def test_what_could_not_be_read_back_is_not_written(tmp_path, monkeypatch):
    path = saved(tmp_path, EXAMPLE, "sample.json")
    instance = read(path)
    for nodes in [("a", "b", (1, 2)), ("a", "b", True), ("a", "a", "c"), ("a", "b")]:
        with pytest.raises(InputError, match=r"cannot write.*labels"):
            write(replace(instance, nodes=nodes), path)
    monkeypatch.setattr(limits, "MOST_HELD_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        write(instance, path)
    assert path.read_text() == EXAMPLE
