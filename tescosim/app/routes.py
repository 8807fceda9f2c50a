"""The addresses of the app. A method of `Actions` answers `POST /api/NAME`, with its arguments as JSON."""

import inspect
import json
import traceback
from collections.abc import Awaitable, Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles

from tescosim import limits
from tescosim.app.actions import Actions
from tescosim.app.folder import EXPORTS, RUNS
from tescosim.app.messages import failure_of
from tescosim.app.plant_files import ChangedOutside
from tescosim.app.uploads import receive
from tescosim.errors import InputError
from tescosim.files.trust import OutsideTheFolder

type Endpoint = Callable[[Request], Awaitable[Response]]

_STATIC = Path(__file__).parent / "static"
# A report's script runs apart from the app, with no way to its cookie or to the network.
_OF_A_REPORT = (
    "sandbox allow-scripts allow-modals; default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src data:"
)


def routes_of(actions: Actions) -> list[BaseRoute]:
    folder = actions.folder

    def answering(endpoint: Endpoint) -> Endpoint:
        async def answer(request: Request) -> Response:
            try:
                return await endpoint(request)
            except ClientDisconnect:
                return Response(status_code=400)
            except Exception as error:
                status = (
                    403 if isinstance(error, OutsideTheFolder) else 409 if isinstance(error, ChangedOutside) else 400
                )
                if not isinstance(error, InputError | OSError):
                    status = 500
                    traceback.print_exc()
                return JSONResponse(failure_of(error, folder), status)

        return answer

    async def act(request: Request) -> Response:
        name = request.path_params["name"]
        if name not in actions.OFFERED:
            raise InputError(f'The app has no action "{name}". Reload the page.')
        action, given = getattr(actions, name), await _json_of(request)
        try:
            arguments = inspect.signature(action).bind(**given).kwargs
        except TypeError as error:
            raise InputError(f"The request cannot be used: {error}. Reload the page.") from None

        def call() -> Response:
            with folder.confinement():
                return JSONResponse(action(**arguments))

        return await run_in_threadpool(call)

    async def upload(request: Request) -> Response:
        size = int(request.headers.get("content-length", 0))
        path = await receive(folder, request.query_params.get("name", ""), size, request.stream())
        return JSONResponse({"name": folder.name_of(path)})

    async def download(request: Request) -> Response:
        path = folder.file(request.path_params["name"])
        if path.relative_to(folder.root).parts[0] not in (RUNS, EXPORTS):
            raise OutsideTheFolder("Only results and exports are served.")
        name = None if path.suffix == ".html" else path.name
        return FileResponse(path, headers={"Content-Security-Policy": _OF_A_REPORT}, filename=name)

    async def page(_: Request) -> Response:
        return FileResponse(_STATIC / "index.html")

    async def plotly(_: Request) -> Response:
        package = find_spec("plotly")
        assert package is not None and package.origin is not None
        return FileResponse(Path(package.origin).parent / "package_data/plotly.min.js", media_type="text/javascript")

    return [
        Route("/", page),
        Route("/plotly.js", plotly),
        Route("/api/{name}", answering(act), methods=["POST"]),
        Route("/upload", answering(upload), methods=["PUT"]),
        Route("/file/{name:path}", answering(download)),
        Mount("/static", StaticFiles(directory=_STATIC)),
    ]


async def _json_of(request: Request) -> dict[str, Any]:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        limits.DOCUMENT_SIZE.check(len(body) / limits.MB, "The request")
    try:
        given = json.loads(body or b"{}")
    except ValueError, RecursionError:
        given = None
    if not isinstance(given, dict):
        raise InputError("The request is no JSON object. Reload the page.")
    return given
