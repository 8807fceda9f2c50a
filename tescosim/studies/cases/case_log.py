"""`cases.jsonl`: a line for each case as it ends, from which a study resumes."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from filelock import FileLock, Timeout

from tescosim.errors import InputError
from tescosim.files.text import FORMAT
from tescosim.report.output import check_writable
from tescosim.studies.cases.packing import PackedJob
from tescosim.studies.cases.workers import Task, Workers


class CaseLog:
    def __init__(
        self, file: IO[bytes], packed: PackedJob, workers: Workers, lanes: Callable[[], int], is_kept: bool
    ) -> None:
        self._file, self._packed, self._workers, self._lanes = file, packed, workers, lanes
        self._is_kept = is_kept
        self._places: dict[str, int] = {}
        self.ran = 0
        file.seek(0)
        line = b"\n"
        while next_line := file.readline():
            line = next_line
            try:
                entry = json.loads(line)
                # A failure may have been the machine's, so it is tried again.
                if entry["format"] == FORMAT and "error" not in entry["figures"]:
                    self._places[entry["key"]] = file.tell() - len(line)
            except ValueError, KeyError, TypeError:
                continue  # cut short by an interruption
        if not line.endswith(b"\n"):
            file.write(b"\n")

    def run(self, cases: Iterable[dict[str, Any]], tell: Callable[[int, str], None] = lambda *_: None) -> None:
        """Run those that are not saved. `tell` is given the number done, and any reason for a delay."""
        done, under_way = 0, dict[str, dict[str, Any]]()

        def tasks() -> Iterator[Task]:
            nonlocal done
            for settings in cases:
                if (key := self._packed.key(settings)) in self._places or key in under_way:
                    done += 1
                else:
                    under_way[key] = settings
                    yield key, self._packed.payload, settings

        def idle() -> None:
            tell(done, "Waiting for workers")

        for key, figures in self._workers.run(tasks(), idle, self._lanes):
            entry = {"format": FORMAT, "key": key, "settings": under_way.pop(key), "figures": figures}
            place = self._file.seek(0, os.SEEK_END)
            self._file.write(json.dumps(entry, default=str).encode() + b"\n")
            self._file.flush()
            if self._is_kept:
                os.fsync(self._file.fileno())
            self._places[key], self.ran, done = place, self.ran + 1, done + 1
            tell(done, "")

    def figures(self, settings: dict[str, Any]) -> dict[str, Any]:
        self._file.seek(self._places[self._packed.key(settings)])
        return dict(json.loads(self._file.readline())["figures"])


@contextmanager
def case_log(
    folder: str | os.PathLike[str] | None,
    packed: PackedJob,
    jobs: int | None,
    scheduler: str | None,
    lanes: Callable[[], int] = lambda: 1,
) -> Iterator[CaseLog]:
    """With no folder, nothing is kept."""
    with ExitStack() as stack:
        workers = stack.enter_context(Workers(jobs, scheduler))
        place = Path(stack.enter_context(tempfile.TemporaryDirectory()) if folder is None else folder)
        check_writable(place)
        place.mkdir(parents=True, exist_ok=True)
        try:
            stack.enter_context(FileLock(place / ".cases.lock", timeout=0))
        except Timeout:
            raise InputError(f"Another study is running in {place}. Wait for it, or choose another folder.") from None
        yield CaseLog(
            stack.enter_context((place / "cases.jsonl").open("a+b")), packed, workers, lanes, folder is not None
        )
