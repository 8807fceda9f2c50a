"""Checks the units of what a component yields, and warns of a mismatch with its file and line."""

from __future__ import annotations

import inspect
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import casadi as ca

from tescosim.assembly.dimensions import Dimensions, Known, Mismatch, are_alike, dimension_of, spelled
from tescosim.assembly.instance import Instance
from tescosim.functions import Arguments, Expr, UnitNotes, elements, unit_notes, vector
from tescosim.model import statements as said
from tescosim.model.units import parse_unit

type Place = tuple[str, int]
_PACKAGE = Path(__file__).parents[1]


def is_from_the_library(instance: Instance) -> bool:
    return type(instance.component).__module__.partition(".")[0] == _PACKAGE.name


@contextmanager
def noting_units(check: UnitNotes | None) -> Iterator[None]:
    token = unit_notes.set(check)
    try:
        yield
    finally:
        unit_notes.reset(token)


class UnitCheck:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._dimensions = instance, Dimensions(instance.flat)
        self._reported: set[Place] = set()

    def call(self, function: Callable[..., Expr], arguments: Arguments, result: Expr, unit: str) -> None:
        try:
            for value, wanted in arguments.values():
                self._expect(value, wanted, f"{function.__name__}()")
        except Mismatch as mismatch:
            self._report(mismatch, [(frame.f_code.co_filename, line) for frame, line in traceback.walk_stack(None)])
        for node in _nodes(result):
            if not node.is_symbolic() or self._dimensions.of(node) is None:
                self._dimensions.state(node, dimension_of(parse_unit(unit)))

    def scaled_by_one(self, value: Expr) -> None:
        for node in _nodes(value):
            self._dimensions.state(node, None)

    def check(self, statement: Any, generator: Any) -> None:
        """`generator` has just yielded `statement`, and so knows its line."""
        try:
            self._check(statement)
        except Mismatch as mismatch:
            places: list[Place] = []
            while frame := getattr(generator, "gi_frame", None):
                places.insert(0, (frame.f_code.co_filename, frame.f_lineno))
                generator = generator.gi_yieldfrom
            self._report(mismatch, places)

    def _check(self, statement: Any) -> None:
        match statement:
            case ca.SX():
                for node in elements(statement):
                    self._equate(node.dep(0), node.dep(1))
            case said.Start():
                self._equate(statement.state, statement.value)
            case said.When():
                self._dimension(statement.condition)
                for name, value in statement.new_values.items():
                    self._equate(self._instance.member(name), value)
            case said.StoredEnergy():
                self._expect(statement.energy, "J", "StoredEnergy")
            case said.HeldFluid():
                self._expect(statement.mass, "kg", "the mass of a fluid")
                self._expect(statement.h, "J/kg", "the enthalpy of a fluid")
            case said.HeatGain():
                self._expect(statement.heat, "W", "HeatGain")
            case said.WaterGain():
                self._expect(statement.water, "kg/s", "WaterGain")
            case said.Peak():
                self._expect(statement.value, statement.unit, f'the peak "{statement.name}"')
            case said.Chart():
                self._expect(vector(statement.curves.values()), statement.unit, f'the chart "{statement.title}"')
            case said.StateOfCharge():
                self._expect(statement.fraction, "1", "the state of charge")
                self._expect(statement.capacity, "J", "energy_capacity")
            case said.Limit():
                for value in (statement.value, statement.at_most, statement.at_least):
                    self._expect(value, statement.unit, f'the limit "{statement.name}"')
            case said.Require() | said.Caution():
                self._dimension(statement.condition)

    def _dimension(self, value: Expr) -> Known:
        """Of the elements of a vector, the first that is known."""
        return next(filter(None, [self._dimensions.of(node) for node in _nodes(value)]), None)

    def _equate(self, left: Expr, right: Expr) -> None:
        first, second = self._dimension(left), self._dimension(right)
        if first and second and not are_alike(first, second):
            raise Mismatch(f"has {spelled(first)} on one side and {spelled(second)} on the other")

    def _expect(self, value: Expr, unit: str, taker: str) -> None:
        for found in [self._dimensions.of(node) for node in _nodes(value)]:
            if found and not are_alike(found, dimension_of(parse_unit(unit))):
                raise Mismatch(f"gives {spelled(found)} for {taker}, which needs {spelled(parse_unit(unit).dimension)}")

    def _report(self, mismatch: Mismatch, places: list[Place]) -> None:
        """`places` run from the inside out. The one to mend is the component's own, not that of a function it used."""
        instance, code = self._instance, inspect.unwrap(self._instance.component.equations).__code__
        own = (place for place in places if self._is_own(Path(place[0]), code.co_filename))
        file, line = next(own, (code.co_filename, code.co_firstlineno))
        if (file, line) not in self._reported:
            self._reported.add((file, line))
            caution = (
                f"{instance.name}: the units of {instance.type_name} do not agree at {Path(file).name}, line {line}. "
                f"It {mismatch}. Look for a missing factor, or a wrong unit in a declaration."
            )
            instance.flat.conditional_cautions.append((1, caution))

    def _is_own(self, file: Path, file_of_equations: str) -> bool:
        if Path(file_of_equations).is_relative_to(_PACKAGE):
            return file.is_relative_to(_PACKAGE / "components")
        return not file.is_relative_to(_PACKAGE)


def _nodes(value: Expr) -> list[Expr]:
    return elements(value) if isinstance(value, ca.SX) else []
