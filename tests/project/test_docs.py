"""Every example in the docs runs, and prints what the docs say that it prints.

On each page, in one scratch folder: a block after `<!-- file: NAME -->` is written to that file, and each `sh` and
`python` block is run, unless it follows `<!-- not run -->`. After `<!-- tested with OPTIONS -->`, each study and tuning
in the block gets those options too, to keep it short.

A `text` block straight after an example is its standard output. Words and counts must be the same, and spacing need
not be. A figure may be off by 0.2%, or by one in its last decimal. Times of computing are not compared. A line that
holds only `…` stands for any number of lines.

To write what the examples really print, and the scenario's keys, into the pages, and then read `git diff`:

    HYDRAIL_REWRITE_DOCS=1 pytest tests/project/test_docs.py

That leaves a block with `…` alone while it is right, and otherwise writes the whole output in its place.
"""

import os
import re
import shlex
import sys
from pathlib import Path

import pytest
import scenario_reference

import hydrail
from hydrail.controller.mpc.replanning import TRIGGERS
from hydrail.scenarios.files.schema import json_schema

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^(?:<!-- (?:file: (?P<file>\S+)|(?P<skipped>not run)|tested with (?P<options>[^>]*)) -->\n)?"
    r"```(?P<kind>\w*)\n(?P<code>.*?)^```$"
    r"(?:\n+```text\n(?P<printed>.*?)^```$)?",
    re.MULTILINE | re.DOTALL,
)
NUMBER = re.compile(r"([-+]?\d+(?:,\d{3})*(?:\.\d+)?)")
COMPUTING_TIME = re.compile(r"\b(?:simulated|solved|planned|fitted|done) in [\d.,]+ s\b|[\d.,]+ ms\b")
ELLIPSIS = "…"
TOLERANCE = 0.002  # as a share; under the 0.4% by which the closest two controllers in the docs differ


def examples(text):
    blocks = BLOCK.finditer(text)
    return [block for block in blocks if block["file"] or (block["kind"] in ("sh", "python") and not block["skipped"])]


def shell(text, study_options):
    """Run each line. Those that are plain calls of hydrail run in this process, which saves its imports."""
    for command in filter(None, text.replace("\\\n", " ").splitlines()):
        words = shlex.split(command, comments=True)
        if words[1:2] in (["study"], ["tune"]):
            words += shlex.split(study_options)
        is_plain = words[:1] == ["hydrail"] and not {">", "|", "&&"} & set(words)
        assert (hydrail.main(words[1:]) if is_plain else os.system(command)) == 0, command


def plain_lines(text):
    """Without blank lines, spacing, the lengths of a table's rules, and times of computing."""
    text = COMPUTING_TIME.sub("some time", re.sub("─+", "─", text))
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def is_close(shown, real):
    """Whether a number in the docs is the one that was printed."""
    decimals = len(shown.partition(".")[2])
    last_digit = 10.0**-decimals if decimals else 0.0
    shown, real = (float(number.replace(",", "")) for number in (shown, real))
    return round(abs(shown - real), 12) <= max(last_digit, TOLERANCE * abs(real))


def is_same_line(shown, real):
    shown, real = NUMBER.split(shown), NUMBER.split(real)  # words and numbers in turn
    return shown[::2] == real[::2] and all(map(is_close, shown[1::2], real[1::2]))


def agrees(shown, real):
    """Whether a block of the docs is what was printed."""
    lines = plain_lines(real)
    reached = {0}  # how many printed lines the block may have covered so far
    for line in plain_lines(shown):
        if line == ELLIPSIS and reached:
            reached = set(range(min(reached), len(lines) + 1))
        else:
            reached = {n + 1 for n in reached if n < len(lines) and is_same_line(line, lines[n])}
    return len(lines) in reached


