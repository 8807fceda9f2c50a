"""Holds one FMU in a process of its own, and carries out lists of calls for it.

For the native engine it holds all the FMUs of a run, and the plant's library too.

A crash then takes nothing else down, and an FMU that allows one instance or changes the folder disturbs no other.
It is run by its path, and imports nothing of tescosim so as to start quickly.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import mmap
import os
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import fmpy
from fmpy import fmi1, fmi2, fmi3

_STATUSES = ("Note: ", "Warning: ", "Discard: ", "Error: ", "Fatal: ")
_DISCARD, _ERROR, _LAST_SUCCESSFUL_TIME, _TERMINATED = 2, 3, 2, 3
_MOST_ROUNDS = 1000
_MOST_NOTES = 100


class Fault(Exception):
    """What to tell the user, after the FMU's name."""


class _Library:
    """FMPy asks for every function of the standard. This lets an FMU lack those that are never called."""

    def __init__(self, library: Any) -> None:
        self._library = library

    def __getattr__(self, name: str) -> Any:
        def missing(*arguments: Any) -> None:
            raise Fault(f"lacks the function {name}")

        return getattr(self._library, name, missing)


def _tolerant(base: Any) -> Any:
    def load_functions(fmu: Any) -> None:
        fmu.dll = _Library(fmu.dll)
        base._loadFunctions(fmu)

    return type(base.__name__, (base,), {"_loadFunctions": load_functions})


