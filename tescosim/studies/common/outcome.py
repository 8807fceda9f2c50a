"""What a study gives back."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tescosim.files.text import FORMAT
from tescosim.report.cover import CoverEntries, cover_of
from tescosim.report.document import Document
from tescosim.report.earlier_files import digest
from tescosim.report.output import header_and_cells, json_text, rows_text, write_results, write_workbook
from tescosim.report.us_units import Carriers, us_rows, wants_us
from tescosim.version import __version__

if TYPE_CHECKING:
    import pandas as pd


class StudyResult:
    """The same for every study: its figures, its main table, and a report."""

    def __init__(
        self,
        name: str,
        summary: dict[str, Any],
        rows: list[dict[str, Any]],
        page: Callable[[dict[str, Any]], Document],
        editable: dict[str, str] | None = None,
        further: dict[str, str] | None = None,
        carriers: Carriers | None = None,
        us_page: Callable[[dict[str, Any]], Document] | None = None,
    ) -> None:
        self._us_page = us_page or page
        self._name, self._rows, self._page = name, rows, page
        self._files, self._carriers = (further or {}) | (editable or {}), carriers or Carriers({})
        self.summary: dict[str, Any] = {"format": FORMAT, "version": __version__} | summary
        """What its JSON file holds."""
        if self._files:  # so that a later run can tell them from the user's own, and from those that were edited
            self.summary["files"] = {name: digest(text.encode()) for name, text in self._files.items()}

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    def _document(self, is_us: bool = False) -> Document:
        return self._us_page(self.summary).with_us_values() if is_us else self._page(self.summary)

    def to_dataframe(self, *, units: str = "si") -> pd.DataFrame:
        """The table of its CSV file."""
        import pandas as pd

        return pd.DataFrame(self._table(units))

    def _table(self, units: str) -> list[dict[str, Any]]:
        return us_rows(self._rows, self._carriers) if wants_us(units) else self._rows

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        report: bool = True,
        units: str = "si",
        workbook: bool = False,
        cover: CoverEntries | None = None,
    ) -> None:
        """Write the JSON file, the CSV file, `report.html`, any others that it made and, on request, a workbook.

        `cover` heads the report with any of a "project", a "client", an "author" and the path of a "logo".
        """
        rows, is_us, head = self._table(units), wants_us(units), cover_of(cover)
        texts = {f"{self._name}.json": json_text(self.summary), f"{self._name}.csv": rows_text(rows)}
        if report:
            texts["report.html"] = self._document(is_us).html(head, is_us)
        write_results(Path(folder), f"{self._name}.json", f"{self._name}.xlsx", texts | self._files)
        if workbook:
            header, cells = header_and_cells(rows)
            us = self._carriers if is_us else None
            write_workbook(Path(folder, f"{self._name}.xlsx"), header, len(rows), cells, self.summary, us)
