"""The folder that the app works in. Every path that a request names passes through here."""

import itertools
import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from tescosim.errors import InputError
from tescosim.files.paths import as_stored, with_paths
from tescosim.files.shipped import shipped_folder
from tescosim.files.trust import OutsideTheFolder, confined

RUNS, EXPORTS = "runs", "exports"
_MOST_LISTED, _DEEPEST = 500, 2
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f<>:"/\\|?*#]|^[. -]|[. ]$|^$')


class Folder:
    def __init__(self, root: Path, allowed_code: list[str] | None = None) -> None:
        self.root = root.resolve()
        self.allowed_code = allowed_code or []
        """What the user has agreed to run. It is forgotten when the app ends."""

    def confinement(self) -> AbstractContextManager[None]:
        return confined([self.root, shipped_folder("systems"), shipped_folder("components")], self.allowed_code)

    def path(self, name: str, beside: Path | None = None) -> Path:
        """Links are followed first, so that none leads out."""
        if not isinstance(name, str) or "\0" in name:
            raise InputError("That is not the name of a file.")
        path = Path(os.path.realpath(as_stored((beside or self.root) / name)))
        if not path.is_relative_to(self.root):
            raise OutsideTheFolder(f"{name} is outside the app's folder. Bring the file in under Files.")
        return path

    def file(self, name: str) -> Path:
        if not os.path.isfile(path := self.path(name)):  # noqa: PTH113  (Path.is_file raises on too long a name)
            raise InputError(f"There is no file {name} in the folder. It may have been moved or renamed.")
        return path

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def check_paths(self, value: Any, beside: Path) -> None:
        """Of a setting's value."""
        with_paths(value, lambda name: str(self.path(name, beside)))

    def files(self) -> Iterator[Path]:
        """But for hidden ones, links that lead out, and what the app has written as results."""
        return itertools.islice(self._files_in(self.root, 0), _MOST_LISTED)

    def _files_in(self, folder: Path, depth: int) -> Iterator[Path]:
        entries = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
        yield from (path for path in entries if path.is_file() and path.resolve().is_relative_to(self.root))
        for inner in entries if depth < _DEEPEST else ():
            is_output = not depth and inner.name in (RUNS, EXPORTS, "results")
            if inner.is_dir() and not (inner.is_symlink() or is_output) and os.access(inner, os.R_OK | os.X_OK):
                yield from self._files_in(inner, depth + 1)

    def unused(self, name: str, inside: str = "") -> Path:
        """A path for something new: `name`, or else that with a number."""
        check_name(name)
        stem, dot, rest = name.partition(".")
        names = (f"{stem}-{number}{dot}{rest}" if number > 1 else name for number in itertools.count(1))
        return next(path for each in names if not os.path.lexists(path := self.path(inside) / each))


def check_name(name: str) -> None:
    if re.search(r"[/\\]", name):
        raise OutsideTheFolder(f"{name} is a path. Give only a name, which goes in the app's folder.")
    if _NOT_IN_A_NAME.search(name) or len(name.encode(errors="replace")) > 200:
        raise InputError(f'"{name}" cannot name a file. Use letters, digits, spaces, "_" and "-".')
