"""A file as rows of text cells, whatever saved it."""

import csv
import itertools
import re
from collections.abc import Callable, Iterator
from datetime import datetime, time, timedelta
from pathlib import Path

from slantpath.errors import InputError
from slantpath_tools.readers import unpack
from slantpath_tools.readers.numbers import Numbers

BLANKS = " "  # as a delimiter: any run of them
_DELIMITERS = (",", ";", "\t", "|", BLANKS)
_HEAD_LINES, _SAMPLE_ROWS = 200, 3000
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))

Cells = list[str]


def plain_name(cell: str) -> str:
    """A column's name without case, stray spaces, quotes or a comment mark."""
    return " ".join(cell.translate(_INVISIBLE).lower().split()).strip("#'\" ")


class Grid:
    """After `find_header`, `rows` gives what follows that line."""

    def __init__(self, path: Path, decimal: str | None = None) -> None:
        self.path, self._decimal = path, decimal
        self.workbook = unpack.is_workbook(path)
        self.delimiter = "\t" if self.workbook else ","
        self.header: Cells = []
        self.header_line = 0
        self.last_line_is_cut = False
        self._sheet = 0
        self.head = list(itertools.islice(self._lines(), _HEAD_LINES))
        if any("\0" in line for line in self.head[:3]):
            raise InputError("is not text, nor any other kind of file that slantpath reads")
        while self.workbook and not "".join(self.head).strip() and self._next_sheet():
            pass
        if not "".join(self.head).strip():
            raise InputError("is empty")

    def find_header(self, matches: Callable[[Cells], object], comma_last: bool = False) -> bool:
        """Finds the first line, and the delimiter, whose plain names satisfy `matches`.

        A row of bare numbers needs `comma_last`, since its commas may be decimal ones.
        """
        order = (";", "\t", "|", ",", BLANKS) if comma_last else _DELIMITERS
        for delimiter in ("\t",) if self.workbook else order:
            for number, line in enumerate(self.head, 1):
                cells = next(_split([line], delimiter), [])
                names = [plain_name(cell) for cell in cells]
                if matches(names) and (len(names) > 1 or delimiter == BLANKS or self.workbook):
                    self.delimiter, self.header, self.header_line = delimiter, names, number
                    return True
        return False

    def find_header_in_any_sheet(self, matches: Callable[[Cells], object]) -> bool:
        while not (found := self.find_header(matches)) and self.workbook and self._next_sheet():
            pass
        return found

    def preamble(self) -> str:
        """The lines above the header."""
        return "".join(self.head[: max(0, self.header_line - 1)])

    def rows(self, from_line: int | None = None) -> Iterator[tuple[int, Cells]]:
        """(line number, cells) of each row that is not empty and not a comment."""
        number = self.header_line if from_line is None else from_line - 1
        lines = itertools.islice(self._lines(), number, None)
        for cells in _split(self._noting_the_end(lines), self.delimiter):
            number += 1
            first = cells[0] if cells else ""
            if first[:1].isalnum() or ("".join(cells).strip(" \t\x1a\u00a0") and first[:1] != "#"):
                yield number, cells

    def numbers(self, columns: list[int] | None = None, sentinels: bool = True) -> Numbers:
        """A parser that knows this file's decimal mark."""
        numbers = Numbers(self._decimal)
        if not (self.workbook or self._decimal):
            rows = itertools.islice(self.rows(self.header_line), _SAMPLE_ROWS)
            cells = (
                c
                for _, row in rows
                for i, c in enumerate(row[:200])
                if columns is None or i in columns
            )
            numbers = Numbers.from_evidence(cells, comma_is_usual=self.delimiter == ";")
        if not sentinels:
            numbers.sentinels = frozenset()
        return numbers

    def _noting_the_end(self, lines: Iterator[str]) -> Iterator[str]:
        for line in lines:
            self.last_line_is_cut = line[-1] != "\n"
            yield line

    def _lines(self) -> Iterator[str]:
        return (
            _sheet_lines(self.path, self._sheet) if self.workbook else unpack.read_lines(self.path)
        )

    def _next_sheet(self) -> bool:
        self._sheet += 1
        try:
            self.head = list(itertools.islice(self._lines(), _HEAD_LINES))
        except IndexError:
            return False
        return True


def _split(lines: Iterator[str] | list[str], delimiter: str) -> Iterator[Cells]:
    """One row per line, so that a stray quote cannot swallow the rest of the file."""
    lines = iter(lines)
    for line in lines:
        if '"' not in line:
            yield line.split() if delimiter == BLANKS else line.rstrip("\n").split(delimiter)
            continue
        try:
            yield next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            yield [line]


def _sheet_lines(path: Path, sheet: int) -> Iterator[str]:
    import openpyxl

    with path.open("rb") as file:
        try:
            worksheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
            raise InputError(f"is a damaged workbook: {error}") from error
        worksheet = worksheets[sheet]
        try:
            for row in worksheet.iter_rows():
                yield "\t".join(_cell_text(cell.value, cell.number_format) for cell in row) + "\n"
        except Exception as error:
            raise InputError(f"is a damaged workbook: {error}") from error


def _cell_text(value: object, style: str | None) -> str:
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=500)).isoformat(timespec="seconds")
    if isinstance(value, time):
        return value.isoformat()
    if isinstance(value, int | float) and style and "%" in style:
        return f"{100 * value:.12g}%"
    return "" if value is None else re.sub(r'[\t\n\r"]', " ", str(value))
