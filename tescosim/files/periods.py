"""Months, days and hours as people write them: "jun-sep", "mon-fri", "22:00-06:00"."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tescosim.errors import InputError

type Mask = NDArray[np.bool_]

MINUTES = 1440
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = ("january", "february", "march", "april", "may", "june", "july", "august", "september", "october",
          "november", "december")  # fmt: skip
_CLOCK = r"\s*(\d\d?)(?::([0-5]\d))?\s*h?\s*"


def weekdays_in(text: str) -> list[int]:
    return _numbers_in(text, WEEKDAYS, f'"{text}" names no days. Write them like "mon-fri", "sat,sun" or "wed".')


def months_in(text: str) -> list[int]:
    """From 0 for January."""
    return _numbers_in(text, MONTHS, f'"{text}" names no months. Write them like "jun-sep", "nov-feb" or "jan,jul".')


def _numbers_in(text: str, names: Sequence[str], fault: str) -> list[int]:
    def number(word: str) -> int:
        for index, name in enumerate(names):
            if word.strip().lower() in (name, name[:3]):
                return index
        raise InputError(fault)

    numbers = []
    for part in text.split(","):
        first, _, last = part.partition("-")
        length = (number(last or first) - number(first)) % len(names) + 1
        numbers += [(number(first) + step) % len(names) for step in range(length)]
    return numbers


def minutes_in(text: str) -> Mask:
    """For each minute of the day, whether it is in "08:00-12:00, 18-23". A range stops short of its end."""
    chosen = np.zeros(MINUTES, dtype=bool)
    for part in text.split(","):
        match = re.fullmatch(f"{_CLOCK}[-\N{EN DASH}]{_CLOCK}", part)
        first, last = (60 * int(match[n]) + int(match[n + 1] or 0) for n in (1, 3)) if match else (0, 0)
        if first == last or max(first, last) > MINUTES:
            raise InputError(f'"{text}" names no hours. Write them like "17:00-08:00" or "8-12, 18-23".')
        chosen[np.arange(first, last + MINUTES * (last < first)) % MINUTES] = True
    return chosen


def clock(minute: int | np.integer[Any]) -> str:
    return f"{minute // 60:02d}:{minute % 60:02d}"


def hours_text(chosen: Mask) -> str:
    """The reverse of `minutes_in`."""
    if chosen.all():
        return "00:00-24:00"
    starts, ends = np.flatnonzero(chosen & ~np.roll(chosen, 1)), np.flatnonzero(chosen & ~np.roll(chosen, -1)) + 1
    return ", ".join(f"{clock(start)}-{clock(next((e for e in ends if e > start), ends[0]))}" for start in starts)
