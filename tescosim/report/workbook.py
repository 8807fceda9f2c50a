"""Results as an Excel workbook: the table on one sheet, and the summary on another."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from tescosim import limits
from tescosim.report.us_units import Carriers, us_rows

# The format writes what XML cannot hold as _x0001_, so such text needs escaping too.
_NEEDS_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def workbook(
    header: Sequence[str], count: int, rows: Iterable[Sequence[Any]], summary: dict[str, Any], us: Carriers | None
) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    limits.WORKBOOK_ROWS.check(count, "The workbook")
    limits.WORKBOOK_COLUMNS.check(len(header), "The workbook")
    limits.WORKBOOK_CELLS.check(count * len(header), "The workbook")
    book = openpyxl.Workbook(write_only=True)
    table, figures = book.create_sheet("Results"), book.create_sheet("Summary")

    def cell(sheet: Any, value: Any) -> Any:
        if isinstance(value, float):
            return value if math.isfinite(value) else None
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", value))
        text.data_type = "s"  # or "=1+1" would be a formula, and "#N/A" an error
        return text

    table.freeze_panes = "B2"
    headings = [cell(table, name) for name in header]
    for number, heading in enumerate(headings, 1):
        heading.font, heading.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
        table.column_dimensions[get_column_letter(number)].width = 20
    table.append(headings)
    for row in rows:
        table.append([cell(table, value) for value in row])
    figures.column_dimensions["A"].width, figures.column_dimensions["B"].width = 56, 24
    entries = dict(_entries(summary, ""))
    for entry in (us_rows([entries], us)[0] if us else entries).items():
        figures.append([cell(figures, value) for value in entry])
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def _entries(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, entry in value.items():
            yield from _entries(entry, f"{name}.{key}" if name else str(key))
    elif isinstance(value, list | tuple):
        for number, entry in enumerate(value, 1):
            yield from _entries(entry, f"{name}[{number}]")
    else:
        yield name, value
