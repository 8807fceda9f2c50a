"""The parts of a page: a heading with text, a table and a plot."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Grid:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    @property
    def numeric(self) -> list[bool]:
        columns = zip(*self.rows, strict=True) if self.rows else ([] for _ in self.header)
        return [all(re.fullmatch(r"[-+\d,.e %]*|never|at once", cell) for cell in column) for column in columns]


@dataclass(frozen=True)
class Section:
    heading: str
    text: Sequence[str] = ()
    table: Grid | None = None
    plot: Callable[[Figure], object] | None = None
    """Draws on the figure that it is given."""
