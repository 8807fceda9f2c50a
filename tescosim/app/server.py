"""`tescosim.serve`."""

import mimetypes
import os
import secrets
import socket
import threading
import webbrowser
from contextlib import closing, suppress
from pathlib import Path

import uvicorn
from starlette.applications import Starlette

from tescosim.app.actions import Actions
from tescosim.app.folder import Folder
from tescosim.app.guard import Guard
from tescosim.app.routes import routes_of
from tescosim.errors import InputError


def serve(folder: str | os.PathLike[str] = ".", *, port: int = 0, browser: bool = True) -> None:
    """Serve the app on this machine until Ctrl-C, and print its address. With no `port`, a free one is taken."""
    if type(port) is not int or not 0 <= port <= 65535:
        raise InputError(f"The port must be a whole number up to 65535, not {port!r}.")
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(f"Port {port} cannot be used: {os.strerror(error.errno or 0)}. Choose another.") from None
    mimetypes.add_type("text/javascript", ".js")  # Windows' registry may say otherwise, and a module then does not load
    with listener, closing(Actions(_made(Path(folder)))) as actions:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        app = Guard(Starlette(routes=routes_of(actions)), token, port)
        config = uvicorn.Config(
            app, log_level="warning", lifespan="off", ws="none", proxy_headers=False, timeout_graceful_shutdown=1
        )
        print(address := f"http://127.0.0.1:{port}/?token={token}", flush=True)
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _made(root: Path) -> Folder:
    try:
        root.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        fault = "is a file" if root.is_file() else f"cannot be made ({error.strerror})"
        raise InputError(f"{root} {fault}. Name a folder for the plants and their runs.") from None
    return Folder(root)
