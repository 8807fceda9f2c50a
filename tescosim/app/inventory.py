"""What the page offers: the folder's plants and data, the shipped plants, and the palette."""

import ast
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from tescosim.app.folder import Folder
from tescosim.errors import InputError
from tescosim.files.component_types import library_types
from tescosim.files.shipped import shipped_files
from tescosim.files.text import read_document, read_text
from tescosim.report.reference import summary_line
from tescosim.studies.reading.examining import kind_of_file

_BY_SUFFIX = {".png": "logo", ".jpg": "logo", ".jpeg": "logo", ".svg": "logo", ".fmu": "fmu", ".py": "python"}
_OF_OTHER_FILES = {"plants", "turbine", "plant", "component"}


def files_of(folder: Folder) -> list[dict[str, str]]:
    found = []
    for path in folder.files():
        if kind := _kind(path, path.stat().st_mtime_ns):
            found.append({"name": folder.name_of(path), "kind": kind})
    return found


@lru_cache(maxsize=2000)
def _kind(path: Path, changed: int) -> str | None:
    """A TOML file that cannot be read is listed as a plant, so that opening it says why."""
    suffix = path.suffix.lower()
    try:
        kind = _BY_SUFFIX.get(suffix) or kind_of_file(path)
        return kind or ("plant" if suffix == ".toml" and not read_document(path).keys() & _OF_OTHER_FILES else None)
    except InputError:
        return "plant" if suffix == ".toml" else "table"


@cache
def shipped_plants() -> list[dict[str, str]]:
    return [{"name": name, "title": read_document(path)["title"]} for name, path in shipped_files("systems").items()]


def palette(folder: Folder, plant: Path) -> list[dict[str, Any]]:
    """The library's types, and the FMUs and classes beside the plant. Those are found without running anything."""
    found = [
        {"type": name, "label": name, "about": summary_line(kind), "family": kind.__module__.split(".")[2]}
        for name, kind in library_types().items()
        if name != "Fmu"
    ]
    for path in (path for path in folder.files() if path.is_relative_to(plant.parent)):
        name, own = path.relative_to(plant.parent).as_posix(), {"family": "your own"}
        if path.suffix.lower() == ".fmu":
            found.append(own | {"type": "Fmu", "file": name, "label": path.stem, "about": f"The FMU {name}"})
        for each in _classes_in(path) if path.suffix == ".py" else ():
            found.append(own | {"type": f"{name}:{each}", "label": each, "about": f"From {name}"})
    return found


def _classes_in(path: Path) -> list[str]:
    """Those that derive from a component, as far as their names tell."""
    try:
        classes = [node for node in ast.parse(read_text(path)).body if isinstance(node, ast.ClassDef)]
    except SyntaxError, ValueError, RecursionError:
        return []
    bases, found = {"Component", "Store", *library_types()}, list[str]()
    for node in classes:
        if any(ast.unparse(base).rpartition(".")[2] in (*bases, *found) for base in node.bases):
            found.append(node.name)
    return found
