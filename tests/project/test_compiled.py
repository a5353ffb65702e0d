"""A compiled installation against this clone's plain source. `.ci/run` builds one, and names its folder."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import compiled_cases
import pytest

import hatch_build

ROOT = Path(__file__).parents[2]
COMPILED = os.environ.get("HYDRAIL_COMPILED_IN")
needs_a_build = pytest.mark.skipif(not COMPILED, reason="HYDRAIL_COMPILED_IN names no compiled installation")


def printed(folder, *arguments):
    """By Python with this folder first on its path."""
    environment = os.environ | ({"PYTHONPATH": str(Path(folder).resolve())} if folder else {})
    done = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def outcomes():
    with ThreadPoolExecutor() as both:
        return list(both.map(lambda folder: json.loads(printed(folder, compiled_cases.__file__)), [None, COMPILED]))


@needs_a_build
@pytest.mark.parametrize("case", compiled_cases.CASES)
def test_compiled_code_gives_the_figures_of_plain_code(case, outcomes):
    plain, compiled = (each[case] for each in outcomes)
    assert isinstance(plain, list), plain
    assert isinstance(compiled, list), compiled
    assert compiled == pytest.approx(plain, rel=1e-6)


@needs_a_build
def test_the_version_says_whether_the_tick_is_compiled():
    version = ("-c", "import hydrail; hydrail.main(['--version'])")
    assert printed(COMPILED, *version).endswith(" (compiled)\n")
    assert printed(None, *version).endswith(" (pure Python)\n")


def test_the_copy_that_is_compiled_has_each_line_where_the_source_has_it(tmp_path):
    modules = hatch_build.copy_package(ROOT, tmp_path / "copy")
    assert all(any(ROOT.glob(pattern)) for pattern in hatch_build.COMPILED)
    for module in modules:
        marked = (tmp_path / "copy" / module).read_text(encoding="utf-8")
        compile(marked, module, "exec")
        source = (ROOT / module.removeprefix("hydrail/")).read_text(encoding="utf-8")
        for was, line in zip(source.splitlines(), marked.splitlines(), strict=True):
            assert not was or was.startswith("@") or was.replace(": Final", "") == line.replace(": Final", "")
