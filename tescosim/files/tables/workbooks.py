"""A sheet of an xlsx workbook as rows of cells."""

from __future__ import annotations

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from typing import Any

from tescosim import limits
from tescosim.errors import InputError, listing, suggest
from tescosim.files.tables.cells import is_value
from tescosim.files.tables.grids import FULL_WIDTH, SAMPLE, Grid, Row
from tescosim.files.tables.reading import option

_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"
_DAY_ZERO = datetime(1899, 12, 31)


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", _OLD_OR_LOCKED))


def workbook_grid(data: bytes, wanted: str) -> Grid:
    import openpyxl

    if data.startswith(_OLD_OR_LOCKED):
        raise InputError("This is an .xls workbook, or one with a password. Save it as plain .xlsx or CSV.")
    with _unpacking():
        entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
        limits.ARCHIVE_ENTRIES.check(len(entries))
        limits.WORKBOOK_SIZE.check(sum(entry.file_size for entry in entries) / limits.MB)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted:
        names = [name for name in sheets if name.strip().casefold() == wanted.strip().casefold()]
        if not names:
            raise InputError(f'It has no sheet "{wanted}". {suggest(wanted, sheets)}')
    else:
        names = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible" and _has_numbers(sheet)]
        if not names:
            raise InputError("None of its sheets has rows of numbers. If they are formulas, open it and save it again.")
        if len(names) > 1:
            raise InputError(f"It has numbers in {listing(names)}. Choose one with {option('sheet', names[0])}.")
    return Grid(_rows(sheets[names[0]]), f'the sheet "{names[0]}"')


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that openpyxl drops
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zip and XML raise
        raise InputError(f"This is no sound .xlsx workbook ({error}). Save it again, as .xlsx or CSV.") from None


def _has_numbers(sheet: Any) -> bool:
    return sum(any(map(is_value, cells)) for _, cells in itertools.islice(_rows(sheet), SAMPLE)) > 1


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs write wrong ones
    rows, done = sheet.iter_rows(), 0
    while True:
        with _unpacking():
            batch = [[_text(cell) for cell in row] for row in itertools.islice(rows, SAMPLE)]
        if not batch:
            return
        yield from enumerate(batch, done + 1)
        done += len(batch)
        limits.ROWS.check(done)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return (value or "").replace("\0", "").translate(FULL_WIDTH)
    if isinstance(value, int | float):
        is_share = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
        written = f"{100 * value:.15g}" if is_share else repr(value + 0)
        # A fourth decimal keeps 1.234 from being taken for a thousand.
        return written + "0" * bool(re.search(r"\.\d{3}$", written)) + "%" * is_share
    if isinstance(value, time):
        value = datetime.combine(_DAY_ZERO, value)
    if isinstance(value, datetime) and value.year <= 1900:
        value -= _DAY_ZERO
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 2), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:05.2f}"
    if isinstance(value, datetime):  # times that were filled down drift by milliseconds
        value += timedelta(milliseconds=25)
        return value.replace(microsecond=value.microsecond // 50_000 * 50_000).isoformat(" ")
    return value.isoformat() if isinstance(value, date) else str(value)
