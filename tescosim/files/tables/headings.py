"""A column's name and unit, as people head it."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, replace

from tescosim.model.units import is_unit

_USUAL = "W kW MW GW Wh kWh MWh J kJ MJ GJ K degC degF Pa kPa MPa hPa bar mbar psi mWG kg g lb t m m2 m3 ft ft3 L " \
    "gal gpm cfm lpm s sec seconds min minutes h hr hrs hour hours d day days TR RT ton tons TRh Btu kBtu MBtu " \
    "MMBtu MBH kcal"  # fmt: skip
# Alone in a heading, C and F are temperatures. The rest are EnergyPlus's and the trade's spellings.
_SPELLINGS = {word.lower(): word for word in _USUAL.split()} | {
    "c": "degC", "f": "degF", "deltac": "delta_K", "btuh": "Btu/h", "kbtuh": "kBtu/h", "kgwater": "kg",
    "kgdryair": "kg", "kwth": "kW", "kwt": "kW", "kwe": "kW", "kwr": "kW", "kwc": "kW",
    "oc": "degC", "watts": "W", "secs": "s", "mins": "min",
}  # fmt: skip
_WORD = re.compile(r"[A-Za-z]+[23]?")
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\{([^{}]*)\}|\(((?:[^()]|\([^()]*\))*)\)")
_WIDE_BRACKETS = {ord(sign) + 0xFEE0: sign for sign in "()[]"}
_PRICE = re.compile(r"([^\d/]{0,9}?) ?/ ?[kmg]?wh", re.IGNORECASE)
CURRENCY_SIGNS = ("$", "€", "£", "¥", "₹")
_FREQUENCY = re.compile(r"(?<=\])\s*\((?:Hourly|TimeStep|Each Call|Daily|Monthly|RunPeriod|Annual)[^()]*\)$", re.I)
_PER = r"[_ ]per[_ ]|[_/]"
_RATES = rf"(?:kg|m3|l|gal|lb|(?:k|mm)?btu|[kmg]j|[km]wh|kcal)(?:{_PER})(?:s|h|hr|min)|kw(?:{_PER})(?:ton|tr|rt)"
_ENDING = re.compile(rf"(?:^|(?<=[\s_,/]))(?:{_RATES}|°?[a-z]+|%)$", re.IGNORECASE)
_FACTOR = re.compile(
    r"(?<![a-z\d])[x*/\N{MULTIPLICATION SIGN}] ?(?:10\^-?\d+|1[,.]?0+|0[.,]0*1|1e-?\d+)(?![.,]?\d)"
    r"|\b(?:10\^-?\d+|1,?000s|thousands?|millions?|tenths)\b|(?<![\d,.])'?000s?\b",
    re.IGNORECASE,
)
# Of the columns that tell the time, as `plain` spells them.
PART_NAMES = {
    "year": "year|yr|jahr|année|año|anno|ano|jaar",
    "month": "month|mo|monat|mois|mes|mês|mese|maand",
    "day": "day|days|day of (?:the )?(?:year|month)|doy|tag|jour|día|dia|giorno|dag",
    "hour": "hours?|hrs?|he|hour ?(?:ending|beginning|number|of (?:the )?(?:year|day))|hoy|stunde|heure|hora|ora|uur"
    "|delivery hour",
    "minute": "minutes?|min|minuto|minuut",
    "second": "seconds?|secs?",
}
TIME_NAME = re.compile(
    r"(?:elapsed |run |sim(?:ulation)? |start |end )?(?:t|time|zeit|uhrzeit|temps|tijd|tid|aika|klo)(?: \w+)?"
)
DATE_NAME = re.compile(r"date|datum|stamp|fecha|stempel|^(?:data|dato|ts)$|epoch|unix")
END_NAME = re.compile(
    r"\b(?:end|ende|ending|he|fin|einde?|slut)\b|(?:hour|interval|period)end|^(?:end|to|eind)(?:time|date|zeit|tijd)"
    r"|^(?:(?:date|time|period|valid|datum|zeit|uhrzeit|data|ora|fecha|hora) )?"
    r"(?:to|until|stop|bis|hasta|até|tot|till?|fine|fim)(?: (?:date|time))?$"
)
SERIAL_NAME = re.compile(
    r"(?:meter|account|serial|service|customer|site|premise|zähler|compteur|contador)"
    r"(?: ?(?:id|no\.?|nr\.?|number|nummer|#))?"
    r"|mpan|mprn|nmi|cups|pod|pdl|prm|ean|esi ?id|zählpunkt|messlokation"
)
"""Of a column that says which meter it is."""
_OF_A_VALUE = re.compile(r"time|date|zeit|datum|hour|^ts?$|status|qualit|flag")
"""The columns that go with each value, and so may come many times."""


@dataclass(frozen=True)
class Heading:
    text: str
    name: str
    unit: str | None = None
    implied_unit: str | None = None
    """From the end of a name such as flow_kg_s."""
    aliases: tuple[str, ...] = ()

    @property
    def stem(self) -> str:
        return _ENDING.sub("", self.name).rstrip(" _,/") if self.implied_unit else self.name

    @property
    def factor(self) -> str | None:
        """Such as "x1000". People write that both for what was done to the numbers and for what is to be done."""
        found = _FACTOR.search(self.name.replace("10\N{SUPERSCRIPT THREE}", "10^3").replace("_", " "))
        return found[0] if found else None

    def is_named(self, wanted: str) -> bool:
        other = heading_of(wanted)
        return plain(other.name) == plain(self.name) and other.unit in (None, self.unit)


def plain(name: str) -> str:
    """Letter case, spacing and the coding of accents make no difference."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def respelled(unit: str) -> str:
    unit = re.sub(r"(?i)(?:[°º]|\bdeg(?:rees)?)\s*(?=[CF]\b)", "", " ".join(unicodedata.normalize("NFC", unit).split()))
    unit = re.sub(r"(?i)^([km]) (wh?)$", r"\1\2", unit)
    unit = re.sub(r"(?i)^%\s*rh$", "%", unit)
    unit = re.sub(r"(?<=[Wh]) ?\((?:th|el?|r|c)\)", "", unit)
    # mW stays, to be refused as unclear.
    return _WORD.sub(
        lambda word: word[0] if word[0] in ("mW", "mWh") else _SPELLINGS.get(word[0].lower(), word[0]), unit
    )