class Host:
    """The same calls for FMI 2 and 3. A variable is its type, its value reference and its size."""

    def __init__(self, log: str) -> None:
        self.folder = os.curdir
        self._notes, self._is_quietened, self.log = 0, False, os.open(log, os.O_WRONLY | os.O_APPEND)

    def _log(self, *arguments: Any) -> None:
        status, _, message = arguments[-3:]
        self._notes += status == 0
        os.write(self.log, _STATUSES[min(max(status, 0), 4)].encode() + b" ".join((message or b"").split()) + b"\n")

    def quieten_if_chatty(self) -> None:
        """Some FMUs log their errors only with all logging on, and others then log every call."""
        if self._notes > _MOST_NOTES and not self._is_quietened:
            self._is_quietened = True
            with contextlib.suppress(Fault, fmi1.FMICallException):
                if self._status_categories:
                    self.fmu.setDebugLogging(False, self._other_categories)
                    self.fmu.setDebugLogging(True, self._status_categories)

    def load(self, folder: str, binaries: str, version: int, is_stepped: bool, identifier: str, token: str) -> None:
        self.is_2, self.folder = version == 2, binaries
        kinds = (fmi2.FMU2Model, fmi2.FMU2Slave) if self.is_2 else (fmi3.FMU3Model, fmi3.FMU3Slave)
        os.chdir(binaries)  # some FMUs find their libraries through it
        try:
            self.fmu = _tolerant(kinds[is_stepped])(guid=token, modelIdentifier=identifier, unzipDirectory=folder)
        except Exception as error:
            cause = str(error.__context__ or error).replace(folder + os.sep, "")
            raise Fault(f"cannot be loaded on this machine: {cause}") from None

    def instantiate(self, categories: list[str]) -> None:
        self._status_categories = [name for name in categories if name.startswith("logStatus")]
        self._other_categories = [name for name in categories if name not in self._status_categories]
        try:
            if self.is_2:
                self.fmu.instantiate(callbacks=self._callbacks(), loggingOn=True)
            else:
                self.fmu.instantiate(logMessage=self._log, loggingOn=True)
        except Fault:
            raise
        except Exception:
            raise Fault("refused to make an instance, as one does that lacks its licence") from None

    def _callbacks(self) -> Any:
        callbacks = fmi2.fmi2CallbackFunctions()
        self._logger = fmi2.fmi2CallbackLoggerTYPE(self._log)
        callbacks.logger = self._logger
        callbacks.allocateMemory = fmi2.fmi2CallbackAllocateMemoryTYPE(fmpy.calloc)
        callbacks.freeMemory = fmi2.fmi2CallbackFreeMemoryTYPE(fmpy.free)
        with contextlib.suppress(OSError):  # without the proxy, messages keep their % signs
            from fmpy.logging import addLoggerProxy

            addLoggerProxy(ctypes.byref(callbacks))
        return callbacks

    def initialise(self, tolerance: float | None, start: float, stop: float) -> None:
        if self.is_2:
            self.fmu.setupExperiment(tolerance, start, stop)
            self.fmu.enterInitializationMode()
        else:
            self.fmu.enterInitializationMode(tolerance, start, stop)

    def _access(self, verb: str, kind: str) -> Callable[..., Any]:
        function: Callable[..., Any] = getattr(
            self.fmu, verb + (kind if kind != "Enumeration" else "Integer" if self.is_2 else "Int64")
        )
        return function

    def set(self, kind: str, references: list[int], values: list[Any]) -> None:
        self._access("set", kind)(references, values)

    def get(self, kind: str, references: list[int], count: int) -> Any:
        if kind != "String":
            return self._access("get", kind)(references, *([] if self.is_2 else [count]))
        # FMPy's own method stumbles over a null pointer, and over text that is not UTF-8.
        texts, numbers = (ctypes.c_char_p * count)(), (ctypes.c_uint * len(references))(*references)
        function, more = (self.fmu.fmi2GetString, []) if self.is_2 else (self.fmu.fmi3GetString, [count])
        function(self.fmu.component, numbers, len(references), texts, *more)
        return [(text or b"").decode(errors="replace") for text in texts]

    def try_get(self, kind: str, references: list[int], count: int) -> Any:
        """None where the FMU will not say. A run can do without these values."""
        try:
            return self.get(kind, references, count)
        except Fault, fmi1.FMICallException:
            return None

    def set_states(self, values: list[float]) -> None:
        self.fmu.setContinuousStates((ctypes.c_double * len(values))(*values), len(values))

    def vector(self, what: str, count: int) -> list[float]:
        values = (ctypes.c_double * count)()
        if count:
            name = "ContinuousStateDerivatives" if what == "Derivatives" and not self.is_2 else what
            getattr(self.fmu, f"fmi{2 if self.is_2 else 3}Get{name}")(self.fmu.component, values, count)
        return list(values)

    def iterate_event(self) -> tuple[bool, float | None]:
        """Whether the FMU ends the run, and its next time event."""
        for _ in range(_MOST_ROUNDS):
            info = self.fmu.newDiscreteStates() if self.is_2 else self.fmu.updateDiscreteStates()
            if info[1] or not info[0]:
                return info[1], info[5] if info[4] else None
        raise Fault("does not come to the end of an event")

    def step(self, start: float, length: float) -> tuple[bool, float]:
        """Whether the FMU ends the run, and the time that it has reached."""
        end = start + length
        if self.is_2:
            try:
                self.fmu.doStep(start, length)
            except fmi1.FMICallException as error:
                with contextlib.suppress(Fault, fmi1.FMICallException):
                    if error.status == _DISCARD and self.fmu.getBooleanStatus(_TERMINATED):
                        return True, self._last_time(end)
                raise
            return False, end
        while True:
            _, ends, is_early = flags = [ctypes.c_bool() for _ in range(3)]
            reached = ctypes.c_double(start)
            try:
                self.fmu.fmi3DoStep(self.fmu.component, start, length, True, *flags, reached)
            except fmi1.FMICallException as error:
                if error.status != _DISCARD or not ends.value:
                    raise
            if ends.value or not is_early.value or reached.value >= end:
                return ends.value, reached.value
            if not reached.value > start:
                raise Fault("returns early from its step, and does not advance")
            start, length = reached.value, end - reached.value

    def _last_time(self, otherwise: float) -> float:
        try:
            return float(self.fmu.getRealStatus(_LAST_SUCCESSFUL_TIME))
        except Fault, fmi1.FMICallException:
            return otherwise

    def addresses(self, names: list[str], texts: dict[str, int]) -> list[int]:
        """That of the instance, and those of functions. One that it lacks has 0. Those for text give its number."""
        self.texts = texts
        self._for_text = {kind: self._numbering(kind) for kind in ("String", "Binary")}
        functions: Any = (self._for_text.get(name[7:]) or getattr(self.fmu.dll._library, name, None) for name in names)
        return [ctypes.cast(each, ctypes.c_void_p).value or 0 for each in (self.fmu.component, *functions)]

    def _numbering(self, kind: str) -> Any:
        def get(instance: int, references: Any, count: int, numbers: Any, size: int = 1) -> int:
            try:
                values = self.get(kind, [references[0]], size)
            except Fault, fmi1.FMICallException:
                return _ERROR
            for place, value in enumerate(values):
                numbers[place] = self.texts.setdefault(
                    (value or b"").hex() if kind == "Binary" else value, len(self.texts)
                )
            return 0

        arguments = ctypes.c_void_p, ctypes.POINTER(ctypes.c_uint32), ctypes.c_size_t, ctypes.POINTER(ctypes.c_double)
        return ctypes.CFUNCTYPE(ctypes.c_int, *arguments, *[ctypes.c_size_t] * (not self.is_2))(get)

    def free(self) -> None:
        """The library stays loaded: unloading is where many FMUs crash, and the process ends anyway."""
        (self.fmu.fmi2FreeInstance if self.is_2 else self.fmu.fmi3FreeInstance)(self.fmu.component)

    def carry_out(self, calls: list[tuple[Any, ...]]) -> tuple[str, Any]:
        try:
            self.quieten_if_chatty()
            return "done", [(getattr(self, name, None) or getattr(self.fmu, name))(*rest) for name, *rest in calls]
        except fmi1.FMICallException as error:
            if error.status == _DISCARD:
                return "declined", f"declined the call {error.function}"
            return "failed", f"reported an error in {error.function}"
        except Fault as fault:
            return "failed", str(fault)


