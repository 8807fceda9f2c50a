"""A job packed with every file that it reads, so that any process or machine can run it, and its inputs are known."""

from __future__ import annotations

import copy
import hashlib
import json
import logging
import pickle
import sys
import sysconfig
import tempfile
import threading
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import fields, is_dataclass, replace
from functools import cache, cached_property
from pathlib import Path, PurePath
from types import ModuleType
from typing import Any, ClassVar, Protocol

import cloudpickle
import numpy as np

from tescosim.assembly.recent import is_worth_keeping
from tescosim.engines.compiled import Model, model_of, with_settings
from tescosim.engines.result import Result
from tescosim.errors import InputError, SimulationError
from tescosim.files.paths import is_file, names_a_file, with_paths
from tescosim.files.shipped import shipped_files
from tescosim.files.studies import Option
from tescosim.files.text import read_document
from tescosim.model.component import Component
from tescosim.model.system import Origin, System

_ONE_AT_A_TIME = threading.Lock()
"""CasADi's expressions are not safe among the threads of a Dask worker."""


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@cache
def code_digest() -> str:
    """Of the program and its datasheets. A version number would miss an edited checkout."""
    package = Path(__file__).parents[2]
    sources = sorted((p for p in package.rglob("*") if p.suffix in (".py", ".c", ".h", ".jinja")), key=Path.as_posix)
    return _digest(
        b"".join(p.read_bytes().replace(b"\r", b"") for p in [*sources, *shipped_files("components").values()])
    )


