"""The drafts of the plants on show. Their tables are read again only when a file that they use has changed."""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tescosim.assembly.data_files import FileCache
from tescosim.assembly.draft import Draft
from tescosim.files.consulted import noting
from tescosim.files.paths import names_a_file
from tescosim.files.plants import load
from tescosim.model.system import System

_MOST_KEPT = 4


@dataclass(frozen=True)
class _Kept:
    draft: Draft
    version: str
    inputs: frozenset[Path]
    """The other files that it uses."""
    state: str


def _state_of(files: Iterable[Path]) -> str:
    states = []
    for file in sorted(files):
        with suppress(OSError, ValueError):
            states.append((str(file), file.stat().st_mtime_ns, file.stat().st_size))
    return hashlib.sha256(ascii(states).encode()).hexdigest()[:16]


class Drafts:
    def __init__(self) -> None:
        self._kept: dict[Path, _Kept] = {}
        self._inputs: dict[Path, frozenset[Path]] = {}
        """Also of the plants whose drafts are no longer kept."""

    def state_of_inputs(self, path: Path) -> str:
        return _state_of(self._inputs.get(path, ()))

    def _still_good(self, path: Path) -> _Kept | None:
        kept = self._kept.get(path)
        return kept if kept and kept.state == _state_of(kept.inputs) else None

    def _cache(self, path: Path) -> FileCache | None:
        kept = self._still_good(path)
        return kept.draft.root.resolver.files.cache.without([]) if kept else None

    def of_file(self, path: Path, version: str) -> tuple[Draft, str]:
        """With the state of its inputs. One with faults is made anew, since a missing file may have come."""
        kept = self._still_good(path)
        if kept is None or kept.version != version or kept.draft.faults:
            with noting() as read:
                draft = Draft(plant := load(path), self._cache(path))
            # An FMU is opened by its own reader, so the files that settings name are added.
            files = {plant.folder / value for value in plant.settings.values() if names_a_file(value)}
            files |= {file for _, file in read if isinstance(file, Path)} | (kept.inputs if kept else set())
            inputs = frozenset(file for file in files if file != path and not os.path.isdir(file))  # noqa: PTH112
            self._inputs[path], kept = inputs, _Kept(draft, version, inputs, _state_of(inputs))
        self._kept.pop(path, None)
        self._kept = dict([*self._kept.items(), (path, kept)][-_MOST_KEPT:])
        return kept.draft, kept.state

    def of_changed(self, path: Path, plant: System) -> Draft:
        """Of that file's plant with a change that is not saved."""
        return Draft(plant, self._cache(path))
