"""The datasheets and plants that come with the package."""

from __future__ import annotations

import os
from pathlib import Path

from tescosim.errors import InputError, suggest
from tescosim.files.paths import as_stored, is_file

_PACKAGE = Path(__file__).resolve().parent.parent
SHIPPED_KINDS = {
    "Plants": "systems",
    "Studies": "systems/studies",
    "Tariffs": "systems/tariffs",
    "Price lists": "systems/prices",
    "Export definitions": "fmus",
}


def shipped_folder(name: str) -> Path:
    """A wheel carries the folder inside the package; a checkout has it beside the package."""
    inside = _PACKAGE / "shipped" / name
    return inside if inside.is_dir() else _PACKAGE.parent / name


def shipped_files(folder: str) -> dict[str, Path]:
    """Datasheets lie in a folder for each kind of equipment. Elsewhere a subfolder holds another kind of file."""
    pattern = "**/*.toml" if folder == "components" else "*.toml"
    return {path.stem: path for path in sorted(shipped_folder(folder).glob(pattern))}


def own_or_shipped(name: str | os.PathLike[str], beside: Path, folder: str, kind: str) -> Path:
    if is_file(path := beside / name):
        return as_stored(path)
    if str(name) in (shipped := shipped_files(folder)):
        return shipped[str(name)]
    nearby = [str(Path(name).with_name(other.name)) for other in path.parent.glob("*.toml*")] if Path(name).name else []
    raise InputError(f'There is no {kind} file or shipped {kind} "{name}". {suggest(str(name), [*shipped, *nearby])}')
