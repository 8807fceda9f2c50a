"""An assembly as bytes, for another process of the same program.

Plain pickling would give each expression its own copy of the symbols, so CasADi writes them all together.
"""

from __future__ import annotations

import importlib
import io
import pickle
import sys
from collections.abc import Iterator
from functools import reduce
from typing import Any

import casadi as ca

type _Address = tuple[str, ...]
"""A module, and the attributes that lead from it to an object."""
_PLAIN = (type, str, bytes, int, float, tuple, type(None))


def as_bytes(value: Any) -> bytes:
    """Raises PicklingError, among others, if it holds something that has no name."""
    pickler = _Pickler(body := io.BytesIO())
    pickler.dump(value)
    serializer = ca.StringSerializer()
    serializer.pack([ca.SX(), *pickler.expressions])
    return pickle.dumps((serializer.encode(), body.getvalue()))


def from_bytes(data: bytes) -> Any:
    expressions, body = pickle.loads(data)
    return _Unpickler(io.BytesIO(body), ca.StringDeserializer(expressions).unpack()[1:]).load()


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.expressions: list[Any] = []
        self._references: dict[int, int | _Address] = dict(_named_objects())

    def persistent_id(self, value: Any) -> int | _Address | None:
        if type(value) is ca.SX and id(value) not in self._references:
            self._references[id(value)] = len(self.expressions)
            self.expressions.append(value)
        return self._references.get(id(value))


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, expressions: list[Any]) -> None:
        super().__init__(file)
        self._expressions = expressions

    def persistent_load(self, reference: int | _Address) -> Any:
        if isinstance(reference, int):
            return self._expressions[reference]
        return reduce(getattr, reference[1:], importlib.import_module(reference[0]))


def _named_objects() -> Iterator[tuple[int, _Address]]:
    """The program's constants and its classes' declarations, which must stay the very objects that they are."""
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] != "tescosim":
            continue
        for key, value in vars(module).items():
            if isinstance(value, type) and value.__module__ == name:
                members = ((own, member) for own, member in vars(value).items() if not isinstance(member, _PLAIN))
                yield from ((id(member), (name, key, own)) for own, member in members)
            elif not isinstance(value, _PLAIN) and not callable(value) and not key.startswith("__"):
                yield id(value), (name, key)
