"""The one reader of tables: loads, logs, meters and curves, from CSV, TSV, xlsx and Modelica files."""

from tescosim.files.tables.columns import Column
from tescosim.files.tables.reading import READING_KEYS, Reading, reading_of
from tescosim.files.tables.table import Table, read_table

__all__ = ["READING_KEYS", "Column", "Reading", "Table", "read_table", "reading_of"]
