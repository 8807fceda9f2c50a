"""The worker processes, as the server sees them."""

import itertools
import json
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from tescosim.app.folder import Folder
from tescosim.app.kept_runs import WRITING, new_run, remove_if_unfinished
from tescosim.errors import InputError

_SECONDS_TO_STOP, _SECONDS_FOR_A_STALE_PREVIEW, _MOST_AT_ONCE = 10.0, 10.0, 4
_SECONDS_FRESH = 3.0
_DIED = "The process of the run ended with no result. Look at the terminal, and at any FMU or Python of the plant."


class Worker:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        # With -P, no file in the folder can stand in for a module.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "tescosim.app.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=folder.root,
            encoding="utf-8",
            start_new_session=True,
        )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def _send(self, line: str) -> None:
        assert self._process.stdin is not None
        with suppress(OSError, ValueError):  # it has ended, which `ask` then finds
            print(line, file=self._process.stdin, flush=True)

    def ask(self, task: Mapping[str, Any], tell: Callable[[dict[str, Any]], None] | None = None) -> dict[str, Any]:
        """The outcome has one key: done, failed or cancelled."""
        self._send(json.dumps({**task, "root": str(self._folder.root), "allowed_code": self._folder.allowed_code}))
        for line in self._process.stdout or ():
            if "stage" not in (answer := json.loads(line)):
                return dict(answer)
            if tell:
                tell(answer)
        self._process.wait()
        return {"failed": {"message": _DIED}}

    def interrupt(self) -> None:
        self._send("")

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        assert self._process.stdin is not None
        with suppress(OSError):
            self._process.stdin.close()


class Previews:
    """One at a time. Of those that wait, only the newest is made."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._worker, self._turn, self._newest = folder, Worker(folder), threading.Lock(), object()
        self._threads = ThreadPoolExecutor(16)
        self._begun: dict[tuple[str, str], tuple[float, Future[dict[str, Any]]]] = {}

    def begin(self, plant: str, version: str) -> None:
        """Before the page asks for it."""
        self._newest = ticket = object()
        self._begun = {(plant, version): (time.monotonic(), self._threads.submit(self._made, plant, ticket))}

    def of(self, plant: str, version: str) -> dict[str, Any]:
        """One that was begun serves once, and only while it is fresh: the plant's other files may change."""
        begun, self._begun = self._begun.get((plant, version)), {}
        if begun and time.monotonic() - begun[0] < _SECONDS_FRESH:
            return begun[1].result()
        self._newest = ticket = object()
        return self._made(plant, ticket)

    def _made(self, plant: str, ticket: object) -> dict[str, Any]:
        while not self._turn.acquire(timeout=_SECONDS_FOR_A_STALE_PREVIEW):
            if self._newest is not ticket:
                return {"cancelled": True}
            self._worker.kill()
        try:
            if self._newest is not ticket:
                return {"cancelled": True}
            if not self._worker.is_alive:
                self._worker = Worker(self._folder)
            outcome = self._worker.ask({"do": "preview", "plant": plant})
            return outcome if self._newest is ticket or "done" in outcome else {"cancelled": True}
        finally:
            self._turn.release()

    def close(self) -> None:
        self._newest = object()
        self._worker.kill()


class Jobs:
    """They outlast the page that began them, so a reload or a second tab finds them."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._numbers = folder, itertools.count(1)
        self._workers: dict[int, Worker] = {}
        self.news: dict[int, dict[str, Any]] = {}

    def start(self, title: str, task: Mapping[str, Any], run_name: str) -> int:
        """With a `run_name`, the task gets a new folder among the runs."""
        if len(self._workers) >= _MOST_AT_ONCE:
            raise InputError(f"{_MOST_AT_ONCE} runs are under way. Wait for one, or cancel it.")
        number, out = next(self._numbers), new_run(self._folder, run_name) if run_name else None
        worker = self._workers[number] = Worker(self._folder)
        news = self.news[number] = {"id": number, "title": title, "stage": "Starting", "fraction": None}

        def follow() -> None:
            outcome = worker.ask({**task, "out": out and self._folder.name_of(out)}, news.update)
            if out:
                remove_if_unfinished(out)
            worker.close()
            del self._workers[number]
            news["outcome"] = {"cancelled": True} if news.get("is_cancelled") and "failed" in outcome else outcome

        threading.Thread(target=follow, daemon=True).start()
        return number

    def cancel(self, number: int) -> None:
        """One that does not stop, or is cancelled again, is killed. One that has ended is taken off the list."""
        if (worker := self._workers.get(number)) is None:
            self.news.pop(number, None)
        elif (news := self.news[number]).get("is_cancelled"):
            worker.kill()
        else:
            news["is_cancelled"] = True
            worker.interrupt()
            timer = threading.Timer(_SECONDS_TO_STOP, lambda: None if news["stage"] == WRITING else worker.kill())
            timer.daemon = True
            timer.start()

    def close(self) -> None:
        for worker in list(self._workers.values()):
            worker.close()
