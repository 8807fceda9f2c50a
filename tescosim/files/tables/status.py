"""A column that says whether each reading is good."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from tescosim.errors import InputError, listing
from tescosim.files.tables.headings import plain
from tescosim.files.tables.languages import bare
from tescosim.files.tables.reading import open_option
from tescosim.files.tables.sheet import Sheet
from tescosim.model.series import Floats

_QUALITY = r"qualit\w*|qualität|calidad|qualidade|kwaliteit|güte|validity|valid|flags?|qc|qf|reliability"
_NAME = re.compile(rf"\b(?:(?P<quality>{_QUALITY})|status|statut|stato|estado|état|state)\b")
_OF_REMARKS = re.compile(
    r"notes?|comments?|remarks?|bemerkung|commentaire|(?P<fault>(?:error|fault|fehler|invalid|estimated)(?: code)?)"
)
_OF_ANY_READING = {"data", "value", "read", "reading", "meter", "point", "trend", "code", "interval", "tag", "record"}
_WORDS = {
    "bad": "fault faulty down bad stale disabled null invalid error err fail failed failure missing offline unreliable "
    "timeout lost nan hidden no not out ungultig gestort storung fehler fehlerhaft fehlt ausfall defaut invalide "
    "erreur manquant manquante mauvais invalido invalida fallo falha errore guasto mancante fout ongeldig storing",
    "doubtful": "estimated estimate est substituted substitute interpolated uncertain questionable suspect overridden "
    "override manual edited provisional alarm ersatzwert geschatzt vorlaufig estime estimee estimado estimada stimato "
    "geschat",
    "good": "ok good valid normal actual measured verified validated reliable real start gut gultig wahrer gemessen "
    "bon valide reel reelle mesure bueno valido valida buono reale goed geldig",
}
_KINDS = {word: kind for kind, words in _WORDS.items() for word in words.split()}
_PHRASES = {"": "good", "no fault": "good", "no error": "good", "no fault detected": "good", "none": "good",
            "no alarm": "good", "not estimated": "good", "n a": "bad"}  # fmt: skip
_LETTERS = {"a": "good", "w": "good", "r": "good", "e": "doubtful", "s": "doubtful"}
_MODES = {"on", "off", "true", "false", "running", "stopped", "idle", "standby", "auto", "charging", "discharging"}
_OF_THE_PLANT = re.compile(
    r"no (?:load|demand|call)|not running|(?:shut|ramp|pull|cool)\W?down|locked out", re.IGNORECASE
)
_OPC_GOOD, _OPC_UNCERTAIN = 192, 64


def is_status(sheet: Sheet, index: int) -> bool:
    """By its heading, or by having only such words. The state of a machine is none."""
    name = sheet.names[index]
    if (named := _NAME.search(name)) and (_subject(name) <= _OF_ANY_READING or _named_for(sheet, index)):
        has_fractions = re.search(r"\d[.,]\d*[1-9]", sheet.columns[index][:5000])
        if has_fractions or sheet.headings[index].unit:
            return False
        if named["quality"] or not _subject(name) - _OF_ANY_READING:
            return True
    if sheet.has_numbers(index) or len(cells := set(sheet.texts(index))) > 20:
        return False
    kinds = {_kind(cell) for cell in cells}
    is_marked = any(cell and _kind(cell) == "good" for cell in cells) or ("" in cells and named is not None)
    return None not in kinds and is_marked and not {cell.lower() for cell in cells} <= {"", "start", "none", "no"}


def flagged(
    sheet: Sheet, index: int, values: Floats, data: list[int], good: str
) -> tuple[NDArray[np.bool_], list[str], list[str]]:
    """The rows of a column whose readings are bad, what flags each row, and what to warn of."""
    is_bad, flags, cautions = np.zeros(len(sheet.lines), dtype=bool), [""] * len(sheet.lines), list[str]()
    for status in [] if good.lower() == "all" else _columns_for(sheet, index, data):
        cells, name = sheet.texts(status), sheet.headings[status].name
        kinds = _kinds(cells, values, name, good, cautions)
        for row in (row for row, cell in enumerate(cells) if kinds[cell] == "bad"):
            is_bad[row], flags[row] = True, cells[row]
        if doubtful := [cell for cell in cells if kinds[cell] == "doubtful"]:
            cautions.append(f'{len(doubtful):,} rows have {_listed(doubtful)} in "{name}", and are used as they are.')
    return is_bad, flags, cautions + ([] if good else _remarks(sheet, index))


def _remarks(sheet: Sheet, index: int) -> list[str]:
    """A note or an alarm may be of the reading or of the plant, so its rows are kept."""
    found = []
    for i, name in enumerate(sheet.names):
        if i == index or not (named := _OF_REMARKS.fullmatch(name)) or is_status(sheet, i):
            continue
        cells = sheet.texts(i)
        marks = {cell for cell in set(cells) if _kind(cell) in ("bad", "doubtful") or named["fault"]}
        marks = {cell for cell in marks if cell.lower() not in ("", "0", "0.0", "no", "n", "false", "none", "ok", "-")}
        if marked := [cell for cell in cells if cell in marks]:
            heading = sheet.headings[i].name
            found.append(f'{len(marked):,} rows have {_listed(marked)} in "{heading}", and are used as they are.')
    return found


def _subject(name: str) -> set[str]:
    return set(re.findall(r"\w+", _NAME.sub(" ", name)))


def _named_for(sheet: Sheet, status: int) -> list[int]:
    subject = _subject(sheet.names[status]) - _OF_ANY_READING
    others = [i for i, name in enumerate(sheet.names) if subject and i != status and not _NAME.search(name)]
    found = [i for i in others if subject <= set(re.findall(r"\w+", sheet.names[i]))]
    return [i for i in found if subject == set(re.findall(r"\w+", plain(sheet.headings[i].stem)))] or found


def _columns_for(sheet: Sheet, index: int, data: list[int]) -> list[int]:
    """Those that are named for it. Of the rest, all if they stand together, and else those on its side."""
    columns = [i for i in range(len(sheet.headings)) if i != index and is_status(sheet, i)]
    owners = {i: _named_for(sheet, i) for i in columns}
    free = [i for i in columns if not owners[i]]
    if free and any(free[0] < i < free[-1] for i in data):
        come_first = free[0] < data[0] and free[-1] < data[-1]
        beside = {i: [each for each in data if (each > i) == come_first] for i in free}
        free = [i for i in free if index in (beside[i][:1] if come_first else beside[i][-1:])]
    return [i for i in columns if index in owners[i]] + free


def _kind(cell: str) -> str | None:
    if _OF_THE_PLANT.fullmatch(cell):
        return None
    words = re.findall(r"[^\W_]+", bare(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell.partition("@")[0])))
    kinds = {_KINDS.get(word) for word in words}
    return _PHRASES.get(" ".join(words)) or next((kind for kind in _WORDS if kind in kinds), None)


def _kinds(cells: list[str], values: Floats, name: str, good: str, cautions: list[str]) -> dict[str, str | None]:
    counts = Counter(cells)
    if good:
        words = {plain(word).strip("{} ") for word in (good, *good.split(","))}
        return {cell: "good" if plain(cell).strip("{} ") in words | {""} else "bad" for cell in counts}
    kinds = {cell: _kind(cell) or _LETTERS.get(cell.lower()) for cell in counts}
    if str(_OPC_GOOD) in counts and all(cell.isdecimal() and len(cell) < 4 for cell in counts):
        return {c: "good" if int(c) >= _OPC_GOOD else "doubtful" if int(c) >= _OPC_UNCERTAIN else "bad" for c in counts}
    unknown = [cell for cell, kind in kinds.items() if kind is None]
    named = _NAME.search(plain(name))
    is_quality = bool(named and named["quality"])
    if not is_quality and any(cell.lower() in _MODES or _OF_THE_PLANT.fullmatch(cell) for cell in unknown):
        faults = [cell for cell, kind in kinds.items() if kind == "bad"]
        if not faults:
            return dict.fromkeys(counts)
        # A machine that has tripped draws nothing, and its meter says so.
        if not np.nan_to_num(values[np.isin(cells, faults)]).any():
            return {cell: "doubtful" if cell in faults else None for cell in counts}
    if unknown and len(counts) > 1:
        asked = f"Name those of good readings, with commas between them: {open_option('good')}."
        is_of_readings = is_quality or any(len(cell) > 1 and kinds[cell] == "good" for cell in counts)
        if is_of_readings and _stand_out(values, cells, kinds):
            raise InputError(f'Its column "{name}" has {_listed(list(counts))}, and not all are known. {asked}')
        cautions.append(f'Rows with {_listed(unknown)} in "{name}" are used. If some of these mark faults: {asked}')
    return kinds


def _stand_out(values: Floats, cells: list[str], kinds: dict[str, str | None]) -> bool:
    """Whether the readings with unknown flags are unlike those with a good one, or else with the commonest."""
    good = [cell for cell, kind in kinds.items() if kind == "good" and cell] or [Counter(cells).most_common(1)[0][0]]
    is_usual, is_number = np.isin(cells, good), np.isfinite(values)
    is_unknown = np.isin(cells, [cell for cell, kind in kinds.items() if kind is None]) & ~is_usual
    if not (usual := values[is_usual & is_number]).size:
        return True
    others, margin = values[is_unknown & is_number], 0.2 * np.abs(usual).max()
    is_outside = (others < usual.min() - margin) | (others > usual.max() + margin)
    return bool(is_outside.any() or (usual.all() and not others.all()))


def _listed(cells: list[str]) -> str:
    return listing(f'"{cell[:40]}"' for cell in cells)
