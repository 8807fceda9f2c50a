"""How large a plant, a file or a run may be. Each limit is far above real use; docs/limits.md lists them."""

from __future__ import annotations

from dataclasses import dataclass

from tescosim.errors import InputError


@dataclass(frozen=True)
class Bound:
    most: int
    counted: str
    remedy: str

    def check(self, amount: float, subject: str = "It") -> None:
        if amount > self.most:
            raise InputError(f"{subject} is past the limit of {self.most:,} {self.counted}. {self.remedy}")


MB = 1_000_000

DOCUMENT_SIZE = Bound(10, "MB in a TOML, JSON or Python file", "Move long lists to a table.")
DOCUMENT_DEPTH = Bound(40, "levels of tables and lists in a file", "Check its brackets and dots.")
DATA_SIZE = Bound(250, "MB in a table, weather file or IDF file", "Leave out the rows or columns that are not needed.")
WORKBOOK_SIZE = Bound(500, "MB in a workbook, unpacked", "Save the sheet as CSV.")
FMU_SIZE = Bound(8000, "MB in an FMU, unpacked", "Export it with fewer resources.")
FMU_DESCRIPTION_SIZE = Bound(200, "MB in an FMU's description", "Export it with its inner variables hidden.")
UPLOADED_FMU_SIZE = Bound(1000, "MB in an FMU that is brought in by the app", "Copy it into the folder.")
LOGO_SIZE = Bound(2, "MB in a logo", "Save it with fewer pixels.")
COVER_TEXT = Bound(200, "characters in the name of a project, a client or an author", "Shorten it.")
ARCHIVE_ENTRIES = Bound(100_000, "files in an archive", "Save it again with fewer.")
ROWS = Bound(5_000_000, "rows in a table", "Use a longer step, or a shorter period.")
COLUMNS = Bound(20_000, "columns in a table", "Leave out those that are not needed.")
LIST_ENTRIES = Bound(100_000, "entries in a curve or a schedule", "Use fewer points, or a table over time.")

LAYERS = Bound(2000, "layers or segments in a component", "Use fewer.")
COMPONENTS = Bound(5000, "components and subsystems in a plant", "Lump like ones together.")
STATES = Bound(20_000, "states in a plant", "Use fewer layers or segments.")
SCIPY_STATES = Bound(5000, "states in the scipy engine", "Use the native engine.")
NESTING = Bound(20, "levels of subsystems", "Join some of them.")
EXTENSIONS = Bound(20, "plants that extend one another", "Join some of them.")
EXPRESSION_DEPTH = Bound(40, "levels in a formula", "Name its parts under [parameters].")
EXPRESSION_LENGTH = Bound(20_000, "characters in a formula", "Name its parts under [parameters].")
REFERENCES = Bound(50, "references in a chain", "Shorten the chain.")

STOPS = Bound(10_000_000, "changes of a schedule or table in a run", "Shorten the run.")
INPUT_VALUES = Bound(30_000_000, "values of schedules and tables in a run", "Shorten the run.")
OUTPUT_ROWS = Bound(2_000_000, "rows of results", "Lengthen run.output_step.")
OUTPUT_VALUES = Bound(200_000_000, "values in the results", "Lengthen run.output_step.")
WORKBOOK_CELLS = Bound(20_000_000, "cells in a workbook of results", "Lengthen run.output_step, or use the CSV file.")
WORKBOOK_ROWS = Bound(1_048_575, "rows in a sheet", "Lengthen run.output_step, or use the CSV file.")
WORKBOOK_COLUMNS = Bound(16_384, "columns in a sheet", "Use the CSV file.")
CASES = Bound(1_000_000, "cases in a sweep", "Use fewer values, or --samples.")
FIRINGS_AN_HOUR = 1000
"""Of one switch. It is met during a run, which then fails and names the switch."""
