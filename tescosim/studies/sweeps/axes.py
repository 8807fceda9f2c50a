"""The settings that a study varies: `"20..40 m3"`, `"20..40 m3:5"`, `"partial,total"` or a list."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tescosim.errors import InputError, about
from tescosim.files.paths import anchored
from tescosim.files.plants import read_assignment
from tescosim.model.system import System
from tescosim.model.units import is_unit, parse_unit

_AMOUNT = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*?)\s*")
_USUAL_POINTS = 5


@dataclass(frozen=True)
class Axis:
    name: str
    values: list[Any]
    unit: str | None = None
    """Of values that are all numbers in one unit. Python floats, which are SI, have none."""
    ends: tuple[float, float] | None = None
    """Of a range."""

    @property
    def heading(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name

    def at(self, share: float) -> Any:
        """The value so far along it."""
        if self.ends is None:
            return self.values[min(int(share * len(self.values)), len(self.values) - 1)]
        low, high = self.ends
        digits = 5 + max(0, int(np.log10(max(abs(low), abs(high)) / (high - low))))
        number = float(f"{round(low + share * (high - low), 12):.{digits}g}")
        return number if self.unit is None else f"{number:.12g} {self.unit}".strip()

    def shown(self, value: Any) -> Any:
        if self.unit is not None and (amount := _amount(value)):
            return amount[0]
        return value if isinstance(value, numbers.Real) else str(value)


def read_axes(vary: Mapping[str, Any], system: System) -> list[Axis]:
    axes = []
    for name, given in vary.items():
        with about(f"The values of {name}"):
            axes.append(_axis(name, given, system.folder))
    return axes


def range_of(name: str, low: Any, high: Any, count: int = _USUAL_POINTS) -> Axis:
    unit: str | None = None
    if isinstance(low, str) and isinstance(high, str) and (first := _amount(low)) and (last := _amount(high)):
        (low, own), (high, unit) = first, last
        if own and parse_unit(own).dimension != parse_unit(unit).dimension:
            raise InputError("The ends of the range are not of one kind.")
        low = parse_unit(unit).from_si(parse_unit(own).to_si(low)) if own not in ("", unit) else low
    if not (
        isinstance(low, numbers.Real) and isinstance(high, numbers.Real) and float(low) < float(high) and count > 1
    ):
        raise InputError('Write a range from low to high, such as "20..40 m3", or with its points: "20..40 m3:5".')
    ends = float(low), float(high)
    return Axis(name, [Axis(name, [], unit, ends).at(share) for share in np.linspace(0, 1, count)], unit, ends)


def _axis(name: str, given: Any, folder: Path) -> Axis:
    if isinstance(given, str) and (span := re.fullmatch(r"(\s*[-+\d][^,]*?)\.\.([^,]+?)(?::\s*(\d{1,6}))?\s*", given)):
        return range_of(name, span[1], span[2], int(span[3] or _USUAL_POINTS))
    if isinstance(given, str) and given.lstrip().startswith("["):
        given = read_assignment(f"{name}={given}", folder)[1]
    elif isinstance(given, str):
        texts = [text.strip() for text in given.split(",")]
        unit = (_amount(texts[-1]) or (0, ""))[1]
        texts = [f"{text} {unit}" if (_amount(text) or (0, "?"))[1] == "" else text for text in texts]
        given = [read_assignment(f"{name}={text}", folder)[1] for text in texts]
    if not isinstance(given, Iterable) or isinstance(given, dict) or not (values := list(given)):
        raise InputError('Give a list, or a range such as "20..40 m3:5".')
    values = [anchored(value.item() if isinstance(value, np.generic) else value, Path.cwd()) for value in values]
    units = {(_amount(value) or (0, None))[1] for value in values}
    return Axis(name, values, units.pop() if len(units) == 1 else None)


def _amount(value: Any) -> tuple[float, str] | None:
    match = _AMOUNT.fullmatch(value) if isinstance(value, str) else None
    return (float(match[1]), match[2]) if match and is_unit(match[2]) else None


def row_of(axes: list[Axis], settings: dict[str, Any], figures: dict[str, Any]) -> dict[str, Any]:
    """A case as a row of a table."""
    row = {axis.heading: axis.shown(settings[axis.name]) for axis in axes}
    row |= {"status": "failed" if "error" in figures else "done", "met": False}
    row |= {key: value for key, value in figures.items() if not isinstance(value, dict | list)}
    for owner, totals in figures.get("components", {}).items():
        row |= {f"{owner}.{key}": value for key, value in totals.items() if isinstance(value, float)}
    return row | {"misses": "; ".join(figures.get("misses", [])), "warnings": " ".join(figures.get("warnings", []))}
