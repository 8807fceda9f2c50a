"""Writes a result's folder. Earlier results stay until the new ones are whole."""

from __future__ import annotations

import csv
import io
import json
import math
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from tescosim.engines.result import Result
from tescosim.engines.summary import carriers_of_figures
from tescosim.errors import InputError
from tescosim.report.cover import CoverEntries, cover_of
from tescosim.report.earlier_files import Content, blocks_of, earlier_files, name_aside
from tescosim.report.results_table import chosen_names, columns_of, csv_blocks, guarded
from tescosim.report.us_units import Carriers, wants_us
from tescosim.report.workbook import workbook

_ROWS_AT_ONCE = 4096


def check_writable(folder: Path) -> None:
    """Find out before a long run, and without making anything."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        fault = "cannot be written" if existing.is_dir() else "is not a folder"
        raise InputError(f"The results cannot go to {folder}: {existing} {fault}. Choose another folder.")


def write_result(
    result: Result,
    folder: str | os.PathLike[str],
    report: bool,
    units: str,
    as_workbook: bool,
    chosen: Sequence[str] | None = None,
    cover: CoverEntries | None = None,
) -> None:
    chosen_names(result, chosen)
    is_us, head = wants_us(units), cover_of(cover)
    texts: dict[str, Content] = {
        "results.csv": lambda: csv_blocks(result, units, chosen),
        "summary.json": json_text(result.summary),
    }
    if report:
        from tescosim.report.page import report_page

        texts["report.html"] = report_page(result, is_us, head)
    write_results(Path(folder), "summary.json", "results.xlsx", texts)
    if as_workbook:
        columns = columns_of(result, units, chosen)
        rows = zip(*(_listed(values) for values in columns.values()), strict=True)
        us = Carriers(carriers_of_figures(result)) if is_us else None
        write_workbook(Path(folder, "results.xlsx"), list(columns), len(result.time), rows, result.summary, us)


def write_workbook(
    path: Path,
    header: list[str],
    count: int,
    rows: Iterable[Sequence[Any]],
    summary: dict[str, Any],
    us: Carriers | None,
) -> None:
    """It comes after the other files, so that one too large for a sheet loses no result. `us` asks for US units."""
    try:
        content = workbook(header, count, rows, summary, us)
    except InputError as error:
        raise InputError(f"{error} The other results are in {path.parent}.") from None
    _replace_files(path.parent, {path.name: content}, users_own=[path] if path.is_file() else [])


def write_results(folder: Path, summary: str, book: str, texts: Mapping[str, Content]) -> None:
    """In place of an earlier run's files. `summary` and `book` name its JSON file and its workbook."""
    _replace_files(folder, texts, *earlier_files(folder, summary, book, texts))


def write_files(folder: str | os.PathLike[str], texts: dict[str, str]) -> None:
    _replace_files(Path(folder), texts)


def _replace_files(
    target: Path, contents: Mapping[str, Content], outdated: Sequence[Path] = (), users_own: Sequence[Path] = ()
) -> None:
    check_writable(target)
    try:
        target.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target, prefix=".writing-") as staging:
            for number, content in enumerate(contents.values()):
                with Path(staging, str(number)).open("wb") as file:
                    file.writelines(blocks_of(content))
            for path in outdated:
                path.unlink(missing_ok=True)
            for path in users_own:
                path.rename(name_aside(path))
            for number, name in enumerate(contents):
                (target / name).parent.mkdir(exist_ok=True)
                Path(staging, str(number)).replace(target / name)
    except OSError as error:
        remedy = "Make room, close any program that has them open, or choose another folder."
        raise OSError(error.errno, f"The results cannot be written to {target}: {error.strerror}. {remedy}") from error


def _listed(values: Any) -> Iterator[Any]:
    for first in range(0, len(values), _ROWS_AT_ONCE):
        yield from values[first : first + _ROWS_AT_ONCE].tolist()


def json_text(document: dict[str, Any]) -> str:
    return json.dumps(_finite(document), indent=2) + "\n"


def header_and_cells(rows: list[dict[str, Any]]) -> tuple[list[str], Iterator[list[Any]]]:
    """A column for each key of any row."""
    header = list(dict.fromkeys(key for row in rows for key in row))
    return header, ([row.get(key) for key in header] for row in rows)


def rows_text(rows: list[dict[str, Any]]) -> str:

    def cell(value: Any) -> Any:
        return f"{value + 0:.12g}" if isinstance(value, float) else guarded(value) if isinstance(value, str) else value

    (header, cells), text = header_and_cells(rows), io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(list(map(cell, line)) for line in (header, *cells))
    return text.getvalue()


def _finite(value: Any) -> Any:
    """JSON has no NaN, and a failed run may."""
    if isinstance(value, dict):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_finite(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
