"""From a file's bytes to rows of cells, whatever they mean."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from tescosim import limits
from tescosim.errors import InputError, listing, suggest
from tescosim.files.tables.cells import is_value
from tescosim.files.tables.reading import Reading, option
from tescosim.files.text import decoded

Row = tuple[int, list[str]]
"""The number of its line, and its cells."""
_SEPARATORS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": " "}
_PLURALS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_INVISIBLE = re.compile("[\u200b\u200e\u200f\ufeff]")
FULL_WIDTH = {ord(sign) + 0xFEE0: sign for sign in "0123456789.-/:"}
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_MATRIX = re.compile(r"^[ \t]*(?:double|float)[ \t]+(\w+)[ \t]*\([ \t]*(\d{1,9})[ \t]*,[ \t]*(\d{1,9})[ \t]*\)", re.M)
SAMPLE = 400
"""So many rows show how a file is laid out."""


@dataclass
class Grid:
    rows: Iterator[Row]
    kind: str
    separator: str = ""
    """Empty where the format fixes how numbers are written."""
    is_matrix: bool = False
    """Of Modelica: no header, and time in seconds."""


def text_grid(path: Path, data: bytes, reading: Reading) -> Grid:
    text, encoding = decoded(data, path, reading.encoding)
    limits.ROWS.check(text.count("\n") - 1)
    text = text if text.isascii() else _INVISIBLE.sub("", text).translate(FULL_WIDTH)
    if text.startswith("#1") and _MATRIX.search(text):
        return _matrix(text, reading.sheet)
    stated = re.match(r'"?sep=(.)"?[,;\t]*\n', text)
    if stated:
        text = text[stated.end() - 1 :]
    separator = _SEPARATORS.get(reading.separator) or (stated[1] if stated else _separator_of(text))
    if separator not in _PLURALS:
        raise InputError(f'Its first line sets the separator "{separator}". Save it with commas, semicolons or tabs.')
    return Grid(_rows(_lines(text), separator), f"{encoding} text with {_PLURALS[separator]}", separator)


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in _LINE.finditer(text))


def _rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    def within_limits(line: str) -> str:
        if len(line) > limits.COLUMNS.most:
            limits.COLUMNS.check(line.count(separator) * (separator != " "))
            if len(line) > 200 * limits.COLUMNS.most:
                raise InputError("It has a line of millions of characters, and so is no table.")
        return line

    lines = map(within_limits, lines)
    if separator == " ":  # a unit in brackets stays with its name, and so does the # before a header
        lines = (re.sub(r"^#\s+", "# ", line.strip()) for line in lines)
        yield from enumerate((re.split(r"(?<!^#)[ \t]++(?![\[(])", line) for line in lines), 1)
        return
    reader, last = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0
    try:
        for cells in reader:
            if reader.line_num > last + 1 and any(_holds_rows(cell, separator) for cell in cells):
                raise InputError(f"Line {last + 1} opens a quotation mark that takes in the rows below it. Close it.")
            yield (last := reader.line_num), cells
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num} is not CSV: {error}. Look for a lone quotation mark.") from None


def _holds_rows(cell: str, separator: str) -> bool:
    """As against a note or a heading of several lines."""
    return any(sum(map(is_value, line.split(separator)[:50])) > 1 for line in cell.split("\n", 20)[1:20])


def _separator_of(text: str) -> str:
    """The one that gives the most numbers and dates. Spaces are a last resort, since dates hold them."""
    sample = [line for line in itertools.islice(_lines(text), SAMPLE) if line.strip() and len(line) < 1e6]
    body = sample[len(sample) // 2 :][:20]

    def values(separator: str) -> int:
        try:
            return sum(is_value(cell) for _, cells in _rows(body, separator) for cell in cells[:200])
        except InputError:
            return 0

    found = {separator: values(separator) for separator in ",\t;|" if any(separator in line for line in body)}
    # "0;12,5" gives as many by commas. A lone column of "12,5" shows by its header, which has none.
    if best := max(found, key=lambda separator: (found[separator], separator != ","), default=""):
        header = [line for line in sample[: len(sample) - len(body) + 1] if not re.match(r'"?[-\d]', line)]
        return ";" if best == "," and header and not any("," in line for line in header) and _is_lone(body) else best
    return " " if values(" ") > max(values(","), len(body)) else ","


def _is_lone(lines: list[str]) -> bool:
    """As against a time and a value with no header."""
    firsts = [line.partition(",")[0] for line in lines]
    counts_up = all(first.isdecimal() and len(first) < 18 for first in firsts) and all(
        int(a) < int(b) for a, b in itertools.pairwise(firsts)
    )
    return not counts_up and all(re.fullmatch(r"-?\d+(?:,\d+)?\s*", line) for line in lines)


def _matrix(text: str, wanted: str) -> Grid:
    """The text format of Modelica's CombiTimeTable."""
    heads = {head[1]: head for head in _MATRIX.finditer(text)}
    if wanted and wanted not in heads:
        raise InputError(f'It has no table "{wanted}". {suggest(wanted, heads)}')
    if not wanted and len(heads) > 1:
        raise InputError(f"It has the tables {listing(heads)}. Choose one with {option('sheet', next(iter(heads)))}.")
    head = heads[wanted or next(iter(heads))]
    height, width, following = int(head[2]), int(head[3]), _MATRIX.search(text, head.end())
    limits.COLUMNS.check(width)

    def rows() -> Iterator[Row]:
        count, body = 0, text[head.end() : following.start() if following else None]
        for number, line in enumerate(_lines(body), text.count("\n", 0, head.end()) + 1):
            if cells := re.findall(r"[^\s,;]+", line.partition("#")[0]):
                if len(cells) != width:
                    raise InputError(f"Line {number} has {len(cells)} numbers, and {head[1]} is declared with {width}.")
                count += 1
                yield number, cells
        if count != height:
            raise InputError(f"{head[1]} is declared with {height} rows, and has {count}. Correct its declaration.")

    return Grid(rows(), f"the Modelica table {head[1]}", is_matrix=True)
