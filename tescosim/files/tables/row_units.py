"""A unit that stands in a column of its own, or among the details above the header."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import replace
from functools import cache

import numpy as np

from tescosim.errors import InputError, listing
from tescosim.files.tables.cells import is_number
from tescosim.files.tables.headings import Heading, usual_unit
from tescosim.files.tables.sheet import Sheet, joined
from tescosim.model.series import Floats
from tescosim.model.units import parse_unit

_NAME = re.compile(
    r"\b(?:(?:eng(?:ineering|\.)? ?)?units?(?: of measure(?:ment)?)?|uom|(?:mass)?einheit|unités?|unidade?|unità"
    r"|eenheid|enhe[dt])\b"
)
_OF_NO_USE = re.compile(r"[km]?var?h?|therms?|ccf|amps?|volts?", re.IGNORECASE)
_MONEY = re.compile(r"cost|price|amount|charge|kosten|preis|coût|prix|importe")
_MULTIPLIER = re.compile(r"(?:meter |ct )?(?:multiplier|constant|ratio|scal(?:e|ing) factor)|wandlerfaktor|faktor")


def unit_beside(sheet: Sheet, index: int, data: list[int]) -> tuple[str | None, Floats | None]:
    """The unit of a column's first row. Where the unit changes, also what brings each row to that one."""
    columns = [i for i in range(len(sheet.headings)) if i != index and _holds_units(sheet, i)]
    own = next((i for i in columns if _owner(sheet, i, data) == index), None)
    if own is None:
        stated = (_unit(value) for label, value in sheet.details.items() if _NAME.search(label))
        heading = sheet.headings[index]
        is_open = data == [index] and not (heading.unit or heading.implied_unit)
        return next(filter(None, stated), None) if is_open else None, None
    cells = sheet.texts(own)
    written = {cell: _unit(cell) or cell for cell in dict.fromkeys(cells) if cell}
    if len(set(written.values())) == 1:
        return next(iter(written.values())), None
    units = {cell: parse_unit(unit) for cell, unit in written.items()}
    first = next(iter(units.values()))
    if "" in cells or any((unit.dimension, unit.offset) != (first.dimension, first.offset) for unit in units.values()):
        raise InputError(f'Its column "{sheet.headings[own].name}" has {listing(written)}. Give every row one unit.')
    return next(iter(written.values())), np.array([units[cell].scale / first.scale for cell in cells])


def with_units_apart(sheet: Sheet) -> Sheet:
    """In a long form, each point's cells may have their own unit, as "12 kW" and "75 deg F". These get a column."""

    @cache
    def parted(cell: str) -> tuple[str, str]:
        number, _, unit = cell[:60].partition(" ")
        return (number, unit) if is_number(number) and unit and _unit(unit) else (cell, "")

    for index in (i for i, heading in enumerate(sheet.headings) if not heading.unit and not sheet.has_numbers(i)):
        if 2 * sum(bool(parted(cell)[1]) for cell in sheet.first_texts(index)) > len(sheet.first_texts(index)):
            numbers, units = zip(*map(parted, sheet.texts(index)), strict=True)
            name, columns = f"{sheet.headings[index].name} unit", [*sheet.columns, joined(units)]
            columns[index] = joined(numbers)
            return replace(sheet, headings=[*sheet.headings, Heading(name, name)], columns=columns)
    return sheet


def multiplier_caution(sheet: Sheet) -> list[str]:
    """Some exports have applied a meter's multiplier, and others have not."""
    stated = sheet.details | {
        name: sheet.first_texts(i)[0] for i, name in enumerate(sheet.names) if _MULTIPLIER.fullmatch(name)
    }
    return [
        f'Its "{label}" of {value} is not applied. Check that the numbers include it.'
        for label, value in stated.items()
        if _MULTIPLIER.fullmatch(label) and not re.fullmatch(r"(?:1(?:[.,]0*)?)?", value)
    ]


def _unit(cell: str) -> str | None:
    cell = unicodedata.normalize("NFKC", cell).strip("[](). ")
    cell = re.sub(r"(?i)^(kilo|mega)?watts?[ -]?(hours?)?$", lambda m: _in_letters(m[1], m[2]), cell)
    return cell if _OF_NO_USE.fullmatch(cell) else usual_unit(cell) if cell != "-" else None


def _in_letters(prefix: str | None, hours: str | None) -> str:
    return {"kilo": "k", "mega": "M", "": ""}[(prefix or "").lower()] + ("Wh" if hours else "W")


def _holds_units(sheet: Sheet, index: int) -> bool:
    if sheet.has_numbers(index) or not (cells := set(sheet.first_texts(index)) - {""}):
        return False
    if _NAME.search(sheet.names[index]):
        return any(map(_unit, cells))
    # One letter may be any code, and "day" or "min" a label.
    return all(_unit(cell) and re.search(r"[kKMG][wWJ]|Wh|°|/|[bB][tT][uU]|[tT]on", cell) for cell in cells)


def _owner(sheet: Sheet, units: int, data: list[int]) -> int | None:
    """The column that it is named for, or else the nearest before it, or else the nearest after it."""
    data = [i for i in data if not _MONEY.search(sheet.names[i])] or data
    subject = _NAME.sub("", sheet.names[units]).strip()
    named = [i for i in data if subject and subject in sheet.names[i]]
    bare = [i for i in data if not (sheet.headings[i].unit or sheet.headings[i].implied_unit)]
    among = named or bare or (data if len(data) == 1 else [])
    return next((i for i in reversed(among) if i < units), next(iter(among), None))
