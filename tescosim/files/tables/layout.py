"""Finds the header, the units and the data among a file's rows, and keeps the data by column."""

from __future__ import annotations

import itertools
import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from tescosim import limits
from tescosim.errors import InputError, listing
from tescosim.files.tables.cells import MISSING, is_number, is_value, stamp_of, with_minus
from tescosim.files.tables.day_rows import is_header_of_slots
from tescosim.files.tables.grids import SAMPLE, Grid, Row
from tescosim.files.tables.headings import CURRENCY_SIGNS, Heading, heading_of, is_money, plain, told_apart, usual_unit
from tescosim.files.tables.reading import Findings, Reading, open_option
from tescosim.files.tables.sheet import Sheet, joined
from tescosim.files.text import ANSI

SUMMARY = re.compile(
    r"(?:(?:grand|sub|daily|monthly|annual|yearly)[ -]?)?(?:tot(?:al(?:s|e|es)?|aal)|sum(?:me|a)?|somme|gesamt\w*"
    r"|average|avg|mean|max(?:imum)?|min(?:imum)?|peak|count)\b",
    re.IGNORECASE,
)
_WITH_UNIT = re.compile(r"(.*\d)\s?([^\d\s.,%][^\s]*)")
_CURRENCY = re.compile(rf"\s?[{''.join(CURRENCY_SIGNS)}]\s*")
_PROCESSING = {"", "avg", "smp", "tot", "min", "max", "std", "wvc"}
"""What a Campbell logger writes below its units."""
_CHUNK = 20_000
_LONGEST_FOOTER = 20
_NO_ROWS = "A table needs a header and at least two rows of numbers."


def sheet_of(grid: Grid, reading: Reading, findings: Findings) -> Sheet:
    return _Layout(grid, reading, findings).sheet


