"""The command, its files and its summary."""

import base64
import csv
import re
import signal
from dataclasses import fields, replace
from html.parser import HTMLParser

import pytest

import qccp_bnb
from qccp_bnb.formats import write
from qccp_bnb.runs import figure_style
from qccp_bnb.studies import figures
from qccp_bnb.studies.results import NodeRow, RunRow
from qccp_bnb.studies.summaries import paper_tables
from tests.commands import PROJECT, run_command
from tests.random_problems import as_instance, random_problem

NAMES = [
    '=HYPERLINK("x")',
    "<script>alert(1)</script>",
    r"$\nosuch{$ [bold]x[/]",
    "../../up\x1b[31m\n",
    "_名前;@SUM(1)",
]
SHOWN = [*NAMES[:3], r"../../up\x1b[31m\n", NAMES[4]]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text.append(data)


def read_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def file(branching, tmp_path):
    write(branching, tmp_path / "instance.json")
    return tmp_path / "instance.json"


@pytest.mark.filterwarnings("error")
def test_the_command_writes_tables_figures_and_a_report_that_needs_no_other_file(capsys, file, tmp_path):
    out = tmp_path / "new" / "study"
    done = run_command(capsys, "study", file, "--bounds", "lbb1,gl", "--out", out, "--node-limit", 40, "--json")
    assert done.status == 0 and "racing gl" in done.err and done.json["format_version"] == 1
    for name in ("runs", "nodes", "history"):
        as_text = [
            {key: "" if value is None else str(value) for key, value in row.items()} for row in done.json[name]
        ]
        assert read_rows(out / f"{name}.csv") == as_text != []

    page = Page(out / "report.html")
    assert "40*" in page.text and not any("href" in attributes or tag == "script" for tag, attributes in page.tags)
    embedded = [
        attributes["src"].removeprefix("data:image/png;base64,")
        for _, attributes in page.tags
        if "src" in attributes
    ]
    saved = [(out / "figures" / f"{name}.png").read_bytes() for name in figures.FIGURES]
    assert list(map(base64.b64decode, embedded)) == saved
    assert all((out / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF") for name in figures.FIGURES)


def test_the_summary_marks_limits_and_fits_a_terminal(capsys, file, tmp_path, no_figures):
    arguments = "study", file, "--out", tmp_path / "out", "--node-limit", 40, "--quiet"
    done = run_command(capsys, *arguments)
    assert (done.status, done.err) == (0, "")
    assert re.search(r"\n  gl .* 40\* .* node limit, gap", done.out) and "* Cut short" in done.out
    assert max(len(line) for line in done.out.splitlines()[:-1]) <= 80
    assert "kept from an earlier study: 9. Run now: 0" in run_command(capsys, *arguments).out


def test_ctrl_c_ends_the_command_with_130_after_the_report(capsys, file, tmp_path, no_figures, monkeypatch):
    def interrupt_a_race(display):
        return lambda state: (
            state["bound"] == "skew" and "search_nodes" not in state and signal.raise_signal(signal.SIGINT)
        )

    monkeypatch.setattr("qccp_bnb.display.study.show_study_progress", interrupt_a_race)
    done = run_command(capsys, "study", file, "--out", tmp_path / "out")
    assert done.status == 130 and "Interrupted" in done.out
    assert [row["stop_reason"] for row in read_rows(tmp_path / "out" / "runs.csv")] == ["proved", "interrupted"]


@pytest.mark.filterwarnings("error")
def test_names_stay_text_everywhere(capsys, branching, tmp_path, monkeypatch):
    from qccp_bnb.display.study import print_study

    labels = []

    def rendered(figure):
        figure.draw_without_rendering()
        labels.extend(text.get_text() for text in figure.findobj(lambda artist: hasattr(artist, "get_text")))
        return b"", b""

    monkeypatch.setattr(figure_style, "rendered", rendered)
    instances, out = [replace(branching, name=name) for name in NAMES], tmp_path / "a" / "b" / "out"
    study = qccp_bnb.study(instances, {"_<b>$x$": "skew", "-1+1": "gl"}, out=out, node_limit=1, samples=0)

    rows = read_rows(out / "runs.csv")
    assert [row["instance"] for row in rows[::2]] == [f"'{NAMES[0]}", *SHOWN[1:4], "_名前;'@SUM(1)"]
    assert rows[1]["bound"] == "'-1+1"
    page = Page(out / "report.html")
    assert set(SHOWN) <= set(page.text) and not {"script", "b"} & {tag for tag, _ in page.tags}
    assert {*SHOWN[:4], r"_\u540d\u524d;@SUM(1)", "_<b>$x$"} <= set(labels)
    assert all(re.fullmatch(r"[a-z0-9.-]+", path.name) for path in tmp_path.rglob("*"))
    print_study(study, "out")
    printed = capsys.readouterr().out
    assert all(name in printed for name in SHOWN) and "\x1b" not in printed


def test_the_table_for_a_paper_has_instances_by_bounds_with_means_over_the_same_instances(branching):
    study = qccp_bnb.study(branching, "skew,gl", samples=0, node_limit=1)
    gaps = {("a", "skew"): 0.1, ("a", "gl"): 0.5, ("b", "skew"): 0.2, ("b", "gl"): 0.7, ("c", "skew"): 0.9}
    run = replace(study.runs[0], optimum=10, root_bound=7.5)
    study.runs = [replace(run, instance=name, bound=bound, root_gap=gap) for (name, bound), gap in gaps.items()]
    roots, searches = paper_tables(study).values()
    assert roots.spans == ["skew", "gl"] and roots.rows[2] == ["c", "10", "7.500", "90.00", "-", "-"]
    assert roots.footer == ["mean", "", "", "15.00", "", "60.00"] and searches.footer[2] == "1*"
    study.bounds.append("never run")
    assert paper_tables(study)["roots"].footer == [*roots.footer, "", "-"]


def test_figures_can_be_skipped_and_ctrl_c_stops_them(capsys, file, tmp_path, monkeypatch):
    def rendered(figure):
        if list((out / "figures").iterdir()):
            signal.raise_signal(signal.SIGINT)
            pytest.fail("it went on")
        return b"", b""

    monkeypatch.setattr(figure_style, "rendered", rendered)
    out = tmp_path / "out"
    arguments = "study", file, "--bounds", "skew", "--samples", 0, "--out", out
    assert run_command(capsys, *arguments).status == 130
    assert {path.stem for path in (out / "figures").iterdir()} == {"race"}
    assert run_command(capsys, *arguments, "--no-figures").status == 0 and not list((out / "figures").iterdir())
    assert "The race" in Page(out / "report.html").text and r"{c}{skew}" in (out / "table.tex").read_text()


def test_instances_with_one_name_are_told_apart(branching):
    study = qccp_bnb.study([replace(branching, name=name) for name in ("a", "a", "a (2)")], "skew", samples=0)
    assert [run.instance for run in study.runs] == ["a", "a (3)", "a (2)"]


@pytest.mark.filterwarnings("error")
def test_figures_take_instances_with_no_cover_or_no_time_and_leave_none_of_an_earlier_study(tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "INSTANCES_A_PAGE", 2)
    monkeypatch.setattr(figure_style, "rendered", lambda figure: figure.draw_without_rendering() or (b"", b""))
    no_arcs, forbidden, negative = (
        as_instance(random_problem(0, "negative", nodes=4, density=density, loops=0.0, forbidden=share))
        for density, share in ((0.0, 0.0), (1.0, 0.6), (1.0, 0.0))
    )
    study = qccp_bnb.study([no_arcs, forbidden, negative], "lbb1", out=tmp_path)
    assert [run.status for run in study.runs] == ["infeasible", "infeasible", "optimal"]
    assert (tmp_path / "figures" / "race-2.pdf").exists()

    (tmp_path / "figures" / "mine.png").touch()
    qccp_bnb.study(negative, "lbb1", out=tmp_path, time_limit=0)
    assert {path.name for path in (tmp_path / "figures").iterdir()} == {"race.pdf", "race.png", "mine.png"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("instance.json", "--out"),
        ("instance.json --out instance.json", "it is a file"),
        ("instance.json --out instance.json/deeper", "cannot write"),
        ("runs.csv --out .", "would overwrite"),
        ("instance.json missing.json --out out", "missing.json"),
        ("instance.json --bounds lbb1,,gl --out out", "choose from lbb1"),
        ("instance.json --start x --out out", "best, rounded"),
        ("instance.json --time-limit soon --out out", "--time-limit"),
    ],
)
def test_bad_usage_is_refused_before_anything_is_run(capsys, file, monkeypatch, arguments, cause):
    monkeypatch.chdir(file.parent)
    (file.parent / "runs.csv").write_bytes(file.read_bytes())
    done = run_command(capsys, "study", *arguments.split())
    assert (done.status, done.out) == (2, "") and cause in done.err and done.err.count("\n") == 1
    assert not (file.parent / "out").exists() and (file.parent / "runs.csv").read_bytes() == file.read_bytes()


def test_the_manual_explains_every_column():
    manual = (PROJECT / "docs" / "study.md").read_text(encoding="utf-8")
    assert [each.name for row in (RunRow, NodeRow) for each in fields(row) if f"`{each.name}`" not in manual] == []
