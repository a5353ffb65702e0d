"""A brief: one short page that sets results side by side, for someone who decides.

`cases` reads any kind of result as cases, `likeness` says which of them did the same job, `answer` ranks those, and
`layout` lays out the page.
"""

import os
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

from hydrail.scenarios.errors import InputError
from hydrail.studies.brief.answer import Contest
from hydrail.studies.brief.cases import cases_of, is_decided_by_cost, plain_name
from hydrail.studies.brief.layout import conclusion, page_of
from hydrail.studies.result import Result, load_result
from hydrail.studies.results.storage import digest, write_atomically

Source = Result | str | PathLike[str]

_MOST_RESULTS = 100  # keeps the page under 500 kB
_SEAL = b"<!-- A brief by hydrail: %s -->\n"


def brief(results: Sequence[Source] | Mapping[str, Source], file: str | PathLike[str]) -> str:
    """Write one short page that sets these results side by side, and return its answer.

    Each is a `Result` or a folder, and goes by its key, or else by its folder's or its scenario's name.
    """
    target = Path(file)
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{target}: a brief is a web page; give a file such as brief.html, and print that for a PDF")
    named = _named([results] if isinstance(results, Result | str | PathLike) else results)
    by_cost = is_decided_by_cost(list(named.values()))
    cases = [case for name in named for case in cases_of(named[name], name, len(named), by_cost)]
    contest = Contest(cases, by_cost)
    verdict, findings = conclusion(named, contest)
    page = page_of(named, contest, verdict, findings).encode()
    try:
        if os.path.lexists(target) and not _is_ours(target):
            raise InputError(
                f"{target} is not a brief, or has been edited since, and is not replaced; give another file"
            )
        write_atomically(target, page + _SEAL % digest(page).encode())
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}); give another file") from None
    return " ".join(verdict)


def _named(results: Sequence[Source] | Mapping[str, Source]) -> dict[str, Result]:
    """The results under names that are short, and all different."""
    sources = list(results.values() if isinstance(results, Mapping) else results)
    if not 1 <= len(sources) <= _MOST_RESULTS:
        raise InputError(f"a brief takes 1 to {_MOST_RESULTS} results, and {len(sources)} were given")
    folders = [Path(each).resolve() for each in sources if not isinstance(each, Result)]
    if twice := [folder for folder in folders if folders.count(folder) > 1]:
        raise InputError(f"{twice[0]} is there twice; give each result once")

    def name_of(source: Source) -> str:
        if isinstance(source, Result):
            return source.scenario.name
        folder = Path(source).resolve()
        is_shared = [each.name for each in folders].count(folder.name) > 1
        return f"{folder.parent.name}/{folder.name}" if is_shared else folder.name

    names = [plain_name(str(each)) for each in (results if isinstance(results, Mapping) else map(name_of, sources))]
    named = {}
    for place, (name, source) in enumerate(zip(names, sources, strict=True), 1):
        is_taken = names.count(name) > 1 or name in named
        named[f"{name} ({place})" if is_taken else name] = source if isinstance(source, Result) else load_result(source)
    return named


def _is_ours(file: Path) -> bool:
    """Whether its last line is the seal of all the others."""
    if file.is_symlink() or not file.is_file():
        return False
    content = file.read_bytes()
    page = content[: -len(_SEAL % digest(b"").encode())]
    return content == page + _SEAL % digest(page).encode()
