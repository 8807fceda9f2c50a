"""The inputs that a simulation's steps give values: their checks, and their places among the timeline's inputs."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

from tescosim.assembly.assemble import Assembly, refuse_out_of_range
from tescosim.assembly.flat import Symbol
from tescosim.assembly.numeric import RowFunction
from tescosim.assembly.values import range_fault, series_name, takeover_name
from tescosim.errors import InputError, at_setting, listing, suggest
from tescosim.model.declarations import Input
from tescosim.model.series import Floats
from tescosim.model.units import show


def check_inputs(assembly: Assembly, names: Sequence[str]) -> None:
    """Refuse the names that did not become inputs."""
    instances = list(assembly.root.instances())
    declared = {f"{each.name}.{key}": (each.name, d) for each in instances for key, d in each.declarations.items()}
    symbols = {symbol.name: symbol for symbol in assembly.flat.symbols}
    for name in (name for name in names if name not in assembly.flat.formulas):
        owner, declaration = declared.get(name, ("", None))
        if isinstance(declaration, Input):
            fault = "is not set, or not in use. Give it a value on the plant, which holds until a step gives another."
        elif name in symbols and symbols[name].kind != "parameter":
            fault = "the plant computes. Name an input, or an entry of [parameters]."
        elif declaration is not None or name in symbols:
            fault = "is fixed during a run. Give it to run() or start() instead."
        else:
            known = [key for key, (_, d) in declared.items() if isinstance(d, Input)] + list(assembly.root.parameters)
            fault = f"does not exist. {suggest(name, known)}"
        message = f'inputs names "{name}", which {fault}'
        raise InputError(message, component=owner or None, setting=name.removeprefix(f"{owner}."))


class Inputs:
    def __init__(self, assembly: Assembly, names: Sequence[str]) -> None:
        self._assembly = assembly
        flat, ode = assembly.flat, assembly.ode
        self._symbols = {symbol.name: symbol for symbol in flat.of_kind("input") if symbol.name in names}
        self._owners = {instance.name: instance for instance in assembly.root.instances()}
        self._places = {series.name: place for place, series in enumerate(flat.of_kind("series"))}
        self.none_given = np.full(assembly.timeline.inputs.shape[1], np.nan)
        self._from_text = lru_cache(maxsize=4096)(self._parsed)
        # What follows a given input by the clock alone is not watched during the run.
        given = ode.series_values[[self._places[series_name(name)] for name in self._symbols]] if names else None
        self._followers = [
            symbol
            for symbol in (ode.scheduled_inputs if names else ())
            if symbol.name not in names and _has_bounds(symbol) and ca.depends_on(ode.resolve(symbol.sx), given)
        ]
        self._of_followers = RowFunction([ode.t, ode.head], [ode.resolve(s.sx) for s in self._followers], batch=4)

    def with_values(self, given: Floats, values: Mapping[str, Any]) -> Floats:
        """`given` is as for Solver.give. None hands an input back to the plant's own setting."""
        given, places = given.copy(), self._places
        for name, value in values.items():
            if name not in self._symbols:
                known = f"It has {listing(self._symbols)}." if self._symbols else "It has none."
                message = f'"{name}" is not among the inputs of this model. {known} Compile it with inputs=["{name}"].'
                raise InputError(message, setting=str(name))
            number, place = self._in_si(name, value), places[series_name(name)]
            given[place], given[place + len(places)] = number, 0 * number  # its slope
            if (takeover := places.get(takeover_name(name))) is not None:
                given[takeover] = 0 * number + 1
        return given

    def _in_si(self, name: str, value: Any) -> float:
        if value is None:
            return math.nan
        symbol = self._symbols[name]
        if isinstance(value, str):
            number = self._from_text(name, value)
        else:
            number = float(value) if isinstance(value, numbers.Real | np.bool_) else math.nan
        if not math.isfinite(number):
            fault = f'= {value!r} must be one finite value, such as a float in SI units or "5 degC".'
        elif remedy := range_fault(number, symbol.declaration, symbol.unit):
            fault = f"= {show(number, symbol.known_unit)} is out of range. {remedy}"
        else:
            return number
        raise InputError(f"{name} {fault}", component=symbol.owner or None, setting=_own_name(symbol))

    def _parsed(self, name: str, text: str) -> float:
        symbol, root = self._symbols[name], self._assembly.root
        owner, given = self._owners.get(symbol.owner), root.given(text)
        with at_setting(symbol.owner, _own_name(symbol)):
            quantity = root.resolver.quantity(name, given)
            quantity = quantity if owner is None else owner.weighed(quantity, symbol)
            quantity.check(symbol.unit, given.shown(name))
            if (value := root.resolver.flat.fixed_value(quantity.value)) is None:
                raise InputError(f"{given.shown(name)} changes during a run. Give a step one value for it.")
        return value

    def check_followers(self, given: Floats, start: float, end: float) -> None:
        """Refuse values that take another input out of range between those times."""
        if not self._followers:
            return
        assembly, stops = self._assembly, self._assembly.timeline.stops
        rows = slice(int(stops.searchsorted(start, side="right")) - 1, int(stops.searchsorted(end)))
        times = np.maximum(stops[rows], start)
        heads = np.tile(assembly.first_constants()[: assembly.ode.head.numel()], (len(times), 1))
        heads[:, assembly.ode.inputs] = np.where(np.isnan(given), assembly.timeline.inputs[rows], given)
        refuse_out_of_range(self._followers, self._of_followers([times[:, None], heads]), times, assembly.run)


def _own_name(symbol: Symbol) -> str:
    return symbol.name.removeprefix(f"{symbol.owner}.")


def _has_bounds(symbol: Symbol) -> bool:
    bounds = symbol.declaration
    return bounds is not None and (bounds.above, bounds.at_least, bounds.at_most) != (None, None, None)
