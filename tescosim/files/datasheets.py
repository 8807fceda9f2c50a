"""Datasheets: named sets of settings for one type of component."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tescosim.errors import InputError, in_file, refuse_unknown, suggest
from tescosim.files.consulted import note
from tescosim.files.shipped import shipped_files
from tescosim.files.text import as_written, read_document, table_in, text_in


@dataclass(frozen=True)
class Sheet:
    path: Path
    type: str
    title: str
    source: str
    parameters: dict[str, Any]
    cautions: Sequence[str] = ()
    """Where the settings depart from what their file says, for the warnings of a run."""


def read_datasheet(path: Path) -> Sheet:
    document = read_document(path)
    with in_file(str(path)):
        refuse_unknown(document, ("type", "title", "source", "parameters"), "A datasheet")
        if not text_in(document, "type"):
            raise InputError('A datasheet needs the type of component that it is for, such as type = "Chiller".')
        texts = [text_in(document, key) for key in ("type", "title", "source")]
        return Sheet(path, texts[0], texts[1], texts[2], as_written(table_in(document, "parameters")))


def datasheet_paths(folder: Path) -> dict[str, Path]:
    """By name: those in `folder`/components, which win, and the shipped ones."""
    own: dict[str, Path] = {}
    for path in sorted((folder / "components").rglob("*.toml")):
        if own.setdefault(path.stem, path) != path:
            raise InputError(f'Both {own[path.stem]} and {path} are named "{path.stem}". Rename one.')
    return shipped_files("components") | own


def is_makers_file(name: str) -> bool:
    """Whether it names a datasheet in another program's format."""
    return bool(re.fullmatch(r".*\.(idf(#.*)?|json|a205|cbor)", name, re.IGNORECASE))


def find_datasheet(name: str, folder: Path) -> Sheet:
    if idf := re.fullmatch(r"(.*?\.idf)(?:#(.*))?", name, re.IGNORECASE):
        from tescosim.files.energyplus import IdfFile

        file = IdfFile(folder / idf[1])
        machine = file.find((idf[2] or "").strip())
        settings = file.settings(machine)
        return Sheet(file.path, file.machines[machine][0], machine, file.path.name, settings, file.cautions)
    if name.lower().endswith(".json"):
        from tescosim.files.ashrae205 import Ashrae205File

        chiller = Ashrae205File(folder / name)
        return Sheet(folder / name, "Chiller", chiller.title, chiller.source, chiller.settings, chiller.cautions)
    if name.lower().endswith((".a205", ".cbor")):
        raise InputError(f"{name} is in ASHRAE 205's binary form. Convert it to JSON, and name that file.")
    if name.lower().endswith(".toml"):
        return read_datasheet(folder / name)
    known = datasheet_paths(folder)
    note(datasheet_paths, folder, known)
    if name not in known:
        raise InputError(f'There is no datasheet "{name}". {suggest(name, known)}')
    return read_datasheet(known[name])
