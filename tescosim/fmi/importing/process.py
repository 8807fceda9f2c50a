"""The process that holds an FMU, and that FMU's log."""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Iterator, Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from tescosim.errors import InputError
from tescosim.fmi.importing.package import Package
from tescosim.model.foreign import ForeignFailure

Call = tuple[Any, ...]
"""The name of a method of the worker's Host, or of FMPy's FMU, and its arguments."""

_LINES_SHOWN, _WARNINGS_SHOWN = 12, 5
_PATIENCE = 10.0
# Without it, C keeps what an FMU prints in a buffer, which a crash loses.
_UNBUFFERED = "-u"


class _Mapped:
    """Arrays in a file that two processes map."""

    def __init__(self, path: Path, arrays: Mapping[str, Any], worker: Worker) -> None:
        given = {name: np.frombuffer(a, np.uint8) if isinstance(a, bytes) else a for name, a in arrays.items()}
        firsts = list(accumulate((array.nbytes // 64 * 64 + 64 for array in given.values()), initial=0))
        whole, self._firsts = np.memmap(path, np.uint8, "w+", shape=firsts[-1]), dict(zip(given, firsts, strict=False))
        self.arrays = {name: np.ndarray(a.shape, a.dtype, whole, self._firsts[name]) for name, a in given.items()}
        for name, array in given.items():
            self.arrays[name][...] = array
        self._base: int = worker.ask("share", str(path))

    def address(self, name: str) -> int:
        return self._base + self._firsts[name]


class Worker:
    """It lasts until the last FMU in it is closed."""

    def __init__(self, scratch: Path, log: Path, binaries: Path) -> None:
        self._scratch, self.users, self._files, self._is_busy = scratch, 0, 0, False
        self._beside: dict[str, tuple[str, Path]] = {}
        self.common_log = scratch / "printed.txt"
        """What several FMUs print while C calls them."""
        self.common_log.touch()
        # The loader reads this once. An FMU that joins later has its libraries found in the working folder.
        paths = os.pathsep.join(filter(None, [str(binaries), ".", os.environ.get("LD_LIBRARY_PATH")]))
        with log.open("ab") as errors:
            self._process = subprocess.Popen(
                [sys.executable, "-P", _UNBUFFERED, str(Path(__file__).with_name("worker.py"))],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                cwd=binaries,
                env=os.environ | {"LD_LIBRARY_PATH": paths},
            )

    def admit(self, name: str, binaries: Path, identifier: str) -> None:
        """A process loads one library of each name, and has one working folder."""
        for file in (file for file in sorted(binaries.rglob("*")) if file.is_file() and file.stem != identifier):
            other, first = self._beside.setdefault(file.name, (name, file))
            is_library = {".so", ".dll", ".dylib"} & set(file.suffixes)
            if not first.is_relative_to(binaries) and (is_library or first.read_bytes() != file.read_bytes()):
                raise InputError(
                    f"{other} and {name} each have a {file.name} beside their binaries, and the native engine would "
                    "run both with one of them. Use the scipy engine."
                )

    def ask(self, *request: Any) -> Any:
        assert self._process.stdout is not None
        if self._is_busy:
            raise ForeignFailure("was interrupted")
        self._is_busy = True
        self._send(request)
        try:
            answer = pickle.load(self._process.stdout)
        except EOFError, pickle.UnpicklingError:
            self._is_busy = False
            raise ForeignFailure(_crash(self._process.wait())) from None
        self._is_busy = False
        return answer

    def _send(self, request: tuple[Any, ...]) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError):  # a worker that is gone shows in its reply
            self._process.stdin.write(pickle.dumps(request))
            self._process.stdin.flush()

    def share(self, arrays: Mapping[str, Any]) -> _Mapped:
        self._files += 1
        return _Mapped(self._scratch / f"memory{self._files}", arrays, self)

    def call_library(self, path: str, function: str, *arguments: int) -> int:
        return int(self.ask("call_library", path, function, arguments, str(self.common_log)))

    def say_last(self, *request: Any) -> int:
        """Gives the status with which the process ended, or 0. Nothing may hang it now."""
        if self._is_busy or self._process.poll() is not None:
            return 0
        timer = threading.Timer(_PATIENCE, self._process.kill)
        timer.start()
        with contextlib.suppress(ForeignFailure):
            self.ask(*request)
        has_hung = not timer.is_alive()
        timer.cancel()
        return 0 if has_hung else self._process.poll() or 0

    def leave(self) -> None:
        self.users -= 1
        if not self.users:
            with contextlib.suppress(OSError), self._process:
                self._process.kill()


class Process:
    """One FMU in a worker, which is its own unless it is given one."""

    def __init__(self, package: Package, kind: str, worker: Worker | None = None) -> None:
        self._cleanup = contextlib.ExitStack()
        self._failure: str | None = None
        try:
            self._launch(package, kind, worker)
        except BaseException:
            self._cleanup.close()
            raise

    def _launch(self, package: Package, kind: str, worker: Worker | None) -> None:
        temporary = tempfile.TemporaryDirectory(prefix="tescosim-fmu-", ignore_cleanup_errors=True)
        scratch = Path(self._cleanup.enter_context(temporary))
        folder, self._log = scratch / "fmu", scratch / "log.txt"
        folder.mkdir()
        self._log.touch()
        self.name = str(self._log)
        package.unpack(folder, kind)
        binaries = folder / "binaries" / package.host_folder
        self.worker = worker or Worker(scratch, self._log, binaries)
        self.worker.users += 1
        self._cleanup.callback(self.worker.leave)
        description, identifier = package.description, package.kinds[kind].modelIdentifier
        self.worker.admit(package.path.name, binaries, identifier)
        categories = [category.name for category in description.logCategories]
        try:
            self.call(
                ("load", str(folder), str(binaries), package.version, kind == "cs", identifier, description.guid or ""),
                ("instantiate", categories),
            )
        except ForeignFailure as failure:
            raise InputError(f"{package.path.name} {failure}") from None

    def call(self, *calls: Call) -> list[Any]:
        """An FMU that has declined a call may be asked again. One that has failed is not."""
        if self._failure is not None:
            raise ForeignFailure(self._failure)
        self._failure = "was interrupted."
        try:
            outcome, answer = self.worker.ask("for_fmu", self.name, calls)
        except ForeignFailure as crash:
            outcome, answer = "failed", str(crash)
        message = None if outcome == "done" else f"{answer}. {self.last_lines()}"
        self._failure = message if outcome == "failed" else None
        if message is not None:
            raise ForeignFailure(message)
        return list(answer)

    def failed(self, message: str) -> str:
        """In a call from C."""
        self._failure = message
        return message

    def _lines(self) -> Iterator[str]:
        for path in (self._log, self.worker.common_log):
            with path.open(encoding="utf-8", errors="replace") as log:
                for line in log:
                    if text := "".join(filter(str.isprintable, line.replace("\t", " "))).strip():
                        yield text[:1000]

    def last_lines(self) -> str:
        lines = deque((line for line in self._lines() if not line.startswith("Note: ")), _LINES_SHOWN)
        lines = lines or deque(self._lines(), _LINES_SHOWN)
        return "\n  ".join(["The end of its log:", *lines]) if lines else "Its log is empty."

    def close(self, is_running: bool) -> list[str]:
        """Returns the warnings. Whatever happens now, the results are complete."""
        with self._cleanup:
            if self._failure is not None:
                return []
            logged = dict.fromkeys(line for line in self._lines() if line.startswith(("Warning: ", "Error: ")))
            warnings = [f'its log says "{line}"' for line in logged]
            if len(warnings) > _WARNINGS_SHOWN:
                warnings[_WARNINGS_SHOWN:] = [f"its log has {len(warnings) - _WARNINGS_SHOWN} more warnings."]
            if status := self.worker.say_last("for_fmu", self.name, (*[("terminate",)] * is_running, ("free",))):
                warnings.append(f"it {_crash(status)} while it was closed, after the run. The results are complete.")
            return warnings


def _crash(status: int) -> str:
    if status < 0:
        return f"crashed ({signal.strsignal(-status)})"
    return f"ended its process (status {status})"
