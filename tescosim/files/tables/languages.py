"""The names of months and weekdays in the languages of Europe."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection
from functools import cache, lru_cache

from tescosim.files.periods import MONTHS, WEEKDAYS

LANGUAGES = "en de de_AT fr es ca it pt nl sv da nb fi pl cs sk hu ro el tr"
_ENGLISH_MONTHS = {name[:size]: number for number, name in enumerate(MONTHS, 1) for size in range(3, 10)}
_ENGLISH_WEEKDAYS = {name[:size] for name in WEEKDAYS for size in range(3, 10)}
_SLAVIC = {"croatian": "hr", "czech": "cs", "polish": "pl"}
"""They share names of months, and differ in what these mean."""
_IN_HEADINGS = {
    "croatian": {"vrijeme", "potrosnja", "snaga", "vrijednost"},
    "czech": {"cas", "hodina", "spotreba", "vykon", "hodnota"},
    "polish": {"czas", "godzina", "zuzycie", "moc", "wartosc"},
}
_OF_WINDOWS = {"mrz": 3, "maerz": 3}


@lru_cache(maxsize=256)
def month_named(word: str, only_english: bool = False) -> int | None:
    """From 1. English is tried first, since the others take time to load."""
    word = bare(word)
    if word in _ENGLISH_MONTHS or only_english:
        return _ENGLISH_MONTHS.get(word)
    return _months(LANGUAGES).get(word) or _OF_WINDOWS.get(word) or _months("hr").get(word)


def months_by_language(words: Collection[str]) -> dict[str, dict[str, int]]:
    """Where a name is disputed, what the words mean in each language that has them all. Otherwise it is empty."""
    foreign = {word: bare(word) for word in words if bare(word) not in _ENGLISH_MONTHS}
    if not foreign:
        return {}
    ways = {
        language: {word: number for word, key in foreign.items() if (number := _months(code).get(key))}
        for language, code in _SLAVIC.items()
    }
    if all(len({way[word] for way in ways.values() if word in way}) < 2 for word in foreign):
        return {}
    most = max(map(len, ways.values()))
    return {language: way for language, way in ways.items() if len(way) == most}


def language_of(headings: list[str]) -> str:
    """Of those whose months are disputed."""
    words = set(re.findall(r"\w+", bare(" ".join(headings[:50]))))
    found = [language for language, own in _IN_HEADINGS.items() if own & words]
    return found[0] if len(found) == 1 else ""


def is_weekday(word: str) -> bool:
    return bare(word) in _ENGLISH_WEEKDAYS or bare(word) in _weekdays()


def bare(word: str) -> str:
    """With no accents, capitals or last point."""
    letters = unicodedata.normalize("NFKD", word.casefold().rstrip("."))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _names(kind: str, widths: tuple[str, ...], languages: str) -> list[tuple[str, int]]:
    from babel import Locale

    calendars = [getattr(Locale.parse(language), kind) for language in languages.split()]
    forms = [calendar[use][width] for calendar in calendars for use in ("format", "stand-alone") for width in widths]
    return [(bare(name), number) for form in forms for number, name in form.items()]


@cache
def _months(languages: str) -> dict[str, int]:
    """A name may be cut short, as long as it then means one month only."""
    whole, cut = defaultdict(set), defaultdict(set)
    for name, number in _names("months", ("abbreviated", "wide"), languages):
        whole[name].add(number)
        for size in range(3, len(name)):
            cut[name[:size]].add(number)
    return {name: min(numbers) for name, numbers in (cut | whole).items() if len(numbers) == 1}


@cache
def _weekdays() -> set[str]:
    return {name for name, _ in _names("days", ("short", "abbreviated", "wide"), f"{LANGUAGES} hr")}
