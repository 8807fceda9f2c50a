"""`tescosim.examine`: a table, weather, a tariff, a price list or a datasheet, as it is read."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tescosim.errors import InputError, refuse_unknown
from tescosim.files.paths import is_file
from tescosim.files.table_inputs import COLUMN_KEYS, chosen_column
from tescosim.files.tables import Column, Table, read_table, reading_of
from tescosim.files.text import read_document, read_text
from tescosim.files.weather import NAMES, is_weather_file, read_weather
from tescosim.model.units import display_unit, label, parse_unit
from tescosim.studies.reading import equipment, money
from tescosim.studies.reading.found import FileKind, FileReading, Plot

TABLES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".mos")
_OF_WEATHER = {"T": ("Dry bulb", "degC"), "relative_humidity": ("Relative humidity", "%"), "p": ("Pressure", "kPa")}
_OF_A_PRICE = re.compile(r"^\s*(|[A-Z]{3}|[$€£¢]|ct|cents?)\s*/\s*[kM]Wh")
_KEYS_OF_KINDS: dict[FileKind, str] = {"datasheet": "type", "tariff": "energy", "prices": "discount_rate"}


def examine(file: str | os.PathLike[str], *, reading: Mapping[str, Any] | None = None) -> FileReading:
    """`reading` has the options of a table, as they would stand beside its name in a plant."""
    path, form = Path(file), dict(reading or {})
    kind = kind_of_file(path, is_read_as_told=bool(form))
    if kind is None:
        raise InputError(f"{path.name} is no table, weather file, tariff, price list or datasheet.")
    if kind == "table":
        return money.price_table(path, form) if _OF_A_PRICE.search(str(form.get("unit"))) else _table(path, form)
    if kind == "datasheet" and form.keys() <= {"machine"}:
        return equipment.datasheet(path, str(form.get("machine", "")))
    if form:
        raise InputError(f"{path.name} is no table, so it takes no options of reading. Leave them out.")
    if kind == "weather":
        return _weather(path)
    return money.tariff(path) if kind == "tariff" else money.price_list(path)


def kind_of_file(path: Path, is_read_as_told: bool = False) -> FileKind | None:
    """None for a plant, a study and all else. With options of reading, a weather service's CSV is a table."""
    suffix = ".toml" if path.name.lower().endswith(".toml.txt") else path.suffix.lower()
    if suffix in (*TABLES, ".epw", ".json") and not is_read_as_told and is_weather_file(path, {}):
        return "weather"
    if suffix in TABLES:
        return "table"
    if suffix == ".json":
        return "datasheet" if '"schema"' in read_text(path) and "RS0" in read_text(path) else "tariff"
    if suffix == ".idf" or ".idf#" in path.name.lower():
        return "datasheet"
    document = read_document(path) if suffix == ".toml" and is_file(path) else {}
    return next((kind for kind, key in _KEYS_OF_KINDS.items() if key in document), None)


def _weather(path: Path) -> FileReading:
    weather = read_weather(path)
    found = FileReading("weather", weather.description())
    new_year = weather.first_date.replace(month=1, day=1, hour=0, minute=0, second=0)
    for name in NAMES:
        try:
            found.notes += [weather.range_of(name)] * (name in weather.names)
            found.warnings += weather.cautions(name)
        except InputError as error:
            (found.faults if name in weather.names else found.warnings).append(error.message)
            continue
        title, unit = _OF_WEATHER[name]
        values = parse_unit(unit).from_si(weather.column(name))
        found.plots.append(Plot(title, unit, weather.times, {name: values}, start=new_year))
    return found


def _table(path: Path, form: dict[str, Any]) -> FileReading:
    refuse_unknown(form, COLUMN_KEYS, "The reading of a table")
    found, told = FileReading("table"), set[str]()
    for table in read_table(path, reading_of(form)).parts():
        try:
            table.refuse_gaps()
        except InputError as error:
            found.faults.append(error.message)
            continue
        found.notes += [sentence for sentence in table.description() if sentence not in told]
        told.update(sentence for sentence in table.description() if not sentence.startswith("Time is"))
        for name in [form["column"]] if "column" in form else table.names or [""]:
            try:
                column = chosen_column(form | {"column": name}, table)
            except InputError as error:
                found.faults.append(error.message)
                continue
            found.notes.append(" ".join(column.notes))
            found.warnings += [caution for caution in column.cautions if caution not in found.warnings]
            found.columns.append(name or column.name)
            found.plots.append(_plot_of(table, column))
    return found


def _plot_of(table: Table, column: Column) -> Plot:
    unit = display_unit(column.unit)
    curves = {column.name: unit.from_si(np.append(column.values, column.values[-1]))}
    shown = label(unit) if column.has_unit else "no unit"
    plot = Plot(column.name, shown, table.edges, curves, start=table.first_date, is_held=True)
    return plot if table.first_date else replace(plot, x=table.edges / 3600, x_label="Hours from the start")
