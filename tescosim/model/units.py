"""Units as engineers write them. Everything inside the program is SI; this is the edge."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from tescosim.constants import ZERO_CELSIUS
from tescosim.errors import InputError, suggest
from tescosim.model.common_units import common_unit

_BASE_UNITS = {"[mass]": "kg", "[length]": "m", "[time]": "s", "[temperature]": "K", "[current]": "A",
               "[substance]": "mol", "[luminosity]": "cd", "[angle]": "rad"}  # fmt: skip

# Words that pint lacks, or reads as something that no cooling engineer means.
_TRADE_WORDS = {
    **dict.fromkeys(["TR", "RT", "ton", "tons"], "refrigeration_ton"),
    **dict.fromkeys(["TRh", "RTh", "tonh", "ton_h"], "(refrigeration_ton*hour)"),
    **dict.fromkeys(["mWG", "mwg", "mWC", "mH2O"], "meter_H2O"),
    **dict.fromkeys(["ftWG", "ftH2O"], "foot_H2O"),
    **dict.fromkeys(["inWG", "inH2O"], "(foot_H2O/12)"),
    **dict.fromkeys(["gpm", "GPM"], "(gallon/minute)"),
    **dict.fromkeys(["lpm", "LPM"], "(liter/minute)"),
    **dict.fromkeys(["lps", "LPS"], "(liter/second)"),
    **dict.fromkeys(["cmh", "CMH"], "(meter**3/hour)"),
    **dict.fromkeys(["cfm", "CFM"], "(foot**3/minute)"),
    **dict.fromkeys(["Btu", "BTU"], "Btu_it"),
    **dict.fromkeys(["y", "yr", "year", "years"], "common_year"),
    **dict.fromkeys(["kBtu", "kBTU"], "(1000*Btu_it)"),
    **dict.fromkeys(["MMBtu", "MMBTU"], "(1000000*Btu_it)"),
    "MBH": "(1000*Btu_it/hour)",
    "kcal": "(1000*cal_it)",
    "kgK": "(kg*kelvin)",
    "m2K": "(m**2*kelvin)",
    "m3K": "(m**3*kelvin)",
    "%": "percent",
    "K": "kelvin",
    "delta_K": "kelvin",
    "degC": "kelvin",
    "delta_degC": "kelvin",
    "degF": "degR",
    "delta_degF": "degR",
}
_AMBIGUOUS_WORDS = {
    "C": 'Write "degC".',
    "F": 'Write "degF".',
    **dict.fromkeys(
        ["MBtu", "MBTU", "mBtu", "mBTU"],
        'It means a thousand Btu to some and a million to others. Write "kBtu" or "MMBtu".',
    ),
    "mW": 'Write "MW" for megawatts, or the value in "W".',
    "mWh": 'Write "MWh" for megawatt-hours, or the value in "Wh".',
    "month": 'Months differ in length. Write days, such as "30 d".',
    "months": 'Months differ in length. Write days, such as "30 d".',
}
_COMMON_WORDS = ["kW", "MW", "W", "kWh", "MWh", "kJ", "kg", "m3", "L", "degC", "degF", "K", "kPa", "bar", "mWG", "TR",
                 "gpm", "cfm", "s", "min", "h", "d"]  # fmt: skip
_SCALE_ZEROS = {"degC": ZERO_CELSIUS, "degF": ZERO_CELSIUS - 32 / 1.8, "K": 0.0}
_SPELLINGS = [
    (r"[°º]\s?C\b|℃|\b(?:deg C|degreeC|[cC]elsius|degree_Celsius)\b", "degC"),
    (r"[°º]\s?F\b|℉|\b(?:deg F|degreeF|[fF]ahrenheit|degree_Fahrenheit)\b", "degF"),
    (r"\b(?:kelvin|degK)\b", "K"),
    (r"(?<=[A-Za-z])-(?=h(?:rs?|ours?)?\b)|·", "*"),
    ("²", "2"),
    ("³", "3"),
    (r"\*\*", "^"),
]
_WORD = re.compile(r"%|[^\W\d]\w*")
_WELL_FORMED = re.compile(r"(?:%|[^\W\d]\w*+|\^-?[0-9](?!\d| *\^)|1(?![\d^])|[ */()])++")
_MOST_POWER = 100
"""Of all of a unit's powers, multiplied. pint works them out in whole numbers, however long that takes."""


@dataclass(frozen=True)
class Dimension:
    """Exponents of the SI base units."""

    exponents: tuple[float, ...] = (0,) * len(_BASE_UNITS)

    def __mul__(self, other: Dimension) -> Dimension:
        return Dimension(tuple(a + b for a, b in zip(self.exponents, other.exponents, strict=True)))

    def __pow__(self, power: float) -> Dimension:
        return Dimension(tuple(a * power for a in self.exponents))

    def by_base_unit(self) -> dict[str, float]:
        return {name: power for name, power in zip(_BASE_UNITS.values(), self.exponents, strict=True) if power}


NO_DIMENSION = Dimension()


@dataclass(frozen=True)
class Unit:
    text: str
    scale: float
    offset: float
    dimension: Dimension
    is_temperature: bool
    """True for a point on a temperature scale, false for a difference."""

    def to_si(self, value: Any) -> Any:
        return value * self.scale + self.offset

    def from_si(self, value: Any) -> Any:
        return (value - self.offset) / self.scale


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _respell(text: str) -> str:
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    return text.strip()


