"""The commands and snippets of each page run, in their order, in a folder that holds only the examples.

A `console` block also shows what they print. A line `...` stands for any lines. A snippet that begins with
`# NAME.py` is also saved under that name.
"""

import re
import shlex
import shutil

import pytest

from tests.commands import PROJECT, run_command

PAGES = [PROJECT / "README.md", PROJECT / "instances" / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^(?:\$ )?(?:qccp|python -m qccp_bnb|scripts/run) (.*)\n", re.MULTILINE)
"""Other lines install, test or benchmark, or are output."""
VARYING = re.compile(r"(?<=^  found by ).*|(?<=^  root bound ).*|[\d,]+ nodes? in [\d.]+ s")
"""Times, and what depends on the order in which threads end."""


def steady_lines(text):
    return [VARYING.sub("", line).rstrip() + "\n" for line in text.splitlines()]


def shows(transcript, output):
    pattern = "".join(r"(?:.*\n)*" if line == "...\n" else re.escape(line) for line in steady_lines(transcript))
    return bool(re.fullmatch(pattern, "".join(steady_lines(output))))


def name(page):
    return str(page.relative_to(PROJECT))


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=name)
def test_a_page_runs(page, tmp_path, monkeypatch, capsys, request):
    if page.name != "study.md":
        request.getfixturevalue("unrendered_figures")
    shutil.copytree(PROJECT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, block in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            if file := re.match(r"# (\w+\.py)\n", block):
                (tmp_path / file[1]).write_text(block, "utf-8")
            exec(compile(block, name(page), "exec"), names)
            continue
        _, *pieces = COMMAND.split(block.replace("\\\n", " "))
        for command, transcript in zip(pieces[::2], pieces[1::2], strict=True):
            run = run_command(capsys, *shlex.split(command, comments=True))
            # A transcript may show `verify` refuting a claim.
            assert run.status in ((0, 1) if language == "console" else (0,)), f"{command}\n{run.err}"
            if language == "console":
                assert shows(transcript.partition("\n$ ")[0], run.out), f"{command}\n{run.out}"


def test_a_transcript_may_differ_only_in_what_varies():
    output = "  objective   28\n  found by    search\n  search      1 node in 0.019 s (skew)\n"
    assert shows("  objective   28\n  found by    rounding\n  search      9 nodes in 1.200 s (skew)\n", output)
    assert shows("  objective   28\n...\n", output) and not shows("  objective   28\n", output)
    assert not shows(output.replace("28", "29"), output) and not shows(output.replace("skew", "cuts"), output)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)", BLOCK.sub("", page.read_text("utf-8"))
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
