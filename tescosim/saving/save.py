"""`tescosim.save`."""

from __future__ import annotations

import codecs
import copy
import os
from functools import partial
from pathlib import Path
from typing import Any

from tescosim.errors import InputError
from tescosim.files.clocks import Clock
from tescosim.files.plants import is_profile, load
from tescosim.files.text import FORMAT, decoded
from tescosim.files.writing import write_whole
from tescosim.model.system import System, pipes_in
from tescosim.saving.editing import Document, plain
from tescosim.saving.entries import Key, entries_of, plant_name
from tescosim.saving.si_floats import with_units_written

_MARK = "# A subsystem, written with the plant that uses it.\n"


def save(plant: System, path: str | os.PathLike[str]) -> None:
    """Write a plant file. Of a plant that was loaded, only what has changed is rewritten: comments and order stay.

    Paths are made to hold from the new folder. A subsystem that is new or changed gets a file beside the plant's.
    """
    if not isinstance(plant, System):
        raise InputError(f"Only a System can be saved, not {plant!r}.")
    files: dict[Path, bytes] = {}
    target = Path(path).resolve()
    files[target] = _content(plant, target, files)
    try:
        for file, content in files.items():
            write_whole(file, content, partial(_read_back, name=file.name))
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another file.") from None


def texts_of(plant: System, path: Path) -> dict[str, str]:
    """What `save` would write, by the names of the files, for a study that writes them with its own."""
    if isinstance(plant.get("run.timezone"), Clock):  # it has no name, and a run takes it from the same files again
        plant = copy.copy(plant)
        plant.set("run.timezone", None)
    files: dict[Path, bytes] = {}
    target = path.resolve()
    files[target] = _content(plant, target, files)
    return {file.name: decoded(content, file)[0].replace("\r\n", "\n") for file, content in files.items()}


def _content(plant: System, target: Path, files: dict[Path, bytes]) -> bytes:
    """The files of its subsystems are added to `files`."""

    def subsystem_file(name: str, part: System) -> str:
        if _is_as_loaded(part):
            return _file_of(part, target.parent)
        file = target.with_name(f"{target.stem}.{name}.toml")
        if file.exists() and _MARK.strip().encode() not in file.read_bytes():
            raise InputError(f"The subsystem {name} would be saved as {file}, which is another file. Move that.")
        content = _content(part, file, files)
        files[file] = (
            content if _MARK.strip().encode() in content else _MARK.encode() + content.removeprefix(codecs.BOM_UTF8)
        )
        return file.name

    loaded, now = plant._loaded, _plain(entries_of(with_units_written(plant), target.parent, subsystem_file))
    text, encoding = decoded(loaded.content, target) if loaded else (f"format = {FORMAT}\n", "UTF-8")
    document = Document(text)
    unchanged = document.text()
    was, inherited = (
        _as_it_is(loaded.system if loaded else None, plant.folder),
        _as_it_is(loaded.base if loaded else None, target.parent),
    )
    if loaded and loaded.base:
        _point_to_base(document, loaded.base, plant.folder, target)
    _remove_what_is_gone(document, now, was | inherited, inherited)
    for key, value in now.items():
        stated = document.stated(key)
        if not _is_same(value, (inherited if stated is None and key in inherited else was).get(key)):
            document.set(key, _chains(value, stated) if key == ("connections",) else _over(value, inherited.get(key)))
    if loaded is None:
        return document.text().encode()
    return loaded.content if document.text() == unchanged else _encoded(document.text(), loaded.content, encoding)


def _point_to_base(document: Document, base: System, source: Path, target: Path) -> None:
    ancestor: System | None = base
    while ancestor is not None:
        if _path_of(ancestor) == target:
            raise InputError(f"The plant extends {target.name}, so it cannot take its place. Choose another file.")
        ancestor = ancestor._loaded.base if ancestor._loaded else None
    if _file_of(base, target.parent) != _file_of(base, source):
        document.set(("extends",), _file_of(base, target.parent))


def _path_of(system: System) -> Path:
    return (system.folder / Path(system.file or "").name).resolve()


def _file_of(system: System, folder: Path) -> str:
    return plant_name(_path_of(system), folder)


def _plain(entries: dict[Key, Any]) -> dict[Key, Any]:
    return {key: plain(value, ".".join(key[1:] or key)) for key, value in entries.items()}


def _as_it_is(system: System | None, folder: Path) -> dict[Key, Any]:
    return _plain(entries_of(system, folder, lambda _, part: _file_of(part, folder))) if system else {}


def _is_as_loaded(system: System) -> bool:
    inner = (part for part in system.components.values() if isinstance(part, System))
    if system._loaded is None or not all(map(_is_as_loaded, inner)):
        return False
    return _as_it_is(system, system.folder) == _as_it_is(system._loaded.system, system.folder)


def _is_same(first: Any, second: Any) -> bool:
    return bool(first == second) and isinstance(first, bool) == isinstance(second, bool)


def _remove_what_is_gone(
    document: Document, now: dict[Key, Any], known: dict[Key, Any], inherited: dict[Key, Any]
) -> None:
    """An empty text removes what the extended plant has."""
    for key in [key for key in known if key not in now]:
        is_whole_part = key[0] == "components" and (*key[:2], "type") not in now
        gone = key[:2] if is_whole_part else key
        if ((*gone, "type") if is_whole_part else key) not in inherited:
            document.remove(gone)
        elif document.stated(gone) != "":
            if is_whole_part:
                document.remove(gone)
            document.set(gone, "")


def _over(value: Any, inherited: Any) -> Any:
    """Tables merge key by key, so an inherited key that it lacks must be removed."""
    if all(isinstance(table, dict) and not is_profile(table) for table in (value, inherited)):
        return dict.fromkeys(inherited, "") | value
    return value


def _chains(connections: list[str], stated: Any) -> list[str]:
    """The file's chains that still hold, then the other pipes, joined where one goes on from the last."""
    left, chains = [pipe for connection in connections for pipe in pipes_in(connection)], []
    for chain in stated or []:
        if all(pipe in left for pipe in pipes_in(chain)):
            chains.append(chain)
            left = [pipe for pipe in left if pipe not in pipes_in(chain)]
    new: list[list[str]] = []
    for start, end in left:
        new[-1].append(end) if new and new[-1][-1] == start else new.append([start, end])
    return chains + [" -> ".join(stops) for stops in new]


def _encoded(text: str, original: bytes, encoding: str) -> bytes:
    """With the line ends and the mark that the file had. Any other encoding becomes UTF-8."""
    has_returns = b"\r" in original
    mark = codecs.BOM_UTF8 if original.startswith(codecs.BOM_UTF8) or encoding != "UTF-8" else b""
    return mark + (text.replace("\n", "\r\n") if has_returns else text).encode()


def _read_back(draft: Path, name: str) -> None:
    try:
        load(draft)
    except InputError as error:
        raise InputError(f"{name} was not saved, since it could not be read again: {error.message}") from None
