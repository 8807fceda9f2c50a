"""Running cases on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import itertools
import os
import shutil
import signal
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from typing import Any

from tescosim.errors import InputError, SimulationError
from tescosim.studies.cases.packing import forget_the_last_job, run_cases

type Task = tuple[str, tuple[str, bytes], dict[str, Any]]
"""A key, a packed job's payload, and the case's settings."""
type Figures = dict[str, Any]
_FEWEST_FOR_LANES = 16
"""Fewer cases would not repay compiling the plant a second time."""
_CRASHED = {"error": "The process that ran it died, more than once. It may have run out of memory."}


class Workers:
    """Only a few cases are under way at once, so that memory does not grow with their number."""

    def __init__(self, jobs: int | None, scheduler: str | None = None) -> None:
        if jobs is not None and (type(jobs) is not int or jobs < 1):
            raise InputError("jobs is the number of processes, and must be at least 1.")
        if jobs is not None and scheduler is not None:
            raise InputError("With a scheduler, its workers set the number of processes. Leave jobs out.")
        import loky

        self._jobs: int = jobs or loky.cpu_count()
        self._executor: Any = None
        self._client = None if scheduler is None else _connect(scheduler)
        # Processes here are killed at the end, and could not remove their files.
        self._scratch = None if scheduler else tempfile.mkdtemp(prefix="tescosim-")

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        if self._client is not None:
            self._client.close()
        if self._scratch is not None:
            forget_the_last_job()
            shutil.rmtree(self._scratch, ignore_errors=True)

    def _stop(self) -> None:
        if self._executor is not None and self._client is None:
            self._executor.shutdown(kill_workers=True)
        self._executor = None

    def _submit(self, batch: list[Task]) -> Future[list[Figures]]:
        import loky

        if self._executor is None and self._client is not None:
            self._executor = self._client.get_executor(pure=False)
        elif self._executor is None:
            threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
            self._executor = loky.ProcessPoolExecutor(
                self._jobs, initializer=_serve, initargs=(os.getpid(),), env=threads
            )
        try:
            future: Future[list[Figures]] = self._executor.submit(run_cases, *self._arguments(batch))
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        return future

    def _arguments(self, batch: list[Task]) -> tuple[tuple[str, bytes], list[dict[str, Any]], str | None]:
        return batch[0][1], [settings for *_, settings in batch], self._scratch

    def _batches(self, tasks: Iterator[Task], count_lanes: Callable[[], int]) -> Iterator[list[Task]]:
        """Lanes are filled only if that leaves no process idle."""
        first = list(itertools.islice(tasks, _FEWEST_FOR_LANES))
        lanes = count_lanes() if len(first) == _FEWEST_FOR_LANES else 1
        enough = lanes * self._places() if lanes > 1 else 0
        first += itertools.islice(tasks, max(0, enough - len(first)))
        tasks = itertools.chain(first, tasks)
        while batch := list(itertools.islice(tasks, lanes if len(first) >= enough else 1)):
            yield batch

    def _places(self) -> int:
        if self._client is None:
            return self._jobs
        try:
            return sum(self._client.nthreads().values())
        except OSError:
            raise SimulationError("The scheduler is gone. Run the same command again to go on.") from None

    def run(
        self, tasks: Iterable[Task], idle: Callable[[], None] = lambda: None, lanes: Callable[[], int] = lambda: 1
    ) -> Iterator[tuple[str, Figures]]:
        """Each key with its figures, as they end. `idle` is called while there is no worker.

        Tasks of one job may go to a process `lanes()` at a time. That takes an assembly, so it is asked only for many.
        """
        waiting, suspects, deaths = self._batches(iter(tasks), lanes), list[Task](), Counter[str]()
        if self._jobs == 1 and self._client is None:
            for batch in waiting:
                yield from zip((key for key, *_ in batch), run_cases(*self._arguments(batch)), strict=True)
            return
        running: dict[Future[list[Figures]], list[Task]] = {}
        while True:
            # A death takes the whole pool with it. To find the case at fault, those under way are tried alone.
            if suspects and not running:
                running[self._submit(suspects[:1])] = suspects[:1]
            if not (places := self._places()):
                idle()
            while not suspects and len(running) < 2 * max(places, 1) and (batch := next(waiting, [])):
                running[self._submit(batch)] = batch
            if not running:
                return
            for future in wait(running, timeout=2, return_when=FIRST_COMPLETED).done & running.keys():
                try:
                    figures = _outcomes(future, len(running[future]))
                except BrokenExecutor:
                    deaths.update(task[0] for task in suspects[:1])
                    suspects = suspects or list(itertools.chain(*running.values()))
                    running.clear()
                    self._stop()
                    if deaths[suspects[0][0]] > 1:
                        yield suspects.pop(0)[0], _CRASHED
                    break
                suspects = suspects[1:]
                yield from zip((key for key, *_ in running.pop(future)), figures, strict=True)


def _outcomes(future: Future[list[Figures]], count: int) -> list[Figures]:
    try:
        return future.result()
    except BrokenExecutor:
        raise
    except CancelledError:
        raise SimulationError("The scheduler dropped a case. Run the same command again to go on.") from None
    except Exception as error:
        is_death = type(error).__name__ == "KilledWorker"
        return [_CRASHED if is_death else {"error": f"{type(error).__name__}: {error}"}] * count


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask. Install it with: pip install "tescosim[cluster]"') from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}. Start one with: dask scheduler") from None


def _serve(parent: int) -> None:
    """Ctrl-C is the parent's to handle, and a worker must not outlive it."""

    def watch() -> None:
        while os.getppid() == parent or os.name == "nt":
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
