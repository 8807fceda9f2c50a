"""Results in US customary units. Cooling is in tons, fuel in MMBtu, and electricity stays in kW."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tescosim.errors import InputError
from tescosim.model.declarations import Carrier
from tescosim.model.quantity import COLDEST
from tescosim.model.units import Unit, parse_unit

_ANY = {"degC": "degF", "K": "delta_degF", "kg/s": "lb/h", "kPa": "psi", "m3": "gal", "m3/h": "gpm", "m3/s": "gpm",
        "kg": "lb", "m2": "ft2", "m": "ft", "m/s": "ft/min"}  # fmt: skip
_BY_CARRIER: dict[Carrier | None, dict[str, str]] = {
    "heat": {"kW": "ton", "kWh": "ton-h"},
    "fuel": {"kW": "MMBtu/h", "kWh": "MMBtu"},
}
_HEADING = re.compile(r"(?P<name>.*) \[(?P<unit>[^][]*)\]|(?P<key>.*?)_(?P<suffix>degC|K|kg_s|kPa|m3_h|m3|m2|kg|kWh?)")
_IN_A_SENTENCE = re.compile(r"(?<![\w.,])(-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?) (degC|K|kg/s|kPa|m3)(?![\w/*^])")
_RATE_OF_A_STORE = re.compile(r"\b(?:Charge|Discharge) at ([\d,.]+) kW")


@dataclass(frozen=True)
class Carriers:
    """What the powers and energies of a table or a summary are of."""

    by_name: Mapping[str, Carrier]
    otherwise: Carrier | None = None

    def of(self, name: str) -> Carrier | None:
        """In a summary, a name has the keys above it in front: "components.tank.charged_kWh"."""
        parts = name.split(".")
        endings = (".".join(parts[first:]) for first in range(len(parts)))
        return next((self.by_name[ending] for ending in endings if ending in self.by_name), self.otherwise)


def wants_us(units: str) -> bool:
    if str(units).lower() not in ("si", "us"):
        raise InputError(f'There are no units "{units}". Choose "si" or "us".')
    return units.lower() == "us"


def us_unit(shown: str, carrier: Carrier | None) -> Unit | None:
    """For what is shown in an SI unit. A power or an energy that declares no carrier stays in kW or kWh."""
    text = (_ANY | _BY_CARRIER.get(carrier, {})).get(shown)
    return parse_unit(text) if text else None


def us_column(heading: str, values: Any, carriers: Carriers) -> tuple[str, Callable[[Any], Any]]:
    """The new heading of `tank.T [degC]` or `volume_m3`, and what converts its numbers."""
    match = _HEADING.fullmatch(heading)
    if match is None:
        return heading, lambda value: value
    name, shown = match["name"] or match["key"] or "", match["unit"] or (match["suffix"] or "").replace("_", "/")
    if re.search(r"_(per|kWh)$", name) or (unit := us_unit(shown, carriers.of(match["name"] or heading))) is None:
        return heading, lambda value: value
    if shown == "K" and len(values) and np.min(values) >= COLDEST:  # a setting that a sweep varied in kelvin
        unit = parse_unit("degF")
    source, target = parse_unit(shown), unit
    new = f"{name} [{unit.text}]" if match["name"] else f"{name}_{re.sub('[-/]', '_', unit.text)}"
    return new, lambda value: target.from_si(source.to_si(value))


def us_rows(rows: list[dict[str, Any]], carriers: Carriers) -> list[dict[str, Any]]:
    def is_number(value: Any) -> bool:
        return isinstance(value, int | float) and not isinstance(value, bool)

    keys = dict.fromkeys(key for row in rows for key in row)
    columns = {key: us_column(key, [row[key] for row in rows if is_number(row.get(key))], carriers) for key in keys}
    return [{columns[key][0]: columns[key][1](v) if is_number(v) else v for key, v in row.items()} for row in rows]


def with_us_units(sentence: str) -> str:
    """Each temperature, flow, pressure and volume gets its US value beside it: "5 degC (41 degF)".

    A power may be electric, so only a store's rate in a sequence of operation gets tons.
    """

    def beside(match: re.Match[str]) -> str:
        number = float(match[1].replace(",", ""))
        unit = parse_unit("degF" if match[2] == "K" and number >= COLDEST else _ANY[match[2]])
        value = unit.from_si(parse_unit(match[2]).to_si(number))
        figure = f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 9) + 0.0:.3g}"
        return f"{match[0]} ({figure} {unit.text.removeprefix('delta_')})"

    def in_tons(match: re.Match[str]) -> str:
        return f"{match[0]} ({parse_unit('ton').from_si(1e3 * float(match[1].replace(',', ''))):,.1f} ton)"

    return _RATE_OF_A_STORE.sub(in_tons, _IN_A_SENTENCE.sub(beside, sentence))
