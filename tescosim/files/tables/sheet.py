"""A table's headings and cells, kept by column."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tescosim.files.tables.cells import is_number
from tescosim.files.tables.headings import Heading, plain

Rows = NDArray[np.int64]
_FIRST = 50


@dataclass(frozen=True, eq=False)
class Sheet:
    headings: list[Heading]
    columns: list[str]
    """Each is its cells with zeros between them, which takes a tenth of the memory of a list."""
    lines: Rows
    """Of each row, in the file."""
    separator: str = ""
    is_matrix: bool = False
    is_energyplus: bool = False
    is_ansi: bool = False
    details: dict[str, str] = field(default_factory=dict)
    """What stands above the header as a label and its value, such as an account's."""

    def texts(self, index: int) -> list[str]:
        return [cell.strip() for cell in self.columns[index].split("\0")]

    def first_texts(self, index: int) -> list[str]:
        return [cell.strip() for cell in self.columns[index][: 200 * _FIRST].split("\0", _FIRST)[:_FIRST]]

    def has_numbers(self, index: int) -> bool:
        return self._have_numbers[index]

    @cached_property
    def _have_numbers(self) -> list[bool]:
        # The last cell may be cut short, and the start of a date is a number.
        starts = ((column.strip("\0 ") + "\0")[:2000].split("\0")[:-1] for column in self.columns)
        return [any(is_number(cell.strip()) for cell in cells) for cells in starts]

    @cached_property
    def names(self) -> list[str]:
        return [plain(heading.name) for heading in self.headings]

    @cached_property
    def has_commas(self) -> bool:
        return any("," in column for column in self.columns)

    def of_rows(self, rows: Rows) -> Sheet:
        listed = rows.tolist()
        columns = [joined(map(column.split("\0").__getitem__, listed)) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])

    def of_columns(self, kept: Sequence[int]) -> Sheet:
        return replace(self, headings=[self.headings[i] for i in kept], columns=[self.columns[i] for i in kept])


def joined(cells: Iterable[str]) -> str:
    return "\0".join(cells)
