"""Every example in the docs runs.

On each page, in one scratch folder: a block after `<!-- file: NAME -->` is written to that file, and each `sh` and
`python` block is run, unless it follows `<!-- not run -->`.
"""

import os
import re
import shlex
import sys
from pathlib import Path

import pytest

import hydrail
from hydrail.scenarios.files.schema import json_schema

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- (?:file: (\S+)|(not run)) -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def examples(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(file, kind, text) for file, skip, kind, text in blocks if file or (kind in ("sh", "python") and not skip)]


def shell(text):
    """Run each line. Those that are plain calls of hydrail run in this process, which saves its imports."""
    for command in filter(None, text.replace("\\\n", " ").splitlines()):
        words = shlex.split(command, comments=True)
        is_plain = words[:1] == ["hydrail"] and not {">", "|", "&&"} & set(words)
        assert (hydrail.main(words[1:]) if is_plain else os.system(command)) == 0, command


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    names = {}
    for file, kind, text in examples(page):
        if file:
            Path(file).write_text(text, encoding="utf-8")
        elif kind == "sh":
            shell(text)
        else:
            exec(compile(text, page.name, "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8"))
    for file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)$", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


def test_the_scenario_reference_names_every_key():
    schema, text = json_schema(), (ROOT / "docs" / "scenario.md").read_text(encoding="utf-8")
    keys = {key for table in (schema, *schema["$defs"].values()) for key in table["properties"]}
    assert {key for key in keys if not re.search(rf"[`.\[]{key}[`.\]]", text)} == set()


def test_ci_runs_the_readmes_test_command():
    [command] = [line for line in PAGES[0].read_text(encoding="utf-8").splitlines() if "pytest" in line]
    assert command in (ROOT / ".ci" / "run").read_text()
