"""The process that does the app's long work, so that it can be cancelled and a crash leaves the app standing.

A task is a line of JSON, and an empty line cancels it. The answer is lines of progress, and then the outcome.
"""

import _thread
import json
import os
import queue
import signal
import threading
import time
import traceback
from pathlib import Path
from typing import Any

from tescosim.app import tasks
from tescosim.app.folder import Folder
from tescosim.app.messages import failure_of
from tescosim.app.preview import Preview
from tescosim.errors import InputError, SimulationError

_SECONDS_BETWEEN_NEWS, _SECONDS_TO_STOP = 0.2, 5.0


def _listen(lines: Any, waiting: queue.Queue[str]) -> None:
    for line in lines:
        waiting.put(line) if line.strip() else _thread.interrupt_main()
    # The app has ended, perhaps by being killed.
    _thread.interrupt_main()
    waiting.put("")
    time.sleep(_SECONDS_TO_STOP)
    os._exit(1)


def main() -> None:
    # What a user's code prints or reads must not pass for a message.
    lines, answers = os.fdopen(os.dup(0), encoding="utf-8"), os.fdopen(os.dup(1), "w", buffering=1, encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    waiting, preview, last_news = queue.Queue[str](), Preview(), 0.0
    threading.Thread(target=_listen, args=(lines, waiting), daemon=True).start()

    def tell(stage: str, fraction: float | None) -> None:
        nonlocal last_news
        if time.monotonic() - last_news > _SECONDS_BETWEEN_NEWS or fraction is None:
            last_news = time.monotonic()
            print(json.dumps({"stage": stage, "fraction": fraction}), file=answers)

    def outcome_of(task: dict[str, Any]) -> dict[str, Any]:
        folder = Folder(Path(task["root"]), task["allowed_code"])
        try:
            with folder.confinement():
                if task["do"] == "preview":
                    return {"done": preview.of(folder.file(task["plant"]), task["plant"], lambda *_: None)}
                return {"done": tasks.carry_out(task, folder, tell)}
        except KeyboardInterrupt:
            return {"cancelled": True}
        except Exception as error:
            if not isinstance(error, InputError | SimulationError | OSError):
                traceback.print_exc()
            return {"failed": failure_of(error, folder)}

    try:
        while line := waiting.get():
            print(json.dumps(outcome_of(json.loads(line)), allow_nan=False), file=answers)
    except KeyboardInterrupt, BrokenPipeError:
        os._exit(1)  # with nobody left to read what is unwritten


if __name__ == "__main__":
    main()
