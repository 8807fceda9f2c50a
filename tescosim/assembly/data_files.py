"""The tables, weather files and datasheets that a plant's settings name. Each is read once, and how is noted."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from tescosim import limits
from tescosim.assembly.flat import FlatModel
from tescosim.errors import InputError, refuse_unknown
from tescosim.files.clocks import Clock
from tescosim.files.datasheets import Sheet, find_datasheet
from tescosim.files.paths import is_file, with_paths
from tescosim.files.site_clock import Clocked
from tescosim.files.table_clocks import TimedTable, read_timed
from tescosim.files.table_inputs import table_input
from tescosim.files.tables import READING_KEYS, Column, Reading, Table, read_table, reading_of
from tescosim.files.tables.reading import word_in
from tescosim.files.text import text_in
from tescosim.files.weather import (
    NAMES,
    Site,
    WeatherClock,
    WeatherFile,
    is_weather_file,
    read_weather,
    site_of_download,
)
from tescosim.files.weather_inputs import weather_input
from tescosim.model.quantity import Quantity
from tescosim.model.series import Floats, Profile
from tescosim.model.units import Unit


@dataclass
class FileCache:
    """What a model has read. It keeps to that when it is given new values."""

    tables: dict[tuple[Path, Reading], Table] = field(default_factory=dict)
    timed: dict[tuple[Path, Reading, Clock | None], tuple[TimedTable, Site | None]] = field(default_factory=dict)
    weather: dict[Path, WeatherFile] = field(default_factory=dict)
    sheets: dict[tuple[str, Path], Sheet] = field(default_factory=dict)

    def without(self, values: Iterable[Any]) -> FileCache:
        """A copy that has forgotten the files that these settings name, since they may have been written anew."""
        named: set[str] = set()

        def note(name: str) -> str:
            named.add(Path(name).name)
            return name

        for value in values:
            with_paths({"file": value}, note)
        return FileCache(
            {key: table for key, table in self.tables.items() if key[0].name not in named},
            {key: timed for key, timed in self.timed.items() if key[0].name not in named},
            {path: weather for path, weather in self.weather.items() if path.name not in named},
            {key: sheet for key, sheet in self.sheets.items() if Path(key[0]).name not in named},
        )


class DataFiles:
    def __init__(self, flat: FlatModel, cache: FileCache) -> None:
        self._flat, self.cache = flat, cache
        self._tables, self._weather = cache.tables, cache.weather
        self.zone: Clock | None = None
        """That of run.timezone."""

    def sheet(self, name: str, folder: Path) -> Sheet:
        if (name, folder) not in self.cache.sheets:
            self.cache.sheets[name, folder] = find_datasheet(name, folder)
        return self.cache.sheets[name, folder]

    def profile(self, name: str, form: dict[str, Any], folder: Path) -> Profile:
        path = _path_in(form, folder)
        key = path, reading_of(form), self.zone
        is_known = path in self._weather and (word_in(form, "column") in NAMES or not is_file(path))
        if is_known or (key not in self.cache.timed and is_weather_file(path, form)):
            return self._from_weather(form, path)
        timed, station = self.cache.timed[key] = self.cache.timed.get(key) or _read_over_time(*key)
        profile = table_input(form, name, timed.table)
        clock, column = timed.clock(profile.column, profile.repeat)
        self._note(name, timed.table, column, "It is interpolated." if profile.interpolate else "Its rows are held.")
        return Clocked(profile, clock if station is None else WeatherClock(path.name, station, _zone_in(form)))

    def _from_weather(self, form: dict[str, Any], path: Path) -> Profile:
        weather = self._weather[path] = self._weather.get(path) or read_weather(path)
        self._flat.files_read[path] = weather.description()
        profile = weather_input(form, weather)
        self._warn(weather.cautions(profile.name))
        return Clocked(profile, WeatherClock(path.name, weather.site, _zone_in(form)))

    def curve(self, name: str, form: dict[str, Any], folder: Path, unit: Unit, depth: int) -> Floats:
        refuse_unknown(form, ("file", "column", "unit", *READING_KEYS), name)
        names = form.get("column")
        if depth > 2 or not names or isinstance(names, list) != (depth == 2):
            wanted = {1: 'Name its column: column = "power".', 2: 'List its columns: column = ["25", "30"].'}
            raise InputError(f"{name} cannot be read from that. {wanted.get(depth, 'Write it as lists of lists.')}")
        key = _path_in(form, folder), reading_of(form)
        table = self._tables[key] = self._tables.get(key) or read_table(*key)
        columns = [table.curve(str(each), text_in(form, "unit")) for each in (names if depth == 2 else [names])]
        for column in columns:
            limits.LIST_ENTRIES.check(len(column.values) * len(columns), name)
            lowest = Quantity.written(column.unit.from_si(float(column.values.min())), column.unit)
            lowest.check(unit, f'{name}: The column "{column.name}"')
            self._note(name, table, column)
        return np.column_stack([column.values for column in columns]) if depth == 2 else columns[0].values

    def _note(self, name: str, table: Table, column: Column, *more: str) -> None:
        told = self._flat.files_read.setdefault(table.path, [])
        sentences = [*table.description(), " ".join([f"{name}:", *column.notes, *more])]
        told += [sentence for sentence in sentences if sentence not in told]
        self._warn(column.cautions)

    def _warn(self, cautions: Sequence[str]) -> None:
        self._flat.cautions += [caution for caution in cautions if caution not in self._flat.cautions]


def _read_over_time(path: Path, reading: Reading, zone: Clock | None) -> tuple[TimedTable, Site | None]:
    """Also the site in its header, if it is a weather service's. Its rows are then on the clock that this tells."""
    if (station := site_of_download(read_table(path, reading))) is None:
        return read_timed(path, reading, zone), None
    timed = read_timed(path, replace(reading, timezone=""), None)
    return timed, replace(station, offset=timed.own.offsets[0]) if timed.own else station  # Unix times are UTC


def _zone_in(form: dict[str, Any]) -> Clock | None:
    return Clock.named(name) if (name := word_in(form, "timezone")) else None


def _path_in(form: dict[str, Any], folder: Path) -> Path:
    return folder / (form["file"] if isinstance(form["file"], Path) else text_in(form, "file"))