class Hosts:
    def __init__(self) -> None:
        self._hosts: dict[str, Host] = {}
        self._maps: list[mmap.mmap] = []
        self._printing_to: Host | None = None

    def for_fmu(self, log: str, calls: list[tuple[Any, ...]]) -> tuple[str, Any]:
        host = self._hosts[log] = self._hosts.get(log) or Host(log)
        if host is not self._printing_to:  # what an FMU prints goes to its log
            self._printing_to = host
            _print_to(host.log)
            os.chdir(host.folder)
        return host.carry_out(calls)

    def texts_of(self, log: str) -> dict[str, int]:
        return self._hosts[log].texts

    def share(self, path: str) -> int:
        with Path(path).open("r+b") as file:
            self._maps.append(mmap.mmap(file.fileno(), 0))
        return ctypes.addressof(ctypes.c_char.from_buffer(self._maps[-1]))

    def call_library(self, path: str, function: str, arguments: tuple[int, ...], common_log: str) -> int:
        if len(self._hosts) > 1 and self._printing_to:
            self._printing_to = None
            with Path(common_log).open("ab") as log:
                _print_to(log.fileno())
        for host in self._hosts.values():
            host.quieten_if_chatty()
        return int(getattr(_library(path), function)(*map(ctypes.c_size_t, arguments)))


def _print_to(file: int) -> None:
    os.dup2(file, 1)
    os.dup2(file, 2)


_library = functools.cache(ctypes.CDLL)


def main() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with Path(os.devnull).open("rb") as nothing:  # an FMU has nothing to read
        os.dup2(nothing.fileno(), 0)
    hosts = Hosts()
    while requests.peek(1):
        name, *arguments = pickle.load(requests)
        pickle.dump(getattr(hosts, name)(*arguments), replies)
        replies.flush()
    os._exit(0)


if __name__ == "__main__":
    main()
