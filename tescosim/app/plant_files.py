"""The plant files of the folder: each edit is saved at once, and only over the content that its author saw."""

import hashlib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from tescosim import limits
from tescosim.errors import InputError
from tescosim.files.plants import load
from tescosim.files.text import read_bytes
from tescosim.files.writing import write_whole
from tescosim.model.system import System
from tescosim.saving.save import save

_MOST_UNDONE = 200


class ChangedOutside(InputError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path.name} was changed outside this page, so your last change is not saved.")


@dataclass
class _History:
    version: str = ""
    """Of the file as the app last wrote it. After any other change, what is here no longer applies."""
    undo: list[bytes] = field(default_factory=list)
    redo: list[bytes] = field(default_factory=list)


def _content(path: Path) -> bytes:
    return read_bytes(path, limits.DOCUMENT_SIZE)


def version_of(path: Path) -> str:
    return hashlib.sha256(_content(path)).hexdigest()[:16]


class PlantFiles:
    def __init__(self) -> None:
        self._histories = defaultdict[Path, _History](_History)

    def history(self, path: Path) -> _History:
        if self._histories[path].version != (version := version_of(path)):
            self._histories[path] = _History(version)
        return self._histories[path]

    def change(self, path: Path, version: str, edit: Callable[[System], object]) -> None:
        history, before = self._history_at(path, version), _content(path)
        edit(plant := load(path))
        self._history_at(path, version)  # loading a large plant takes a while
        save(plant, path)
        if _content(path) != before:
            self._histories[path] = _History(version_of(path), [*history.undo[-_MOST_UNDONE:], before])

    def step(self, path: Path, version: str, is_undo: bool) -> None:
        history = self._history_at(path, version)
        source, target = (history.undo, history.redo) if is_undo else (history.redo, history.undo)
        if source:
            present = _content(path)
            write_whole(path, source[-1])
            source.pop()
            target.append(present)
            history.version = version_of(path)

    def _history_at(self, path: Path, version: str) -> _History:
        if (history := self.history(path)).version != version:
            raise ChangedOutside(path)
        return history
