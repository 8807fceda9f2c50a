"""The names of liquids: water, and glycols with their strength by mass or by volume."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from tescosim.errors import InputError

# Percent, as far as the correlations of the properties go. From Melinder (2007), as GHEtool quotes him.
_BY_MASS = tuple(range(0, 61, 5))
_BY_VOLUME = {
    "ethylene": (0, 4.4, 8.9, 13.6, 18.1, 22.9, 27.7, 32.6, 37.5, 42.5, 47.6, 52.7, 57.8),
    "propylene": (0, 4.8, 9.6, 14.5, 19.4, 24.4, 29.4, 34.4, 39.6, 44.7, 49.9, 55.0, 60.0),
}

_GLYCOL = re.compile(r"(?<![a-z])(?:(?:mono[ -]?)?(?P<long>ethylene|propylene)[ -]?glycol|m?(?P<short>[ep])g(?![a-z]))")
_STRENGTH = re.compile(r"(?<![\d.])\d+(?:\.\d+|,\d\d?)?")
_FILLING = re.compile(r"[(),.]|(?<=[a-z.])-|\b(in water|aqueous|solution)\b")
_VOLUME_WORDS = re.compile(r"(by )?(volume|vol|v/v|vol/vol|v)")
_MASS_WORDS = re.compile(r"((by )?(mass|weight|wt|w/w|wt/wt|m/m|w))?")
_WORDS = ("water", "ethylene", "propylene", "glycol", "volume", "weight", "mass")


@dataclass(frozen=True)
class Mixture:
    glycol: str | None = None
    """Ethylene or propylene. None is plain water."""
    percent: float = 0.0
    is_by_volume: bool = False

    @property
    def name(self) -> str:
        if self.glycol is None:
            return "water"
        return f"{self.glycol} glycol {self.percent:g}%" + (" by volume" if self.is_by_volume else "")

    @property
    def strengths(self) -> tuple[float, ...]:
        """Those of the table, on its own basis."""
        return _BY_VOLUME[self.glycol] if self.glycol and self.is_by_volume else _BY_MASS

    @property
    def mass_fraction(self) -> float:
        return float(np.interp(self.percent, self.strengths, _BY_MASS) if self.is_by_volume else self.percent) / 100


def mixture_named(text: str) -> Mixture:
    words = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    if (mixture := _read(words)) is None:
        if meant := _read(re.sub("[a-z]+", lambda word: _respelled(word[0]), words)):
            raise InputError(f'There is no fluid "{text}". Did you mean "{meant.name}"?')
        raise InputError(
            f'There is no fluid "{text}". Write "water", or ethylene or propylene glycol with its percentage: '
            '"ethylene glycol 30%" is by mass, and "propylene glycol 25% by volume" by volume.'
        )
    if mixture.percent > (most := mixture.strengths[-1]):
        basis = "volume" if mixture.is_by_volume else "mass"
        raise InputError(f'"{text}" is beyond the property data. Use a strength up to {most:g}% by {basis}.')
    return mixture


def _read(words: str) -> Mixture | None:
    """The glycol, its percentage and the basis may come in any order. With no basis, it is by mass."""
    if words == "water":
        return Mixture()
    glycol, strength = _GLYCOL.search(words), _STRENGTH.search(words)
    rest, percent_signs = re.subn(r"%|per ?cent\b", " ", _STRENGTH.sub(" ", _GLYCOL.sub(" ", words, 1), 1))
    basis = " ".join(_FILLING.sub(" ", rest).split())
    is_by_volume = bool(_VOLUME_WORDS.fullmatch(basis))
    if not (glycol and strength and percent_signs == 1 and (is_by_volume or _MASS_WORDS.fullmatch(basis))):
        return None
    percent = float(strength[0].replace(",", "."))
    kind = glycol["long"] or {"e": "ethylene", "p": "propylene"}[glycol["short"]]
    return Mixture(kind, percent, is_by_volume) if percent else Mixture()


def _respelled(word: str) -> str:
    """Diethylene glycol is no slip of the pen, but another liquid."""
    return word if word.endswith(_WORDS) else next(iter(get_close_matches(word, _WORDS, 1, 0.75)), word)
