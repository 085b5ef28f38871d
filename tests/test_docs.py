"""The commands and snippets of each page run, in their order, in a folder that holds only the examples."""

import re
import shlex
import shutil

import pytest

from tests.commands import PROJECT, run_command

PAGES = [PROJECT / "README.md", PROJECT / "instances" / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^(?:\$ )?(?:qccp|python -m qccp_bnb|scripts/run) (.*)", re.MULTILINE)
"""Other lines install, test or benchmark, or are output."""


def name(page):
    return str(page.relative_to(PROJECT))


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=name)
def test_a_page_runs(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(PROJECT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, block in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(block, name(page), "exec"), names)
            continue
        for command in COMMAND.findall(block.replace("\\\n", " ")):
            run = run_command(capsys, *shlex.split(command, comments=True))
            # A transcript may show `verify` refuting a claim.
            assert run.status in ((0, 1) if language == "console" else (0,)), f"{command}\n{run.err}"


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
