"""The study in docs/study.md: lbb1, skew and gl on generated instances of three families."""

import argparse
import io
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PIL import Image

import qccp_bnb
from qccp_bnb.generators import erdos_renyi, manhattan, reload
from qccp_bnb.runs.tables import MARK, mean
from qccp_bnb.studies import Study
from qccp_bnb.studies.figures import FIGURES
from qccp_bnb.studies.results import NodeRow, RunRow
from qccp_bnb.studies.summaries import averages, grouped, warm_and_cold, warm_share, whole_percent
from qccp_bnb.support.output import atomic_file
from scripts.benchmarks.harness import markdown_table

BOUNDS = ("lbb1", "skew", "gl")
DOCS_FIGURES = Path(__file__).resolve().parents[2] / "docs" / "figures"

NODE_LIMIT = 5000
"""A limit on nodes and none on time, so that all counts and gaps repeat on a slower machine."""

PALETTE = 256
"""Colours kept in a figure of the docs, which makes its file less than half as large."""


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--figures", type=Path, default=DOCS_FIGURES, help="the folder for the figures of the docs")
    parser.add_argument("--out", type=Path, help="keep the three studies here, and carry on from them")
    parser.add_argument("--node-limit", type=int, default=NODE_LIMIT)
    arguments = parser.parse_args(argv)
    instances = [
        *(erdos_renyi(nodes, 0.4, seed=1) for nodes in (16, 22, 28)),
        *(manhattan(shape, seed=1) for shape in ((3, 3, 4), (4, 4, 5), (5, 5, 5))),
        *(reload(nodes, 0.5, seed=1) for nodes in (16, 20, 24)),
    ]
    with tempfile.TemporaryDirectory() as scratch:
        out = arguments.out or Path(scratch)

        def run(name: str, chosen: list[qccp_bnb.Instance], **options: Any) -> Study:
            limit = arguments.node_limit
            study = qccp_bnb.study(chosen, BOUNDS, out=out / name, time_limit=None, node_limit=limit, **options)
            if study.interrupted:
                raise KeyboardInterrupt
            return study

        plain, extras = run("plain", instances), run("extras", instances, extras=True, samples=0)
        run("rounded", instances[1::3], extras=True, start="rounded", samples=0)
        arguments.figures.mkdir(parents=True, exist_ok=True)
        for name in FIGURES:
            source = out / ("rounded" if name == "progress" else "plain") / "figures" / f"{name}.png"
            _copy_small(source, arguments.figures / f"study-{name}.png")
    print(_races(plain, extras), _same_nodes(plain), *plain.notes, sep="\n\n")


def _races(plain: Study, extras: Study) -> str:
    header = ["Instance"]
    for title in ("Gap", "Nodes", "With extras"):
        header += [f"{title}: {BOUNDS[0]}", *BOUNDS[1:]]
    with_extras = grouped(extras.runs, "instance")
    rows = [
        [instance, *(f"{run.root_gap:.1%}" for run in runs), *map(_nodes, runs + with_extras[instance])]
        for instance, runs in grouped(plain.runs, "instance").items()
    ]
    return markdown_table(header, rows)


def _nodes(run: RunRow) -> str:
    return f"{run.search_nodes:,}" + ("\\" + MARK if run.limited else "")


def _same_nodes(study: Study) -> str:
    header = [
        "Family",
        "Bound",
        "Nodes",
        "Gap",
        "Pruned",
        "Gap closed",
        "Cold",
        "Warm",
        "After parent",
        "After jump",
    ]
    rows = []
    for family in ("erdos-renyi", "manhattan", "reload"):
        of_family = [row for row in study.nodes if row.instance.startswith(family)]
        rows += [[family, bound, *_means(own)] for bound, own in grouped(of_family, "bound").items()]
    return markdown_table(header, rows)


def _means(rows: Sequence[NodeRow]) -> list[object]:
    means, timed = averages(rows), warm_and_cold(rows)
    cold, warm = mean(row.cold_iterations for row in timed), mean(row.iterations for row in timed)
    shares = [whole_percent(warm_share(rows, after_parent=after)) for after in (True, False)]
    strength = f"{means.gap:.1%}", whole_percent(means.pruned), whole_percent(means.closed)
    return [len(rows), *strength, f"{cold:.0f}", f"{warm:.0f}", *shares]


def _copy_small(source: Path, target: Path) -> None:
    small = io.BytesIO()
    with Image.open(source) as image:
        image.convert("RGB").quantize(PALETTE, Image.Quantize.MAXCOVERAGE).save(small, "PNG", optimize=True)
    with atomic_file(target) as file:
        file.write(small.getvalue())
