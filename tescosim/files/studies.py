"""Study files: several plants under one load, weather and tariff."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tescosim.errors import InputError, about, in_file, refuse_other_word, refuse_unknown, suggest
from tescosim.files.money import read_sum
from tescosim.files.paths import anchored, is_file
from tescosim.files.plants import add_part, find_plant, load
from tescosim.files.prices import Prices, read_prices
from tescosim.files.quantities import read_quantity
from tescosim.files.retrofits import Retrofit, existing_names, mark_existing, read_retrofit, remaining_lives
from tescosim.files.tariffs import read_tariff
from tescosim.files.tariffs.terms import Tariff
from tescosim.files.text import as_written, read_document, table_in, text_in
from tescosim.model.component import Component
from tescosim.model.declarations import Input
from tescosim.model.store import Store
from tescosim.model.system import System

_KEYS = ("title", "description", "baseline", "tariff", "prices", "allowed", "parameters", "run", "components", "set",
         "plants", "existing", "remaining_life", "operation", "forecast")  # fmt: skip
_PLANT_KEYS = ("plant", "title", "set", "size", "capital", "existing", "remaining_life", "rebate", "avoided",
               "operation", "forecast")  # fmt: skip
OPERATIONS, FORECASTS = ("own", "tuned", "optimal"), ("perfect", "history")


@dataclass(frozen=True)
class Allowance:
    """What a plant may miss and still count as meeting its load."""

    unmet: float = 1e-6
    hours: float = 0.0


@dataclass(frozen=True)
class Operation:
    """A plant is operated by its own rule, its best tuned rule or the optimiser, which alone needs a forecast."""

    by: str = "own"
    forecast: str = "perfect"

    def with_words(self, by: Any, forecast: Any) -> Operation:
        """None leaves a part as it is."""
        for kind, word, known in (("operation", by, OPERATIONS), ("forecast", forecast, FORECASTS)):
            if word is not None:
                refuse_other_word(kind, word, known)
        return Operation(by or self.by, forecast or self.forecast)


@dataclass
class Option:
    system: System
    title: str
    capital: float = 0.0
    """Beyond that of the price list."""
    sized: list[str] = field(default_factory=list)
    """The settings to fit to the load: the chillers' size, a store's, or both."""
    retrofit: Retrofit = field(default_factory=Retrofit)
    operation: Operation = field(default_factory=Operation)


@dataclass
class Study:
    title: str
    options: dict[str, Option]
    """The baseline is the first."""
    description: str = ""
    tariff: Tariff | None = None
    prices: Prices | None = None
    allowed: Allowance = field(default_factory=Allowance)

    @property
    def keeps_own_rules(self) -> bool:
        return all(option.operation.by == "own" for option in self.options.values())


def read_study(path: Path) -> Study:
    document = read_document(path)
    with in_file(str(path)):
        refuse_unknown(document, _KEYS, "A study")
        folder, plants = path.resolve().parent, table_in(document, "plants")
        if not plants:
            raise InputError("A study needs plants. Add each under a line such as [plants.stl_parallel].")
        baseline = text_in(document, "baseline") or next(iter(plants))
        if baseline not in plants:
            raise InputError(f'The baseline "{baseline}" is not among its plants. {suggest(baseline, plants)}')
        study = Study(text_in(document, "title") or path.stem, {}, text_in(document, "description"))
        if "tariff" in document:
            study.tariff = read_tariff(text_in(document, "tariff"), folder)
        if "prices" in document:
            study.prices = read_prices(text_in(document, "prices"), folder)
        study.allowed = _allowance(table_in(document, "allowed"))
        operation = _operation(document, Operation())
        for name in dict.fromkeys([baseline, *plants]):
            with about(f"plants.{name}"):
                study.options[name] = _option(name, table_in(plants, name), folder, study.prices)
                study.options[name].operation = _operation(plants[name], operation)
                _add_common_parts(study.options[name].system, document, folder)
        _add_retrofits(study, document)
        set_in_all(
            study.options.values(), _settings(table_in(document, "set") | {"run": table_in(document, "run")}, folder)
        )
        for name, option in study.options.items():
            set_in_all([option], _settings(table_in(plants[name], "set"), folder))
        return study


def _operation(table: dict[str, Any], otherwise: Operation) -> Operation:
    return otherwise.with_words(*(text_in(table, key) if key in table else None for key in ("operation", "forecast")))


def _add_retrofits(study: Study, document: dict[str, Any]) -> None:
    common = existing_names(document, [option.system for option in study.options.values()])
    lives, currency = remaining_lives(document), study.prices.currency if study.prices else ""
    for name, option in study.options.items():
        with about(f"plants.{name}"):
            entry = document["plants"][name]
            mark_existing(option.system, common + existing_names(entry, [option.system]))
            option.retrofit = read_retrofit(entry, lives, option.system, currency)


def _option(name: str, entry: dict[str, Any], folder: Path, prices: Prices | None) -> Option:
    refuse_unknown(entry, _PLANT_KEYS, "It")
    system, sized = load(find_plant(text_in(entry, "plant") or name, folder)), entry.get("size", [])
    if not isinstance(sized, list) or len({*map(str, sized)}) > 2:
        raise InputError('size must list the size of the chillers, one store, or both: ["capacity", "tank"].')
    sized = [size_setting(system, str(each)) for each in sized]
    refuse_unknown(sized, system._setting_names(), "The plant")
    capital = read_sum("capital", entry.get("capital", 0), prices.currency if prices else "")
    return Option(system, text_in(entry, "title") or system.title or name, capital, list(dict.fromkeys(sized)))


def size_setting(system: System, name: str) -> str:
    """The setting that sizes the store `name`. Any other name is that of a setting already."""
    head, _, rest = name.partition(".")
    part = system.components.get(head)
    if isinstance(part, System) and rest:
        return f"{head}.{size_setting(part, rest)}"
    return f"{name}.{part.sized_by}" if isinstance(part, Store) and part.sized_by and not rest else name


def load_settings(system: System) -> list[str]:
    """Where a plant takes its cooling load: the parameter `load` if it has one, or else the inputs of that role."""
    if "load" in system.parameters:
        return ["load"]
    return [
        f"{name}.{key}"
        for name, part in system.components.items()
        if isinstance(part, Component)
        for key, declaration in part.declarations.items()
        if isinstance(declaration, Input) and declaration.role == "load"
    ]


def _add_common_parts(system: System, document: dict[str, Any], folder: Path) -> None:
    for name, value in anchored(as_written(table_in(document, "parameters")), folder).items():
        system.set(name, value) if name in system.parameters else system.add_parameter(name, value)
    components = table_in(document, "components")
    for name in components:
        settings = anchored(as_written(table_in(components, name)), folder)
        is_beside_study = is_file(folder / str(settings.get("type")).rpartition(":")[0])
        add_part(system, name, settings, folder if is_beside_study else None)


def _settings(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """An empty text removes a setting, as on the command line."""
    return {key: None if value == "" else value for key, value in anchored(as_written(table), folder).items()}


def set_in_all(options: Iterable[Option], settings: dict[str, Any]) -> None:
    """Each setting goes to every plant that has it. What is set is no longer sized."""
    options = list(options)
    known = [option.system._setting_names() for option in options]
    for name, value in settings.items():
        if isinstance(value, dict) and any(each.startswith(f"{name}.") for names in known for each in names):
            set_in_all(options, {f"{name}.{key}": None if entry == "" else entry for key, entry in value.items()})
            continue
        for option in [o for o, names in zip(options, known, strict=True) if name in names] or options:
            option.system.set(name, copy.copy(value))
            option.sized = [sized for sized in option.sized if sized != name]


def _allowance(table: dict[str, Any]) -> Allowance:
    refuse_unknown(table, ("unmet", "over_limit"), "[allowed]")
    unmet = read_quantity("allowed.unmet", as_written(table.get("unmet", Allowance.unmet)), "1")
    seconds = read_quantity("allowed.over_limit", as_written(table.get("over_limit", "0 h")), "s")
    if not 0 <= unmet < 1 or seconds < 0:
        raise InputError('Write [allowed] like unmet = "0.5 %" (below 100 %) and over_limit = "10 h".')
    return Allowance(max(unmet, Allowance.unmet), seconds / 3600)
