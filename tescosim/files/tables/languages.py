"""The names of months and weekdays in the languages of Europe."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from functools import cache, lru_cache

from tescosim.files.periods import MONTHS, WEEKDAYS

# Croatian is left out: its October is the November of Polish and Czech.
LANGUAGES = "en de de_AT fr es ca it pt nl sv da nb fi pl cs sk hu ro el tr"
_ENGLISH_MONTHS = {name[:size]: number for number, name in enumerate(MONTHS, 1) for size in range(3, 10)}
_ENGLISH_WEEKDAYS = {name[:size] for name in WEEKDAYS for size in range(3, 10)}
_OF_WINDOWS = {"mrz": 3, "maerz": 3}


@lru_cache(maxsize=256)
def month_named(word: str, only_english: bool = False) -> int | None:
    """From 1. English is tried first, since the others take time to load."""
    word = bare(word)
    return _ENGLISH_MONTHS.get(word) or (None if only_english else _months().get(word))


def is_weekday(word: str) -> bool:
    return bare(word) in _ENGLISH_WEEKDAYS or bare(word) in _weekdays()


def bare(word: str) -> str:
    """With no accents, capitals or last point."""
    letters = unicodedata.normalize("NFKD", word.casefold().rstrip("."))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _names(kind: str, widths: tuple[str, ...]) -> list[tuple[str, int]]:
    from babel import Locale

    calendars = [getattr(Locale.parse(language), kind) for language in LANGUAGES.split()]
    forms = [calendar[use][width] for calendar in calendars for use in ("format", "stand-alone") for width in widths]
    return [(bare(name), number) for form in forms for number, name in form.items()]


@cache
def _months() -> dict[str, int]:
    """A name may be cut short, as long as it then means one month only."""
    whole, cut = defaultdict(set), defaultdict(set)
    for name, number in _names("months", ("abbreviated", "wide")):
        whole[name].add(number)
        for size in range(3, len(name)):
            cut[name[:size]].add(number)
    return {name: min(numbers) for name, numbers in (cut | whole).items() if len(numbers) == 1} | _OF_WINDOWS


@cache
def _weekdays() -> set[str]:
    return {name for name, _ in _names("days", ("short", "abbreviated", "wide"))}
