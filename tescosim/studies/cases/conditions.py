"""From what a user names, and the conditions that they give, to the plants of a study."""

from __future__ import annotations

import calendar
import copy
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from tescosim.components import SiteLoad, Weather
from tescosim.errors import InputError, listing, suggest
from tescosim.files.clocks import Clock, clock_named_by
from tescosim.files.paths import anchored, is_file
from tescosim.files.plants import load
from tescosim.files.prices import read_prices
from tescosim.files.schedules import time_of_day
from tescosim.files.shipped import own_or_shipped, shipped_files
from tescosim.files.studies import Option, Study, load_settings, read_study, set_in_all
from tescosim.files.tariffs import read_tariff
from tescosim.files.text import read_document
from tescosim.files.turbine_studies import is_turbine_study
from tescosim.model.series import DAY, DEFAULT_START
from tescosim.model.system import System
from tescosim.studies.common.meters import ReadOptions, first_of_year, read_meter, table_form
from tescosim.studies.pricing.costs import check_currencies
from tescosim.studies.pricing.zones import take_clock_of_prices, take_zone

type Name = str | os.PathLike[str]
type Plants = Name | System | Sequence[Name | System] | Mapping[str, Name | System]


class Conditions(TypedDict, total=False):
    """What `compare`, `sweep` and `optimize` may be given for all their plants."""

    load: Name | None
    column: str | None
    reading: ReadOptions
    weather: Name | None
    year: int | None
    tariff: Name | None
    prices: Name | None
    settings: Mapping[str, Any] | None
    operation: str | None
    forecast: str | None


def study_of(plants: Plants, conditions: Conditions, is_priced: bool) -> Study:
    """Where it is priced at all, the examples stand in for a tariff or a price list that is not given."""
    if unknown := conditions.keys() - Conditions.__annotations__.keys():
        raise TypeError(f'There is no argument "{min(unknown)}". {suggest(min(unknown), Conditions.__annotations__)}')
    study = _named(plants)
    if (tariff := conditions.get("tariff")) is not None:
        study.tariff = read_tariff(tariff)
    if (prices := conditions.get("prices")) is not None:
        study.prices = read_prices(prices)
    _set_operation(study, conditions.get("operation"), conditions.get("forecast"))
    if is_priced or study.tariff or study.prices or not study.keeps_own_rules:
        study.tariff = study.tariff or read_tariff("example_time_of_use")
        study.prices = study.prices or read_prices("example_prices")
        check_currencies(study.tariff, study.prices)
    settings = anchored(dict(conditions.get("settings") or {}), Path.cwd())
    options = list(study.options.values())
    for option in options:
        if "site.power" in settings and "site" not in option.system.components:
            option.system.add("site", SiteLoad())
        if "run.timezone" in settings:
            option.system.set("run.timezone", settings["run.timezone"])
        take_zone(option.system, study.tariff)
    _set_period_and_inputs(options, conditions, study.tariff.clocks_of_prices if study.tariff else [])
    set_in_all(options, settings)
    for option in options:
        take_clock_of_prices(option.system, study.tariff)
    return study


def _set_operation(study: Study, by: str | None, forecast: str | None) -> None:
    for option in study.options.values():
        option.operation = option.operation.with_words(by, forecast)
    if forecast is not None and not any(option.operation.by == "optimal" for option in study.options.values()):
        raise InputError('A forecast is for the optimiser. Choose the operation "optimal" too, or leave it out.')


def one_plant(study: Study) -> Option:
    if len(study.options) > 1:
        raise InputError(
            f"This study has the plants {listing(study.options)}. Choose one, as STUDY#{min(study.options)}."
        )
    return next(iter(study.options.values()))


def _named(plants: Plants) -> Study:
    if isinstance(plants, System | str | os.PathLike):
        plants = [plants]
    if isinstance(plants, Sequence) and len(plants) == 1 and (study := _study_file(plants[0])):
        return study
    options: dict[str, Option] = {}
    for name, plant in plants.items() if isinstance(plants, Mapping) else (("", plant) for plant in plants):
        system = copy.copy(plant) if isinstance(plant, System) else load(plant)
        stem = Path(system.file).stem if system.file else system.title or "plant"
        names = (name or stem + f"_{number}" * (number > 1) for number in range(1, len(options) + 2))
        key = next(candidate for candidate in names if candidate not in options)
        options[key] = Option(system, name or system.title or key)
    if not options:
        raise InputError("Name a study, or some plants.")
    if len({option.title for option in options.values()}) < len(options):
        options = {name: replace(option, title=name) for name, option in options.items()}
    return Study("Plants compared" if len(options) > 1 else options[key].title, options)