def run_examples(text, name, capture):
    """Run a page's examples. Give each one that has a `text` block, with what it printed."""
    names = {}
    for block in examples(text):
        if block["file"]:
            Path(block["file"]).write_text(block["code"], encoding="utf-8")
            continue
        if block["kind"] == "sh":
            shell(block["code"], block["options"] or "")
        else:
            exec(compile(block["code"], name, "exec"), names)
        printed = capture.readouterr().out
        if block["printed"] is not None:
            yield block, "".join(f"{line.rstrip()}\n" for line in printed.strip("\n").splitlines())


def rewritten(text, outputs):
    """The page with each example's real output."""
    for block, real in reversed(outputs):
        if ELLIPSIS not in plain_lines(block["printed"]) or not agrees(block["printed"], real):
            text = text[: block.start("printed")] + real + text[block.end("printed") :]
    return text


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page.read_text(encoding="utf-8"))], ids=lambda page: page.name
)
def test_the_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(ROOT / "examples")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("COLUMNS", "120")
    text = page.read_text(encoding="utf-8")
    outputs = list(run_examples(text, page.name, capfd))
    if os.environ.get("HYDRAIL_REWRITE_DOCS"):
        page.write_text(rewritten(text, outputs), encoding="utf-8")
        return
    stale = [
        f"{block['code']}is shown to print\n{block['printed']}but prints\n{real}"
        for block, real in outputs
        if not agrees(block["printed"], real)
    ]
    assert not stale, "\n".join(stale)


@pytest.mark.parametrize(
    ("shown", "is_right"),
    [
        ("Hydrogen 1.787 kg\nLate +0.4 s\n33 solves; simulated in 9.9 s", True),
        ("Hydrogen   1.790 kg\n\nLate +0.5 s\n33 solves; simulated in 0.4 s", True),
        ("Hydrogen 1.787 kg\n…", True),
        ("…\nLate +0.4 s\n…", True),
        ("Hydrogen 1.792 kg\n…", False),
        ("Hydrogen 1.787 g\n…", False),
        ("…\nLate -0.4 s\n…", False),
        ("…\nLate +0.6 s\n…", False),
        ("…\n34 solves; simulated in 0.4 s", False),
        ("Hydrogen 1.787 kg\nLate +0.4 s", False),
        ("", False),
    ],
)
def test_a_stale_figure_is_caught(shown, is_right):
    assert agrees(shown, "Hydrogen 1.787 kg\nLate +0.4 s\n33 solves; simulated in 0.4 s\n") == is_right


def test_rewriting_changes_only_what_an_example_prints(capfd):
    page = "```python\nprint(6 * 7)\n```\n\n```text\n41\n```\n\nA diagram:\n\n```text\n41\n```\n"
    assert rewritten(page, list(run_examples(page, "page", capfd))) == page.replace("41", "42", 1)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8"))
    for file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)$", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


def test_the_scenario_reference_is_up_to_date():
    page = ROOT / "docs" / "scenario.md"
    head, _, tables = page.read_text(encoding="utf-8").partition(f"{scenario_reference.MARK}\n\n")
    if os.environ.get("HYDRAIL_REWRITE_DOCS"):
        page.write_text(f"{head}{scenario_reference.MARK}\n\n{scenario_reference.reference()}", encoding="utf-8")
        return
    assert tables == scenario_reference.reference()


def test_the_method_names_every_trigger():
    text = (ROOT / "docs" / "method.md").read_text(encoding="utf-8")
    assert [trigger.name for trigger in TRIGGERS if f"`{trigger.name}`" not in text] == []


def test_the_scenario_reference_names_every_key():
    schema, text = json_schema(), (ROOT / "docs" / "scenario.md").read_text(encoding="utf-8")
    keys = {key for table in (schema, *schema["$defs"].values()) for key in table["properties"]}
    assert {key for key in keys if not re.search(rf"[`.\[]{key}[`.\] ]", text)} == set()


def test_ci_runs_the_readmes_test_command():
    [command] = [line for line in PAGES[0].read_text(encoding="utf-8").splitlines() if "pytest" in line]
    assert command in (ROOT / ".ci" / "run").read_text()
