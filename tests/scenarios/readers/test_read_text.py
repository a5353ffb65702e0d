"""Text in the encoding that is stated, and files that are not text."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.files import is_file, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_encoding_gives_the_same_text(tmp_path, encoding, line_end):
    (path := tmp_path / "a.txt").write_bytes(f"Zürich{line_end}12 ‰".encode(encoding))
    assert read_text(path, None if "8" in encoding else encoding) == "Zürich\n12 ‰"


@pytest.mark.parametrize("encoding", ["cp1250", "utf-16", "utf-16-le"])
def test_no_encoding_is_guessed(tmp_path, encoding):
    (path := tmp_path / "a.txt").write_bytes("Świdnica".encode(encoding))
    with pytest.raises(InputError, match=r'not text in UTF-8; .*encoding = "cp1252"'):
        read_text(path, "utf-8")


@pytest.mark.parametrize("name", ["x" * 5000, "a\0b", ".", "absent"], ids=["long", "nul", "folder", "absent"])
def test_what_is_not_a_file_is_refused(tmp_path, name):
    assert not is_file(tmp_path / name)
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / name)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes here")
def test_a_pipe_is_refused_and_not_waited_on(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError):
        read_text(tmp_path / "pipe")


@pytest.mark.parametrize(("size", "message"), [(10, "not text"), (limits.FILE_BYTES + 1, "larger than")])
def test_binary_and_oversized_files_are_refused(tmp_path, size, message):
    (path := tmp_path / "a.txt").write_bytes(b"\x81" * size)
    with pytest.raises(InputError, match=message):
        read_text(path)


def test_importing_the_readers_loads_no_large_library():
    code = "import sys, hydrail.scenarios.files.load\n"
    code += "assert not {'scipy', 'pandas', 'openpyxl', 'ruamel.yaml'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[3], check=True)
