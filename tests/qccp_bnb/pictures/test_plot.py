import json
from dataclasses import replace

import matplotlib
import numpy as np
import pytest

from qccp_bnb import InputError, Result, from_arcs, plot, read
from qccp_bnb.pictures.style import cycle_colour
from tests.commands import PROJECT, run_command

DELIVERY = PROJECT / "instances" / "delivery.json"
CYCLES = [["depot", "bakery", "market", "school"], ["harbour", "mill", "clinic"]]
HISTORY = [
    {"seconds": 0.0, "objective": None, "lower_bound": None},
    {"seconds": 0.1, "objective": None, "lower_bound": 20},
    {"seconds": 0.5, "objective": 35, "lower_bound": 22},
    {"seconds": 9.0, "objective": 28, "lower_bound": 28},
]
RESULT = Result(
    status="optimal", stop_reason="proved", objective=28, lower_bound=28, cycles=CYCLES, history=HISTORY
)


def drawn_arcs(figure):
    (arcs,) = (each for each in figure.axes[0].collections if each.get_gid() == "cover")
    return np.array(arcs.get_segments()), [tuple(colour) for colour in arcs.get_colors()]


def test_the_cover_is_drawn_on_the_coordinates_with_one_colour_a_cycle():
    instance = read(DELIVERY)
    figure = plot(instance, RESULT)
    curves, colours = drawn_arcs(figure)
    assert np.allclose(9 * curves[:, 0], instance.coordinates)
    assert np.allclose(9 * curves[:, -1], instance.coordinates[[1, 2, 3, 0, 5, 6, 4]])
    assert len(set(colours[:4])) == len(set(colours[4:])) == 1 and colours[0] != colours[4]
    assert figure.axes[0].get_title() == "delivery: 2 cycles, cost 28, optimal"


def test_a_cost_that_is_not_the_covers_is_not_repeated_as_optimal():
    title = plot(read(DELIVERY), replace(RESULT, objective=27)).axes[0].get_title()
    assert title.endswith("cost 28 (the result says 27)")


def test_many_cycles_have_different_colours():
    assert len({cycle_colour(place) for place in range(300)}) == 300


def test_progress_shows_the_history():
    cover, bound = plot(read(DELIVERY), RESULT, show="progress").axes[0].lines
    assert list(bound.get_xdata()) == [0.1, 0.5, 9.0] and list(bound.get_ydata()) == [20, 22, 28]
    assert list(cover.get_ydata()[1:]) == [35, 28]


@pytest.mark.filterwarnings("error")
def test_labels_stay_text_and_loops_and_two_cycles_show(tmp_path):
    labels = ["[red]x[/]", "<script>", "$\\frac$", "=1+1"]
    arcs = [labels[:2], labels[1::-1], labels[2:3] * 2, labels[3:] * 2, ["東\n", "東\n"]]
    instance = from_arcs(arcs, np.eye(5), name="$\\frac$")
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "none"}):
        figure = plot(instance, [labels[:2], labels[2:3], labels[3:], ["東\n"]], tmp_path / "a.svg")
    assert [text.get_text() for text in figure.axes[0].texts] == [*labels, "\\u6771\\n"]
    assert "<script>" not in (tmp_path / "a.svg").read_text()
    curves, _ = drawn_arcs(figure)
    assert not np.allclose(curves[0], curves[1][::-1]) and np.ptp(curves[2], axis=0).min() > 0.01


@pytest.mark.parametrize(
    ("name", "show", "start"),
    [("a.png", "both", b"\x89PNG"), ("a.SVG", "progress", b"<?xml"), ("a.pdf", "cover", b"%PDF")],
)
def test_the_command_writes_each_kind(capsys, tmp_path, name, show, start):
    (tmp_path / "result.json").write_text(json.dumps(RESULT.to_json()))
    run = run_command(
        capsys, "plot", DELIVERY, tmp_path / "result.json", "--show", show, "--output", tmp_path / name
    )
    assert run.status == 0 and (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.filterwarnings("error")
def test_a_graph_with_no_cover_is_drawn_alone(tmp_path):
    for arcs in ([("a", "b")], [("a", "a")]):
        instance = from_arcs(arcs, [[np.inf]])
        figure = plot(instance, Result(status="infeasible", stop_reason="proved"), tmp_path / "a.svg")
        assert figure.axes[0].get_title().endswith("no cover")


@pytest.mark.parametrize(
    ("result", "name", "show", "message"),
    [
        (RESULT, "a.bmp", "cover", "ends in .png"),
        (RESULT, "no/a.png", "cover", "cannot write"),
        (CYCLES, "a.png", "progress", "needs a result with a history"),
        (replace(RESULT, history=HISTORY[:1]), "a.png", "progress", "no progress to draw"),
        (CYCLES[:1], "a.png", "cover", "'harbour' is in no cycle"),
    ],
)
def test_what_cannot_be_drawn_is_named(tmp_path, result, name, show, message):
    with pytest.raises(InputError, match=message):
        plot(read(DELIVERY), result, tmp_path / name, show=show)
    assert not list(tmp_path.iterdir())
