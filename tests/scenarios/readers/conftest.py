"""Files for the readers' tests."""

import tomllib

import openpyxl
import pytest

import hydrail
from hydrail.scenarios.spec import inputs


@pytest.fixture
def write(tmp_path):
    """Saves text, or sheets of comma-separated text as a workbook, and gives the file's name."""

    def write(content, name="table.csv"):
        if isinstance(content, str):
            (tmp_path / name).write_text(content, encoding="utf-8")
            return str(tmp_path / name)
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, text in content.items():
            page = book.create_sheet(title)
            for line in text.splitlines():
                page.append(
                    [float(cell) if cell.lstrip("-").replace(".", "").isdigit() else cell for cell in line.split(",")]
                )
        book.save(tmp_path / "book.xlsx")
        return str(tmp_path / "book.xlsx")

    return write


@pytest.fixture
def load_route(write):
    """The scenario of a route's text or sheets, with any other keys."""
    return lambda content, name="table.csv", **keys: hydrail.load({"route": {"file": write(content, name)}, **keys})


@pytest.fixture
def notes():
    """A scenario's notes on its files, as one text."""
    return lambda scenario: "\n".join(inputs.notes(scenario.inputs))


@pytest.fixture
def filled_in():
    """The `columns` line that a message ends with, its blanks filled in turn."""

    def filled_in(message, *meanings):
        blanks = tomllib.loads(message[message.rindex("columns = {") :])["columns"]
        assert set(blanks.values()) == {""}
        return dict(zip(blanks, meanings, strict=True))

    return filled_in