class _Layout:
    def __init__(self, grid: Grid, reading: Reading, findings: Findings) -> None:
        self.separator, self._findings = grid.separator, findings
        rows = (row for row in grid.rows if "".join(row[1]).strip())
        head = [(line, [cell.strip() for cell in cells]) for line, cells in itertools.islice(rows, SAMPLE)]
        if reading.purpose == "prices":  # beside a load, a cost is no column to choose from
            head, rows = list(map(_without_currency, head)), (_without_currency(row) for row in rows)
        if units := _units_in_cells(head[len(head) // 2 :][:20]):
            head, rows = [_without(units, row) for row in head], (_without(units, row) for row in rows)
        header_line = int(reading.header or 0) or _line_of_slots(head)
        body = _below_details([row for row in head if row[0] > header_line and any(map(is_value, row[1]))])
        self._filled = _columns_with_values(body[len(body) // 2 :][:50])
        if not self._filled:
            raise InputError(_NO_ROWS)
        # The column that tells data from other rows: one of dates, or else the first of numbers.
        sample = body[len(body) // 2][1]
        self._key = next((i for i in self._filled if not is_number(cell := _at(sample, i)) and is_value(cell)), None)
        self._key = self._filled[0] if self._key is None else self._key
        self._clocks = [i for i in self._filled if stamp_of(_at(sample, i))]
        self._usual_width = len(sample)
        first = self._first_data_row(head, header_line)
        self._header: list[str] = []
        self.headings = self._headings(head[:first], header_line, len(head[first][1]))
        for i, heading in enumerate(self.headings):
            if i in units:
                if heading.unit not in (None, unit := usual_unit(units[i])):
                    raise InputError(f'The column "{heading.text}" has {unit} in its cells. Remove one of the two.')
                self.headings[i] = replace(heading, unit=unit)
        self.is_energyplus = plain(self.headings[0].text) == "date/time" and "](" in "".join(self._header)
        lines, chunks = array("i"), [list[str]() for _ in self.headings]
        data = self._data(itertools.chain(head[first:], rows))
        if len(self.headings) == 1:
            data = _with_empty_lines(data)
        while chunk := list(itertools.islice(data, max(1, _CHUNK // len(self.headings)))):
            lines.extend(line for line, _ in chunk)
            for kept, cells in zip(chunks, zip(*(cells for _, cells in chunk), strict=True), strict=True):
                kept.append(joined(cells))
        if len(lines) < 2 and not (lines and is_header_of_slots(self._header)):
            raise InputError(_NO_ROWS)
        details = _details([cells for _, cells in head[:first] if cells != self._header])
        columns, numbers = list(map(joined, chunks)), np.array(lines, dtype=np.int64)
        kinds = grid.is_matrix, self.is_energyplus, grid.kind.startswith(ANSI)
        self.sheet = Sheet(self.headings, columns, numbers, grid.separator, *kinds, details)

    def _is_gap(self, cells: list[str]) -> bool:
        """In a lone column, nothing else on the row shows that "n/a" is data."""
        return len(cells) == 1 == self._usual_width and cells[0].strip().lower() in MISSING

    def _first_data_row(self, head: list[Row], header_line: int) -> int:
        def values_in(row: int) -> list[int]:
            line, cells = head[row]
            return [i for i in self._filled if is_value(_at(cells, i))] if line > header_line else []

        whole = (row for row in range(len(head)) if self._key in (found := values_in(row)) and found[1:])
        first = next(whole if self._filled[1:] else (row for row in range(len(head)) if values_in(row)), None)
        if first is None:
            raise InputError(_NO_ROWS)
        # A first row with a fault in it is still data, and must be refused, not skipped.
        above = first
        while above and values_in(above - 1):
            above -= 1
        if above < first and above and self._is_header(head[above - 1][1]):
            return above
        while first and (self._key in values_in(first - 1) or self._is_gap(head[first - 1][1])):
            first -= 1
        # A date or a number in a title is no data.
        names = (row for row in range(first + 1, min(first + 8, len(head) - 2)) if self._is_header(head[row][1]))
        later = next(names, None) if self._filled[1:] and not (first and self._is_header(head[first - 1][1])) else None
        return first if later is None else self._first_data_row(head, head[later][0])

    def _is_header(self, cells: list[str]) -> bool:
        texts = [_at(cells, i) for i in self._filled if i != self._key] or [_at(cells, self._filled[0])]
        return all(text.lower() not in MISSING and not is_value(text) for text in texts)

    def _is_units(self, cells: list[str]) -> bool:
        texts = [text for i in self._filled if (text := _at(cells, i)) and (i != self._key or not self._filled[1:])]
        units = [text for text in texts if usual_unit(text) or is_money(text) or re.fullmatch(r"[\[({].*[\])}]", text)]
        return bool(units) and 2 * len(units) >= len(texts)

    def _headings(self, above: list[Row], header_line: int, width: int) -> list[Heading]:
        if len(above) > 2 and {cell.lower() for cell in above[-1][1]} <= _PROCESSING and self._is_units(above[-2][1]):
            above = above if above[-1][0] == header_line else above[:-1]
        has_units = len(above) > 1 and self._is_units(above[-1][1]) and self._is_header(above[-2][1])
        at = len(above) - 1 - has_units
        if header_line:
            at = next((row for row, (line, _) in enumerate(above) if line == header_line), -1)
            if at < 0:
                raise InputError(f"header = {header_line}, but that line is empty, or is not above the data.")
        if at < 0 or (len(above[at][1]) == 1 < width and not header_line):
            self._findings.notes.append("It has no header, so its columns go by their numbers.")
            return [Heading(str(number), str(number)) for number in range(1, width + 1)]
        line, names = above[at]
        units = next(((line, cells) for line, cells in above[at + 1 :] if self._is_units(cells)), (0, []))
        self._header = names
        self._findings.notes.append(
            f"The header is line {line}" + f", with units on line {units[0]}" * bool(units[0]) + "."
        )
        names = [names[0].lstrip("# "), *names[1:]]
        found = [heading_of(name or str(i + 1) * (i in self._filled), _at(units[1], i)) for i, name in enumerate(names)]
        values = [] if is_header_of_slots(names) else [i for i in self._filled if i not in self._clocks]
        return told_apart(found, values, above[at - 1][1] if at else [])

    def _data(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Rows that may be a footer are held back, until more data shows that they were not."""
        width, key, held, skipped = len(self.headings), self._key or 0, list[Row](), list[int]()
        for line, cells in rows:
            lead = _at(cells, key).strip()
            if (
                (lead[:1].isdigit() and not held)
                or is_value(lead)
                or self._is_gap(cells)
                or (not lead and any(stamp_of(_at(cells, i).strip()) for i in self._clocks))
                or len(held) > _LONGEST_FOOTER
            ):
                if held:
                    yield from ((number, self._fitted(number, other)) for number, other in held)
                    held.clear()
                yield line, cells if len(cells) == width else self._fitted(line, cells)
            elif self._is_aside(cells, lead):
                skipped.append(line)
            else:
                held.append((line, cells))
        for line, cells in held:
            skipped.append(line)
            if any(is_value(_at(cells, i)) for i in self._filled) or not self._filled[1:]:
                self._findings.cautions.append(f"Line {line} is no row of data, and was left out as a total or a note.")
        if skipped:
            self._findings.notes.append(f"Totals and notes are left out: line {listing(map(str, sorted(skipped)))}.")

    def _is_aside(self, cells: list[str], lead: str) -> bool:
        texts = [cell.strip() for cell in cells]
        label = lead or next(text for text in texts if text)
        is_comment = label.startswith(("# ", "//", "```"))
        return is_comment or texts == self._header or bool(SUMMARY.match(label))

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        width = len(self.headings)
        limits.COLUMNS.check(len(cells))
        # A cell that is missing in the middle would move the later ones to the wrong columns.
        lacks_only_notes = len(cells) > self._filled[-1] and self.separator != " "
        may_be_short = not self.separator or self.is_energyplus or len(cells) == 1 or lacks_only_notes
        is_long = bool(self.separator and "".join(cells[width:]).strip()) or self._spills(cells)
        if is_long or not (len(cells) >= width or may_be_short):
            hint = f"If its names are on another line, give that line's number as {open_option('header')}."
            if self.separator == "," and len(cells) > width:
                hint = "Decimal commas and thousands need quotes around them, or semicolons between the columns."
            elif self.separator == " " and len(cells) < width:
                hint = f"Where spaces part the columns, a name may have none, and no cell may be empty. {hint}"
            raise InputError(f"Line {line} has {len(cells)} cells, and the header {width}. {hint}")
        return (cells + [""] * width)[:width]

    def _spills(self, cells: list[str]) -> bool:
        """Whether a comma in a number has pushed one into a last column that is otherwise empty."""
        last = len(self.headings) - 1
        if self.separator != "," or len(cells) <= last + 1 or not is_number(cells[last].strip()):
            return False
        return self._header[-1:] == [""] or (last not in self._filled and len(cells) > self._usual_width)


def _line_of_slots(head: list[Row]) -> int:
    """A header of times of day, or of their numbers, would pass for data."""
    has_date = [any(map(stamp_of, cells[:20])) for _, cells in head[:60]]
    for row, (line, cells) in enumerate(head[:60]):
        if not has_date[row] and any(has_date[row + 1 : row + 3]) and is_header_of_slots(cells):
            return line
    return 0


def _below_details(body: list[Row]) -> list[Row]:
    """In a short table, the numbers of an account may outnumber the rows."""

    def is_reading(row: Row) -> bool:
        values = [cell for cell in row[1][:20] if is_value(cell)]
        return any(map(is_number, values)) and not all(map(is_number, values))

    if len(body) > 60 or not body or is_reading(body[len(body) // 2]):
        return body
    readings = list(filter(is_reading, body[len(body) // 2 :]))
    return readings if len(readings) > 1 else body


def _details(rows: list[list[str]]) -> dict[str, str]:
    details = dict[str, str]()
    for cells in rows:
        texts = [text for cell in cells[:20] for part in cell.split(": ", 1) if (text := part.strip("#: "))]
        details |= {
            plain(label): value for label, value in itertools.zip_longest(texts[::2], texts[1::2], fillvalue="")
        }
    return details


def _units_in_cells(rows: list[Row]) -> dict[int, str]:
    """By column, the unit that follows its numbers, as in "72.5 °F"."""
    units = {}
    for i, cells in enumerate(itertools.zip_longest(*(cells for _, cells in rows), fillvalue="")):
        found = [match[2] for cell in cells if (match := _WITH_UNIT.fullmatch(cell[:60])) and is_number(match[1])]
        if 2 * len(found) > len(cells) > 1 and usual_unit(commonest := max(found, key=found.count)):
            units[i] = commonest
    return units


def _without(units: dict[int, str], row: Row) -> Row:
    """A cell in another unit keeps it, and so is refused."""
    bare = {
        i: number for i, unit in units.items() if is_number(number := _at(row[1], i).strip().removesuffix(unit).strip())
    }
    return row[0], [bare.get(i, cell) for i, cell in enumerate(row[1])]


def _without_currency(row: Row) -> Row:
    """A spreadsheet saves a price as it shows it."""
    bare = [_CURRENCY.sub("", cell).strip() for cell in row[1]]
    pairs = zip(row[1], bare, strict=True)
    return row[0], [number if is_number(with_minus(number)) else cell for cell, number in pairs]


def _with_empty_lines(rows: Iterator[Row]) -> Iterator[Row]:
    """In a lone column, an empty line is a missing value: to skip it would move all later ones in time."""
    last = None
    for line, cells in rows:
        yield from ((missing, [""]) for missing in range((last or line) + 1, line))
        yield line, cells
        last = line


def _at(cells: list[str], index: int | None) -> str:
    return cells[index] if index is not None and index < len(cells) else ""


def _columns_with_values(rows: list[Row]) -> list[int]:
    columns = itertools.zip_longest(*(cells for _, cells in rows), fillvalue="")
    return [i for i, cells in enumerate(columns) if 2 * sum(map(is_value, cells)) >= max(len(rows), 1)]