def _study_file(name: Name | System) -> Study | None:
    if isinstance(name, System):
        return None
    file, _, chosen = (str(name), "", "") if is_file(Path(name)) else str(name).partition("#")
    if not is_file(Path(file)) and file in shipped_files("systems"):
        return None
    try:
        path = own_or_shipped(file, Path(), "systems/studies", "study")
    except InputError:
        known = [*shipped_files("systems/studies"), *shipped_files("systems")]
        raise InputError(f'There is no plant or study "{file}". {suggest(file, known)}') from None
    document = {} if path.suffix.lower() == ".fmu" else read_document(path)
    if is_turbine_study(document):
        raise InputError(f"{file} is a turbine study. Run it by: tescosim turbine {file}")
    if "plants" not in document:
        return None
    study = read_study(path)
    if chosen and chosen not in study.options:
        raise InputError(f'{file} has no plant "{chosen}". {suggest(chosen, study.options)}')
    return (
        replace(study, title=study.options[chosen].title, options={chosen: study.options[chosen]}) if chosen else study
    )


def _set_period_and_inputs(options: list[Option], conditions: Conditions, other_clocks: list[Clock]) -> None:
    table, column, weather, year = (conditions.get(key) for key in ("load", "column", "weather", "year"))
    assert isinstance(year, int | None) and isinstance(column, str | None)
    new_year = DEFAULT_START if year is None else first_of_year(year)
    period, form = {}, table_form(column, conditions.get("reading"))
    if weather is not None:
        period = {"run.start": new_year, "run.duration": (365 + calendar.isleap(new_year.year)) * DAY}
    if table is not None:
        zone = clock_named_by(options[0].system.get("run.timezone"))
        meter = read_meter(Path(str(table)), form, year, zone, other_clocks)
        period = {"run.start": meter.start + timedelta(seconds=meter.edges[0]), "run.duration": np.ptp(meter.edges)}
    elif form:
        raise InputError(f"{listing(form)} is for the load file. Give that too.")
    for option in options:
        system = option.system
        if table is not None:
            if Path(system.file or "").resolve() in shipped_files("systems").values():
                system.description = ""  # it tells of the example's load
            form = form | {"file": str(Path(str(table)).resolve())}
            system.set(_only(option, load_settings(system), "cooling loads"), form)
        if weather is not None:
            system.set(
                _only(option, _weather_files(system), "components of the type Weather"),
                str(Path(str(weather)).resolve()),
            )
        if year is not None and not period:
            seconds = time_of_day(str(system.get("run.start") or "00:00"))
            if seconds is None:
                raise InputError(f"{option.title} has a date in run.start. Set that, and leave the year out.")
            system.set("run.start", new_year + timedelta(seconds=seconds))
        set_in_all([option], period)


def _weather_files(system: System) -> list[str]:
    return [f"{name}.file" for name, part in system.components.items() if isinstance(part, Weather)]


def _only(option: Option, names: list[str], kind: str) -> str:
    if len(names) != 1:
        raise InputError(
            f'"{option.title}" has {len(names) or "no"} {kind}, so it is not known '
            "where that file goes. Give it one, or name the input with --set."
        )
    return names[0]


def pricing_of(study: Study) -> dict[str, Any]:
    """For a summary: on what its costs and verdicts rest."""
    allowed = {"allowed": {"unmet_share": study.allowed.unmet, "over_limit_h": study.allowed.hours}}
    if study.tariff is None or study.prices is None:
        return {"pricing": None} | allowed | _operation_of(study)
    prices = study.prices
    pricing = {
        "tariff": study.tariff.title,
        "prices": prices.title,
        "currency": prices.currency or study.tariff.currency,
        "example_tariff": study.tariff.is_example,
        "example_prices": prices.is_example,
        **{key: getattr(prices, key) for key in ("years", "discount_rate", "escalation", "maintenance")},
        "notes": study.tariff.notes,
    }
    return {"pricing": pricing} | allowed | _operation_of(study)


def _operation_of(study: Study) -> dict[str, str | None]:
    """What was asked for. It is "mixed" where the plants differ."""
    asked = [option.operation for option in study.options.values()]
    found = {"operation": {each.by for each in asked}, "forecast": {e.forecast for e in asked if e.by == "optimal"}}
    return {key: "mixed" if len(words) > 1 else min(words, default=None) for key, words in found.items()}