class Job(Protocol):
    """A dataclass that gives the figures of one plant."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def option(self) -> Option: ...

    def figures(self) -> dict[str, Any]: ...


class PackedJob:
    def __init__(self, job: Job, values: Iterable[Any] = ()) -> None:
        """`values` are those that its cases may set, and may name more files."""
        self._folder = job.option.system.folder
        self._files: dict[str, bytes] = {}
        self._modules: dict[str, ModuleType] = {}
        own = [digest for system in _systems(job.option.system) for digest in self._take_system(system)]
        self._digest = _digest(json.dumps([code_digest(), own, job], default=self._plain).encode())
        for value in values:
            self._take(value, self._folder)
        sent = replace(job, option=replace(job.option, system=_relocated(job.option.system, self._files, None)))
        for module in self._modules.values():
            cloudpickle.register_pickle_by_value(module)
        try:
            self.payload = code_digest(), zlib.compress(cloudpickle.dumps((sent, self._files)), 1)
        finally:
            for module in self._modules.values():
                cloudpickle.unregister_pickle_by_value(module)

    def key(self, settings: dict[str, Any]) -> str:
        """The same for two cases only if all that they depend on is."""
        inputs = [self._digest, settings, [self._take(value, self._folder) for value in settings.values()]]
        return _digest(json.dumps(inputs, default=self._plain).encode())[:32]

    def _take_system(self, system: System) -> list[str]:
        stated = [(value, system._origin_of(name, value).folder) for name, value in system.settings.items()]
        folders = dict.fromkeys([system.folder, *(folder for _, folder in stated)])
        sheets = [(sheet, folder) for folder in folders for sheet in sorted((folder / "components").rglob("*.toml"))]
        return [digest for value, folder in stated + sheets for digest in self._take(value, folder)]

    def _take(self, value: Any, folder: Path, depth: int = 0) -> list[str]:
        digests = []

        def take(name: str) -> str:
            if is_file(path := folder / name):
                if str(path) not in self._files:
                    self._files[str(path)] = path.read_bytes()
                digests.append(path.name + _digest(self._files[str(path)]))
                if path.suffix.lower() == ".toml" and depth < 3:
                    digests.extend(self._take(_readable(path), path.parent, depth + 1))
            return name

        with_paths(value, take)
        return digests

    def _plain(self, value: Any) -> Any:
        if isinstance(value, System):
            return {key: entry for key, entry in vars(value).items() if key not in ("_origin", "_inherited", "_loaded")}
        if isinstance(value, Component):
            return [self._source_of(kind) for kind in type(value).__mro__[:-1]], vars(value)
        if is_dataclass(value):
            return {field.name: getattr(value, field.name) for field in fields(value)}
        if isinstance(value, np.ndarray):
            return value.tolist() if value.dtype == object else [value.shape, _digest(value.tobytes())]
        return _digest(cloudpickle.dumps(value)) if " at 0x" in repr(value) or "..." in repr(value) else repr(value)

    def _source_of(self, kind: type) -> list[str]:
        """A user's class depends on its file, and on the modules of their own that lie beside it."""
        if kind.__module__.partition(".")[0] == "tescosim":
            return [kind.__qualname__]
        file = getattr(sys.modules.get(kind.__module__), "__file__", None)
        if file is None or "<locals>" in kind.__qualname__ or not is_file(Path(file)):
            return [_digest(cloudpickle.dumps(kind))]
        installed = {sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")}
        sources = {_digest(Path(file).read_bytes())}
        for name, module in list(sys.modules.items()):
            path = Path(str(vars(module).get("__file__"))) if isinstance(module, ModuleType) else Path()
            is_own = name.partition(".")[0] != "tescosim" and not any(map(path.is_relative_to, installed))
            if is_own and path.suffix == ".py" and path.is_relative_to(Path(file).parent) and is_file(path):
                self._modules[name] = module
                sources.add(_digest(path.read_bytes()))
        return [kind.__module__, kind.__qualname__, *sorted(sources)]


def _readable(path: Path) -> dict[str, Any]:
    try:
        return read_document(path)
    except InputError:
        return {}  # the case that uses it will say why


def _systems(system: System) -> Iterator[System]:
    yield system
    for part in system.components.values():
        if isinstance(part, System):
            yield from _systems(part)


def _mirrored(path: str | PurePath, root: Path) -> Path:
    return root.joinpath(*(part.replace(":", "") for part in str(path).replace("\\", "/").split("/") if part))


def _relocated(system: System, files: dict[str, bytes], root: Path | None) -> System:
    """A copy that finds its files under `root`. With none, its paths are only made text, for another platform."""

    def moved(values: dict[str, Any]) -> Any:
        return with_paths(values, lambda name: str(_mirrored(name, root)) if root and name in files else name)

    def origin_there(origin: Origin) -> Any:
        if root is None:
            return replace(origin, folder=str(origin.folder))  # type: ignore[arg-type]
        _mirrored(origin.folder, root).mkdir(parents=True, exist_ok=True)
        return replace(origin, folder=_mirrored(origin.folder, root))

    twin: Any = copy.copy(system)
    twin._origin, twin._loaded = origin_there(system._origin), None
    twin._inherited = {name: (value, origin_there(origin)) for name, (value, origin) in system._inherited.items()}
    twin._parameters, twin._subsystem_settings = moved(twin._parameters), moved(twin._subsystem_settings)
    for name, part in twin._parts.items():
        if isinstance(part, System):
            twin._parts[name] = _relocated(part, files, root)
        else:
            part._settings = moved(part._settings)
    return twin  # type: ignore[no-any-return]


class _Unpacked:
    """A job with its files in a folder of its own. A process keeps the last, since a sweep's cases all share one."""

    def __init__(self, packed: bytes, scratch: str | None) -> None:
        self.packed, self._folder = packed, tempfile.TemporaryDirectory(prefix="tescosim-", dir=scratch)
        self._has_lanes = True
        self.root = Path(self._folder.name).resolve()
        self._job, self._files = pickle.loads(zlib.decompress(packed))
        for name, data in self._files.items():
            _mirrored(name, self.root).parent.mkdir(parents=True, exist_ok=True)
            _mirrored(name, self.root).write_bytes(data)

    def all_figures(self, cases: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Several cases come together only from a job that has lanes."""
        begun: list[tuple[Model | None, Result | None]] = [(None, None)] * len(cases)
        if len(cases) > 1 and self._has_lanes:
            try:
                begun = self._job.side_by_side([self._with_values(settings) for settings in cases])
            except Exception as error:  # a case's own fault does not come here
                self._has_lanes = False
                logging.getLogger("tescosim").warning(
                    "Cases cannot run side by side, and so take longer. %s", _message(error)
                )
        return [self._figures_or_error(settings, *each) for settings, each in zip(cases, begun, strict=True)]

    def _figures_or_error(self, settings: dict[str, Any], model: Model | None, run: Result | None) -> dict[str, Any]:
        try:
            system = _relocated(with_settings(self._job.option.system, settings), self._files, self.root)
            job = replace(self._job, option=replace(self._job.option, system=system))
            model = model or (self._with_values(settings) if settings else None)
            figures: dict[str, Any] = job.figures() if model is None else job.figures(model, run)
        except Exception as error:  # a user's own component may raise anything
            return {"error": _message(error).replace(str(self.root), "")}
        return figures

    @cached_property
    def _model(self) -> Model | None:
        try:
            model = model_of(_relocated(self._job.option.system, self._files, self.root), self._job.engine)
        except InputError:  # its cases may complete it
            return None
        return model if is_worth_keeping(model.assembly) else None

    def _with_values(self, settings: dict[str, Any]) -> Model | None:
        """None where the case must be assembled, which also says best what is wrong with it."""
        if not all(isinstance(value, str | float | int) and not names_a_file(value) for value in settings.values()):
            return None
        try:
            return self._model.with_values(settings) if self._model else None
        except InputError:
            return None

    def close(self) -> None:
        self._folder.cleanup()


_kept: list[_Unpacked] = []


def forget_the_last_job() -> None:
    while _kept:
        _kept.pop().close()


def _message(error: Exception) -> str:
    return str(error) if isinstance(error, InputError | SimulationError) else f"{type(error).__name__}: {error}"


def run_cases(
    payload: tuple[str, bytes], cases: list[dict[str, Any]], scratch: str | None = None
) -> list[dict[str, Any]]:
    """Each case's figures, or `error` alone. Files outlast the call only in `scratch`, which the caller removes."""
    if payload[0] != code_digest():
        return [{"error": "The worker has another version of tescosim. Install the same one everywhere."}] * len(cases)
    with _ONE_AT_A_TIME:
        try:
            if not _kept or _kept[0].packed != payload[1]:
                forget_the_last_job()
                _kept.append(_Unpacked(payload[1], scratch))
            return _kept[0].all_figures(cases)
        except Exception as error:
            return [{"error": _message(error)}] * len(cases)
        finally:
            if scratch is None:
                forget_the_last_job()