def _for_pint(word: str) -> str:
    if word in _AMBIGUOUS_WORDS:
        raise InputError(f'The unit "{word}" is not clear. {_AMBIGUOUS_WORDS[word]}')
    if word in _TRADE_WORDS:
        return _TRADE_WORDS[word]
    if word[-1] in "234" and word[:-1].isalpha():
        return f"({_for_pint(word[:-1])}**{word[-1]})"
    try:
        zero = _registry().Quantity(0.0, _registry().get_name(word)).to_base_units().magnitude
    except Exception:  # pint raises several unrelated kinds
        raise InputError(f'"{word}" is not a unit. {suggest(word, _COMMON_WORDS)}') from None
    if zero:
        raise InputError(
            f'The unit "{word}" does not count from zero. Write "degC", "degF", or a plain multiple of SI.'
        )
    return word


def _read_by_pint(text: str, spelled: str) -> tuple[float, dict[str, Any]]:
    malformed = InputError(f'"{text}" is not a unit. Write it like "kW", "m3/h" or "kJ/(kg K)".')
    if len(spelled) > 80 or not _WELL_FORMED.fullmatch(spelled):
        raise malformed
    if math.prod(map(int, re.findall(r"\^-?([1-9])", spelled))) > _MOST_POWER:
        raise malformed
    translated = _WORD.sub(lambda match: _for_pint(match[0]), spelled)
    try:
        registry = _registry()
        quantity = registry.Quantity(registry.parse_expression(translated)).to_base_units()
        scale = float(quantity.magnitude)
    except Exception:
        raise malformed from None
    if not 1e-100 < scale < 1e100:
        raise malformed
    # To pint an angle is a number, and so 60 rpm is 6.28 Hz.
    return scale, {**quantity.dimensionality, "[angle]": dict(quantity.unit_items()).get("radian", 0)}


@cache
def parse_unit(text: str) -> Unit:
    """Read a unit. Alone, degC and degF are temperatures; inside a compound unit they are differences."""
    spelled = _respell(text)
    if spelled in ("", "1", "-"):
        return Unit("1", 1.0, 0.0, NO_DIMENSION, False)
    scale, powers = (len(spelled) <= 80 and common_unit(spelled)) or _read_by_pint(text, spelled)
    dimension = Dimension(tuple(powers.get(base, 0) for base in _BASE_UNITS))
    return Unit(text.strip(), scale, _SCALE_ZEROS.get(spelled, 0.0), dimension, spelled in _SCALE_ZEROS)


def is_unit(text: str) -> bool:
    try:
        parse_unit(text)
    except InputError:
        return False
    return True


# SI unit, what it is called, an example of a unit to write, and the unit of results.
_KINDS = [
    ("1", "a plain number", "", "1"),
    ("K", "a temperature", "degC", "degC"),
    ("delta_K", "a temperature difference", "K", "delta_K"),
    ("W", "a power", "kW", "kW"),
    ("J", "an energy", "kWh", "kWh"),
    ("kg/s", "a mass flow", "kg/s", "kg/s"),
    ("Pa", "a pressure", "kPa", "kPa"),
    ("m3", "a volume", "m3", None),
    ("m3/s", "a volume flow", "m3/h", None),
    ("s", "a time", "h", None),
    ("kg", "a mass", "kg", None),
    ("m", "a length", "m", None),
    ("m2", "an area", "m2", None),
    ("W/K", "a conductance", "W/K", None),
    ("kg/m3", "a density", "kg/m3", None),
    ("J/kg/K", "a specific heat", "kJ/kg/K", None),
]


def _kind(unit: Unit) -> tuple[str, str, str, str | None] | None:
    if unit.dimension == parse_unit("Pa").dimension and re.search("J|Wh|Btu", unit.text):
        return None  # an energy density has the dimension of a pressure
    for kind in _KINDS:
        si = parse_unit(kind[0])
        if (si.dimension, si.is_temperature) == (unit.dimension, unit.is_temperature):
            return kind
    return None


def si_unit(dimension: Dimension, is_temperature: bool = False) -> Unit:
    powers = dimension.by_base_unit()
    text = "*".join(name if power == 1 else f"{name}^{power:g}" for name, power in powers.items())
    unit = Unit(text, 1.0, 0.0, dimension, is_temperature)
    kind = _kind(unit)
    return parse_unit(kind[0]) if kind else unit


def si_spelling(unit: Unit) -> str:
    """The SI unit of its kind: "J/m3" for "kWh/m3"."""
    if (unit.scale, unit.offset) == (1, 0) and unit.text:
        return unit.text
    if re.search("J|Wh|Btu", unit.text) and unit.dimension == parse_unit("J/m3").dimension:
        return "J/m3"
    return si_unit(unit.dimension, unit.is_temperature).text


def kind_of(unit: Unit) -> str:
    """What such a value is called: "a volume"."""
    kind = _kind(unit)
    return kind[1] if kind else f"a value in {unit.text}"


def usual_spelling(unit: Unit) -> str:
    kind = _kind(unit)
    return kind[2] if kind else unit.text


@cache
def display_unit(unit: Unit) -> Unit:
    """The unit of results: degC, kW, kWh, kg/s, kPa and 1, or else the declared one."""
    kind = _kind(unit)
    return parse_unit(kind[3]) if kind and kind[3] else unit


def label(unit: Unit) -> str:
    return "K" if unit.text == "delta_K" else unit.text


def difference_unit(unit: Unit) -> Unit:
    return parse_unit("delta_K") if unit.is_temperature else unit


def show(value: float, unit: Unit, digits: int = 4) -> str:
    """An SI value as a reader wants it: "5 degC"."""
    shown = display_unit(unit)
    number = round(shown.from_si(value), 9)
    number = (round(number) if 10**digits <= abs(number) < 1e6 else float(f"{number:.{digits}g}")) + 0.0
    return f"{number:.12g}" if shown.text == "1" else f"{number:.12g} {label(shown)}"
