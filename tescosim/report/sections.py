"""The parts of a page: a heading with text, a table and a plot."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tescosim.report.plots import TimePlot


@dataclass(frozen=True)
class Grid:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    @property
    def numeric(self) -> list[bool]:
        columns = zip(*self.rows, strict=True) if self.rows else ([] for _ in self.header)
        return [
            all(re.fullmatch(r"[-+\d,.e %]*|never|at once|existing|none", cell) for cell in column)
            for column in columns
        ]


@dataclass(frozen=True)
class Section:
    heading: str
    text: Sequence[str] = ()
    table: Grid | None = None
    plot: Callable[[Figure], object] | None = None
    """Draws on the figure that it is given."""
    time_plot: TimePlot | None = None
    schematic: str = ""
    """As HTML, from its template."""


@dataclass(frozen=True)
class Point:
    """One part of an answer: a figure, and what there is to say about it."""

    heading: str
    figure: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Answer:
    """The first page of a report for a client."""

    points: Sequence[Point]
    sureness: Sequence[str]
    assumptions: Sequence[str]
    examples: str
    """Which of its prices are examples, if any are."""
