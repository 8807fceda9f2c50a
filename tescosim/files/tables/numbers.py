"""A column's numbers, with a point or a comma for decimals."""

from __future__ import annotations

import re
from functools import cache
from weakref import WeakKeyDictionary

import numpy as np

from tescosim.errors import InputError
from tescosim.files.tables.cells import MISSING, is_number, stamp_of, with_minus
from tescosim.files.tables.reading import option
from tescosim.files.tables.sheet import Sheet
from tescosim.model.series import Floats

_PLAIN = re.compile(r"[-+.0-9eE\0 ]*")
_OPEN = re.compile(r"\W?[1-9]\d{0,2}[.,]\d{3}\s?%?")
_GROUPED = {mark: re.compile(rf"\W?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:[^\d{mark}].*)?") for mark in ".,"}
_OTHER = {".": ",", ",": "."}
_IGNORED = dict.fromkeys(" '\N{RIGHT SINGLE QUOTATION MARK}\xa0\u202f\u2009%") | dict.fromkeys(
    "\N{MINUS SIGN}\N{EN DASH}", "-"
)
_TO_PLAIN = {mark: str.maketrans(_IGNORED | {mark: ".", other: None}) for mark, other in _OTHER.items()}
_LARGEST = 1e100
_READ: WeakKeyDictionary[Sheet, dict[tuple[int, str], tuple[Floats, str]]] = WeakKeyDictionary()
"""Each case of a sweep asks for the same columns."""


def numbers_of(sheet: Sheet, index: int, decimal: str) -> tuple[Floats, str]:
    """NaN for a cell with no value, and infinity for one that is no number. Also the decimal mark."""
    known = _READ.setdefault(sheet, {})
    if (index, decimal) not in known:
        known[index, decimal] = _read(sheet, index, decimal)
    values, mark = known[index, decimal]
    return values.copy(), mark


def _read(sheet: Sheet, index: int, decimal: str) -> tuple[Floats, str]:
    cells = sheet.texts(index)
    joined = sheet.columns[index]
    # Beside numbers with a minus in front, brackets mean something else.
    if re.search(r"[)-] *(?:\0|$)", joined) and not re.search(r"(?:^|\0) *-\d", joined):
        cells = list(map(cache(with_minus), cells))
    mark = decimal or _mark_of(sheet, index, cells)
    if mark == "." and _PLAIN.fullmatch(sheet.columns[index]):
        try:
            values = np.array(cells, dtype=float)
            return np.where(np.abs(values) < _LARGEST, values, np.inf), mark
        except ValueError:
            pass
    known = {cell: _number(cell, mark) for cell in set(cells)}
    return np.array([known[cell] for cell in cells]), mark


def with_a_point(cell: str, mark: str) -> str:
    """As Python writes it, if it is a number. `mark` is for decimals, unless the cell itself shows otherwise."""
    return cell.translate(_TO_PLAIN[_proof(cell) or mark]) if is_number(cell) and "%" not in cell else cell


def _number(cell: str, mark: str) -> float:
    if cell.lower() in MISSING:
        return np.nan
    if not is_number(cell) or _proof(cell) == _OTHER[mark]:
        return np.inf
    value = float(cell.translate(_TO_PLAIN[mark]))
    return value if abs(value) < _LARGEST else np.inf


def _proof(cell: str) -> str:
    """The decimal mark that a cell shows beyond doubt, if any."""
    last = max(cell.rfind("."), cell.rfind(","))
    if last < 0 or _OPEN.fullmatch(cell) or not is_number(cell):
        return ""
    mark = cell[last]
    return _OTHER[mark] if cell.count(mark) > 1 and _GROUPED[mark].fullmatch(cell) else mark


def _mark_of(sheet: Sheet, index: int, cells: list[str]) -> str:
    joined = sheet.columns[index]
    # Commas between cells speak for decimal points. A lone column has none, and other cells may speak against it.
    suggests_points = "," not in joined and sheet.separator in (",", " ") and len(sheet.headings) > 1
    if sheet.is_matrix or not ("," in joined or "." in joined) or (suggests_points and not sheet.has_commas):
        return "."
    shown = (mark for cell in cells if (mark := _proof(cell)))
    if mark := next(shown, ""):
        return mark  # a cell that disagrees is then refused
    others = [sheet.first_texts(other) for other in range(len(sheet.headings)) if other != index]
    if len(marks := {_proof(cell) for column in others for cell in column} - {""}) == 1:
        return marks.pop()
    row = next((row for row, cell in enumerate(cells) if _OPEN.fullmatch(cell)), None)
    is_european = any("." in column[0][:3] and stamp_of(column[0]) for column in others)
    # Programs write three decimals throughout, while thousands have smaller numbers among them.
    is_fixed_width = "," not in joined and sheet.separator != ";" and all("." in cell for cell in cells if cell)
    if row is None or suggests_points or (is_fixed_width and not is_european):
        return "."
    raise InputError(
        f'Line {sheet.lines[row]} has "{cells[row]}", which may be over a thousand or have three decimals. Say '
        f"which mark is the decimal one: {option('decimal', '.', ',')}."
    )