def usual_unit(text: str) -> str | None:
    """Of text that need not be a unit at all. To pint, nearly any letter is one."""
    unit = respelled(text.replace("²", "2").replace("³", "3"))
    words = _WORD.findall(unit)
    is_usual = all(word.lower() in _SPELLINGS for word in words) and (words or unit in ("%", "-", "℃", "℉"))
    return unit if is_usual and len(unit) < 40 and (is_unit(unit) or re.search("mW|MBtu", unit)) else None


def is_money(text: str) -> bool:
    """Such as EUR/MWh, which is no unit of physics, and so stays a part of its column's name."""
    if not (found := _PRICE.fullmatch(text := text.strip())):
        return text in CURRENCY_SIGNS
    return found[1].lower() == "c" or not usual_unit(found[1])


def heading_of(text: str, below: str = "") -> Heading:
    """`below` is its cell in a row of units."""
    text = " ".join(text.split())[:500]
    name, unit = _FREQUENCY.sub("", text.translate(_WIDE_BRACKETS)), None
    name = _BRACKETS.sub(lambda found: f"({found[0][1:-1]})" if is_money(found[0][1:-1]) else found[0], name)
    for found in reversed(list(_BRACKETS.finditer(name))):
        if is_money(found[0][1:-1]):
            continue
        unit = usual_unit(found[3]) if found[3] is not None else respelled(found[1] or found[2] or "")
        if unit is not None:
            name = " ".join(f"{name[: found.start()]} {name[found.end() :]}".split())
            break
    if unit is None and below.strip():
        below = re.sub(r"^[\[({](.*)[\])}]$", r"\1", below.strip())
        name, unit = (f"{name} ({below})", None) if is_money(below) else (name, respelled(below))
    ending = _ENDING.search(name) if unit is None else None
    return Heading(text, name, unit, ending and usual_unit(re.sub(_PER, "/", ending[0], flags=re.I)))


def told_apart(headings: list[Heading], values: list[int], titles: list[str]) -> list[Heading]:
    """Columns of values that share a heading take the titles above them, or else their places."""
    named = list(headings)
    values = [i for i in values if i < len(headings) and not _OF_A_VALUE.search(plain(headings[i].name))]
    by_text = defaultdict(list)
    for i in values:
        by_text[headings[i].text, headings[i].unit].append(i)
    for columns in (columns for columns in by_text.values() if len(columns) > 1):
        own = [next(filter(None, titles[: i + 1][::-1]), "") for i in columns]
        are_titled = all(own) and len(set(own)) == len(own)
        for i, title in zip(columns, own, strict=True):
            old, name = headings[i], title if are_titled else f"{headings[i].name} in column {i + 1}"
            unit = old.unit or heading_of(title).unit if are_titled else old.unit
            named[i] = replace(old, text=name, name=heading_of(name).name, unit=unit, aliases=(old.text, old.name))
    return named
