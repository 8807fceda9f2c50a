"""The CO2 of electricity: one figure, as "0.4 kg/kWh", or a table of them by the hour."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tescosim.constants import KWH
from tescosim.errors import InputError, in_file, refuse_unknown
from tescosim.files.clocks import Clock
from tescosim.files.paths import is_file
from tescosim.files.quantities import read_quantity
from tescosim.files.table_clocks import read_timed
from tescosim.files.tables import READING_KEYS, reading_of
from tescosim.files.tables.reading import open_option, word_in
from tescosim.files.tariffs.price_tables import PriceTable
from tescosim.files.text import flag_in, text_in
from tescosim.model.units import parse_unit

type Emissions = str | os.PathLike[str] | Mapping[str, Any]
_DIRTIEST = 2 / KWH
"""Lignite gives about 1.2 kg/kWh."""


def read_emissions(given: Emissions, zone: Clock | None) -> PriceTable | float:
    """In kg/J."""
    if isinstance(given, str) and given[:1].isdigit() and not is_file(Path(given)):
        return _likely(read_quantity("co2", given, "kg/J"), "co2")
    if not isinstance(given, str | os.PathLike | Mapping):
        raise InputError(f'co2 = {given!r} cannot be read. Give a table, or one figure such as "0.4 kg/kWh".')
    form = dict(given) if isinstance(given, Mapping) else {"file": given}
    refuse_unknown(form, ("file", "column", "unit", "repeat", *READING_KEYS), "A table of CO2")
    if not isinstance(form.get("file"), str | os.PathLike):
        raise InputError('Name the table of CO2, as in { file = "co2.csv", unit = "kg/kWh" }.')
    path = Path(form["file"])
    timed = read_timed(path, replace(reading_of(form), purpose="prices"), zone)
    timed.table.refuse_gaps()
    column = timed.table.only_column(word_in(form, "column"), "", "--column")
    with in_file(str(path)):
        unit = parse_unit(text_in(form, "unit")) if text_in(form, "unit") else column.unit
        if unit.dimension != parse_unit("kg/J").dimension:
            raise InputError(
                f'The column "{column.name}" must be a mass for each unit of energy. Head it with its unit in '
                f"brackets, or give that: {open_option('unit', 'kg/kWh', 'g/kWh', 'lb/kWh')}."
            )
        if column.has_unit and (
            column.unit.dimension != unit.dimension or not np.isclose(column.unit.scale / unit.scale, 1)
        ):
            raise InputError(f'The column "{column.name}" is not in {unit.text}. Remove the unit that is wrong.')
        factors = unit.to_si(column.unit.from_si(column.values))
        _likely(float(np.median(factors)), f'The median of "{column.name}"')
    clock, column = timed.clock(column, flag_in(form, "repeat", False))
    return PriceTable(clock, timed.table.edges, factors, tuple(column.cautions), "CO2 figures")


def _likely(factor: float, subject: str) -> float:
    if not 0 <= factor <= _DIRTIEST:
        raise InputError(f"{subject} is {factor * KWH:.4g} kg/kWh, which no power station gives. Check its unit.")
    return factor
