"""Figures in tables, LaTeX, and processor time."""

import shutil
import subprocess
from dataclasses import replace
from types import SimpleNamespace

import pytest

from qccp_bnb.runs import cpu_time
from qccp_bnb.runs.latex import escaped, latex_text
from qccp_bnb.runs.tables import Table, cost_text

NAMES = ["[a_b] 50% & #1 $x^2$", r"*\input{/nowhere}~", "Staněk Łódź ą 名前", '--<"a">|?`\n', "}{"]
TABLE = Table(
    "A_title",
    NAMES[0],
    ["instance", *["gap %", "time"] * 5],
    [[name, *["-1.5*", "-"] * 5] for name in NAMES],
    mark_means="Cut short.",
    spans=NAMES,
    span_width=2,
    footer=["mean", *["<0.01", ""] * 5],
)


@pytest.mark.parametrize(
    ("value", "near", "down"),
    [
        (1234, "1,234", "1,234"),
        (99.999, "100.00", "99.99"),
        (-1.2341, "-1.234", "-1.235"),
        (1.23456e-9, "1.235e-9", "1.234e-9"),
    ],
)
def test_a_cost_shows_four_figures_and_a_bound_is_never_rounded_up(value, near, down):
    assert (cost_text(value), cost_text(value, down=True)) == (near, down)


def test_names_are_escaped_and_a_wide_table_is_split():
    assert escaped("a_b & 5% ě--") == r"a\_b \& 5\% \v{e}-{}-"
    text = latex_text([TABLE], ["a\n\\input{b}"])
    assert text.isascii() and text.count(r"\toprule") == 2 and text.count(r"$-$1.5\rlap{*} & --") == 25
    assert r"\input{" not in "".join(line for line in text.splitlines() if not line.startswith("%"))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no pdflatex")
def test_the_file_compiles_alone_and_inside_a_paper(tmp_path):
    (tmp_path / "table.tex").write_text(latex_text([TABLE, replace(TABLE, rows=TABLE.rows * 20)]))
    paper = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}\input{table}\typeout{After}"
    (tmp_path / "paper.tex").write_text(paper + r"\end{document}")
    for name in ("table", "paper"):
        command = ["pdflatex", "-draftmode", "-halt-on-error", "-interaction=nonstopmode", name]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0 and "incomplete" not in done.stdout, done.stdout
    assert "After" in done.stdout


def test_processor_time_counts_all_threads_and_no_loading(monkeypatch):
    times = SimpleNamespace(process_time=iter([0, 4, 10]).__next__, perf_counter=iter([0, 4, 7]).__next__)
    monkeypatch.setattr(cpu_time, "time", times)
    clock = cpu_time.CpuClock()
    seconds = clock.look(1), clock.look(4)
    assert seconds == (1, 7)  # three seconds of loading, one of search, and then three on two threads
