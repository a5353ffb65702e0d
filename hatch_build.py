"""The two builds that need more than copying files: an editable install, and a wheel with its tick compiled."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SUBPACKAGES = ("scenarios", "plant", "controller", "studies")

# What runs at every tick. The journey, its train and its line are left out, so that they stay ordinary Python classes
# for users. So are the terms, which are mostly NumPy and gain nothing.
COMPILED = (
    "scenarios/bounds.py",
    "scenarios/units.py",
    "scenarios/journey/curves.py",
    "scenarios/journey/parts/cabin.py",
    "scenarios/journey/parts/fuel_cell.py",
    "scenarios/journey/running_time.py",
    "plant/**/*.py",
    "controller/interface.py",
    "controller/log.py",
    "controller/model.py",
    "controller/onboard.py",
    "controller/snapshot.py",
    "controller/baselines/open_loop.py",
    "controller/baselines/sequential.py",
    "controller/estimation/*.py",
    "controller/mpc/*.py",
    "controller/planning/grid.py",
    "controller/planning/grid_builder.py",
    "controller/planning/line_ahead.py",
    "controller/planning/plan.py",
    "controller/realtime/*.py",
    "controller/rule/rule.py",
)
NOT_COMPILED = ("__init__.py", "signals.py", "heater_rule.py", "wire_rule.py")
COMPILER = ("mypy==2.5.*", "setuptools>=70")

# Libraries are left untyped, so that the build is the same whichever versions are installed. The C compiler takes
# far longer at its next level of optimisation.
_SETUP = """
import os, sys
from mypyc.build import mypycify
from setuptools import setup

options = ["--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent", "--config-file="]
modules = mypycify(options + sys.argv[1:], opt_level="1", debug_level="0", group_name="hydrail.tick")
setup(packages=[], ext_modules=modules, script_args=["-q", "build_ext", "--inplace", f"--parallel={os.cpu_count()}"])
"""

# mypyc takes some sums of floats for whole numbers, so it is not told what `sum` is.
_HEADER = "import builtins; from typing import TYPE_CHECKING, Any, Final; sum: Any = builtins.sum"
_COPYABLE = "if TYPE_CHECKING: from mypy_extensions import mypyc_attr\n@mypyc_attr(serializable=True)"
_DOCSTRING_END = re.compile(r'(?<=""")\n\n')
_CONSTANT = re.compile(r"^(_?[A-Z][A-Z0-9_]+) = (?!\()", re.MULTILINE)  # mypyc loses a final tuple of floats
_CLASS = re.compile(r"\n\n\n(?=(@dataclass.*\n)?class \w++(?!\(.*(NamedTuple|Protocol|Enum)))")


class Build(BuildHookInterface):
    """With `HYDRAIL_COMPILE=1`, a wheel also holds machine code, which Python imports in place of its source."""

    def dependencies(self) -> list[str]:
        return list(COMPILER) if _is_asked_to_compile() else []

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        if version == "editable":
            link_package(root, root / "build" / "editable")
        elif _is_asked_to_compile():
            folder = root / "build" / "compiled"
            libraries = compile_package(root, folder)
            build_data["force_include"] |= {str(each): each.relative_to(folder).as_posix() for each in libraries}
            build_data |= {"pure_python": False, "infer_tag": True}


def link_package(root: Path, folder: Path) -> None:
    """Lay out links to the clone in the shape of the package. A new file directly in `api/` needs a reinstall."""
    package = folder / "hydrail"
    shutil.rmtree(folder, ignore_errors=True)  # it holds only links, which are not followed
    package.mkdir(parents=True)
    for file in (root / "api").iterdir():
        if file.is_file():
            (package / file.name).symlink_to(file)
    for name in SUBPACKAGES:
        (package / name).symlink_to(root / name, target_is_directory=True)


def compile_package(root: Path, folder: Path) -> list[Path]:
    """Compile a copy of the package with mypyc, and return the libraries."""
    modules = copy_package(root, folder)
    subprocess.run([sys.executable, "-c", _SETUP, *modules], cwd=folder, check=True)
    return sorted((folder / "hydrail").rglob(f"*{sysconfig.get_config_var('EXT_SUFFIX')}"))


def copy_package(root: Path, folder: Path) -> list[str]:
    """Copy the clone in the shape of the package, and return the modules to compile, which are marked for mypyc."""
    package = folder / "hydrail"
    shutil.rmtree(folder, ignore_errors=True)
    for name, place in {"api": package, **{name: package / name for name in SUBPACKAGES}}.items():
        shutil.copytree(root / name, place, ignore=shutil.ignore_patterns("__pycache__"))
    modules = [file for pattern in COMPILED for file in sorted(package.glob(pattern)) if file.name not in NOT_COMPILED]
    for file in modules:
        file.write_text(_marked(file.read_text(encoding="utf-8")), encoding="utf-8")
    return [file.relative_to(folder).as_posix() for file in modules]


def _marked(source: str) -> str:
    """The source with what only mypyc needs to be told. That goes on blank lines, so tracebacks keep their numbers."""
    source = _DOCSTRING_END.sub(f"\n{_HEADER}\n", source, count=1)
    source = _CONSTANT.sub(r"\1: Final = ", source)  # so that it is folded in
    source = _CLASS.sub(f"\n{_COPYABLE}\n", source)
    return source.replace("(frozen=True", "(unsafe_hash=True")  # a copy is filled by setting its fields


def _is_asked_to_compile() -> bool:
    return os.environ.get("HYDRAIL_COMPILE", "0") not in ("", "0")
