"""An Fmu whose file has been read: its variables as declarations, and its place in the plant."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

import numpy as np

from tescosim.assembly.values import Given
from tescosim.errors import InputError, listing, suggest
from tescosim.files.text import BareNumber
from tescosim.fmi.importing.package import KIND_NAMES, Package, read_package
from tescosim.fmi.importing.ports import FluidSides
from tescosim.fmi.importing.process import Worker
from tescosim.fmi.importing.running import CoSimulation, ModelExchange
from tescosim.fmi.importing.scalars import Scalar, identity, scalars_of, size_of, stated
from tescosim.fmi.importing.settings import FmuSettings, single_settings
from tescosim.fmi.importing.wiring import Wiring
from tescosim.model import Equations, Input, Limit, Output, Parameter, Start, State, Variable
from tescosim.model.component import EXISTING
from tescosim.model.declarations import Declaration, Setting
from tescosim.model.foreign import Foreign, ForeignFailure, Running
from tescosim.model.quantity import COLDEST, Quantity
from tescosim.model.units import NO_DIMENSION, Unit, difference_unit, label, parse_unit, si_unit

_OWN_NAMES = (*FmuSettings.declarations, "fluid", "datasheet", "type")
_LONGEST_USUAL_STEP = 60.0
_USUAL_TOLERANCE = 1e-6


def fitted(given: dict[str, Given], stops: Collection[str]) -> tuple[Fmu, dict[str, Given]]:
    settings = {key: g.with_value(v) for name, g in given.items() for key, v in single_settings(name, g.value)}
    if "file" not in settings:
        raise InputError('It needs the path of an FMU: file = "building.fmu".')
    package = read_package(settings["file"].followed().folder / settings["file"].word("file"))
    fmu = object.__new__(Fmu)
    return fmu, fmu._fit(package, _kind(package, settings), settings, stops)


def _kind(package: Package, settings: dict[str, Given]) -> str:
    if not package.kinds:
        raise InputError(f"{package.path.name} offers neither Model Exchange nor Co-Simulation.")
    order = ["cs", "me"] if "communication_step" in settings else ["me", "cs"]
    offered = sorted(package.kinds, key=lambda kind: (package.binary_folder(kind) is None, order.index(kind)))
    kind = settings["kind"].word("kind") if "kind" in settings else offered[0]
    if kind not in KIND_NAMES:
        raise InputError(f'kind = "{kind}" is not a choice. Write "me" or "cs".')
    if kind not in package.kinds:
        raise InputError(f'{package.path.name} does not offer {KIND_NAMES[kind]}. Write kind = "{offered[0]}".')
    package.require_binary(kind)
    if kind == "me" and any(v.type == "Clock" and v.causality == "input" for v in package.description.modelVariables):
        raise InputError(f'{package.path.name} has input clocks, which tescosim cannot drive. Try kind = "cs".')
    return kind


def _role(scalar: Scalar) -> str:
    return {"input": "inputs", "parameter": "parameters"}.get(scalar.variable.causality, "start")


class Fmu(FmuSettings):
    def _fit(self, package: Package, kind: str, settings: dict[str, Given], stops: Collection[str]) -> dict[str, Given]:
        """Makes the declarations, and returns the settings under their names."""
        self._package, self._kind, self._scalars, self._settings = package, kind, scalars_of(package), {}
        self._sides = FluidSides(self._scalars if stops else [], stops)
        if stops and not self._sides.ports:
            raise InputError(f"{package.path.name} cannot be piped: it has no inlet.m_flow and inlet.forward.T.")
        self._piped = {signal for port in self._sides.ports for signal in port.signals}
        self._keys: dict[Scalar, str] = {}
        """Of the inputs, and the variables that are set."""
        declared: dict[str, Declaration] = {**FmuSettings.declarations, **self._sides.declarations()}
        ours = {*FmuSettings.declarations, "fluid"} | ({EXISTING} - {scalar.name for scalar in self._scalars})
        own = {name: given for name, given in settings.items() if name in ours}
        for scalar, given in self._matched({k: given for k, given in settings.items() if k not in own}).items():
            is_plain = _role(scalar) != "start" and scalar.name not in _OWN_NAMES
            key = self._keys[scalar] = scalar.name if is_plain else f"{_role(scalar)}.{scalar.name}"
            declared[key] = _setting(scalar)
            is_item = isinstance(given.value, str) and given.value in scalar.items
            own[key] = given.with_value(float(scalar.items[given.value])) if is_item else given
        self._outputs: dict[Scalar, str] = {}
        for scalar in (s for s in self._scalars if s.variable.causality == "output" or s in self._piped):
            is_output = scalar.variable.causality == "output"
            is_hidden = scalar in self._piped and scalar.name.endswith((".m_flow", ".p"))  # the port has its own
            is_plain = not is_hidden and scalar.name not in _OWN_NAMES
            key = scalar.name if is_plain else f"{scalar.variable.causality}s.{scalar.name}"
            (self._outputs if is_output else self._keys)[scalar] = key
            declared[key] = _variable(scalar, Output if is_output and not is_hidden else Variable)
        self._states = self._state_names() if kind == "me" else []
        declared |= {name: State("1", "A state of the FMU, in its own unit") for name in self._states}
        for name, declaration in declared.items():
            declaration.name = name
        vars(self)["declarations"] = declared
        return own

    def _unset(self) -> Iterator[tuple[Declaration, str]]:
        """The inputs and parameters that keep their start values, with those. Only what is set is declared."""
        for scalar in (s for s in self._scalars if _role(s) != "start" and s not in self._keys):
            declaration = _setting(scalar)
            declaration.name = f"{_role(scalar)}.{scalar.name}" if scalar.name in _OWN_NAMES else scalar.name
            yield (
                declaration,
                "" if scalar.start is None else f"{scalar.start} {scalar.unit.text if scalar.unit else ''}",
            )

    def _state_names(self) -> list[str]:
        rates = [unknown.variable for unknown in self._package.description.derivatives]
        names = [(rate.derivative or rate).name for rate in rates for _ in range(size_of(rate))]
        return [f"state {number} ({name})" for number, name in enumerate(names, 1)]

    def _matched(self, settings: dict[str, Given]) -> dict[Scalar, Given]:
        by_name = {f"{_role(s)}.{s.name}": s for s in self._scalars} | {s.name: s for s in self._scalars}
        matched = {}
        for name, given in settings.items():
            scalar = by_name.get(name)
            if scalar is None:
                known = [s.name for s in self._scalars if _role(s) != "start"] + self._setting_names()
                raise InputError(f'{self._package.path.name} has no "{name}". {suggest(name, known)}')
            variable = scalar.variable
            if scalar in self._piped:
                raise InputError(f"{name} comes from its pipe, and cannot be set.")
            if variable.causality == "structuralParameter":
                raise InputError(f"{name} is a structural parameter, which cannot be set here. Set it at export.")
            is_fixed = variable.variability == "constant" or variable.initial not in ("exact", "approx")
            if _role(scalar) == "start" and is_fixed:
                raise InputError(
                    f"{name} is {'fixed in' if scalar.start is not None else 'computed by'} the FMU, and cannot be set."
                )
            if (
                scalar.unit
                and scalar.unit.dimension == NO_DIMENSION
                and scalar.unit.scale != 1
                and isinstance(given.value, BareNumber)
            ):
                raise InputError(
                    f'{name} is in {scalar.unit.text}. Write that, as in "{given.value} {scalar.unit.text}".'
                )
            matched[scalar] = given
        return matched

    def _member(self, name: str) -> Any:
        assert self._binding is not None
        return self._binding.member(name)

    def equations(self) -> Equations:
        keys = self._keys | self._outputs
        yield from self._sides.equations(self._member, lambda scalar: self._member(keys[scalar]), self._kind == "cs")
        states = [self._member(name) for name in self._states]
        yield from (Start(state, state) for state in states)
        for scalar, key in self._outputs.items():
            if scalar.unit == parse_unit("K"):
                limit = Limit(
                    f"{key}_cold", key, self._member(key), "K", at_least=COLDEST, bound_name="any plant's", grace=1e-3
                )
                limit.remedy = (
                    "If it is a difference, the FMU should mark it as a relativeQuantity. Add 273.15 to its column."
                )
                yield limit
        cautions = self._file_cautions()
        for scalar, key in self._keys.items():
            if not scalar.is_text and scalar not in self._piped:
                cautions += self._check_unit(scalar, key)
        inputs = [scalar for scalar in self._keys if _role(scalar) == "inputs" and not scalar.is_text]
        start_time = self._fixed("start_time")
        wiring = Wiring(
            self._package, self._kind, self._scalars, self._given(), inputs, list(self._outputs), start_time
        )
        yield Foreign(
            start=partial(self._start, wiring),
            describe=self._describe,
            inputs=[self._member(self._keys[scalar]) for scalar in inputs],
            outputs=[self._member(key) for key in self._outputs.values()],
            feedthrough=self._feedthrough(inputs),
            states=states,
            is_stepped=self._kind == "cs",
            tolerance=min(_USUAL_TOLERANCE, self._package.suggested("tolerance") or 1),
            readings={slot: _reading(s, wiring) for slot, s in enumerate(self._outputs) if not s.is_real},
            cautions=cautions,
        )

    def _symbol(self, key: str) -> Any:
        assert self._binding is not None
        return self._binding.symbols(key)[0]

    def _fixed(self, key: str) -> float:
        return float(self._symbol(key).value)

    def _given(self) -> dict[Scalar, Any]:
        """Only what the user set: some FMUs give wrong outputs if their description's start values are written back."""
        return {
            scalar: _text(scalar, self._member(key)) if scalar.is_text else _number(scalar, self._fixed(key))
            for scalar, key in self._keys.items()
            if scalar.is_text or self._symbol(key).kind == "parameter"
        }

    def _check_unit(self, scalar: Scalar, key: str) -> list[str]:
        """What the declaration left open. Returns the cautions."""
        symbol = self._symbol(key)
        if symbol.declaration.unit is not None or symbol.unit is None:
            return []
        if scalar.unit is not None:
            wanted = scalar.unit if symbol.unit.is_temperature else difference_unit(scalar.unit)
            if symbol.unit.dimension != wanted.dimension:
                Quantity.declared(symbol.sx, symbol.unit).check(scalar.unit, key)
        elif symbol.unit.dimension != NO_DIMENSION:
            si = label(si_unit(symbol.unit.dimension, symbol.unit.is_temperature))
            return [f"{key} has no known unit in the FMU, so it is given in {si}. For another, divide by that unit."]
        return []

    def _file_cautions(self) -> list[str]:
        package, cautions = self._package, []
        if package.findings:
            more = f" ({len(package.findings) - 1} more)" * (len(package.findings) > 1)
            cautions.append(f"{package.path.name} breaks the FMI standard, but is run: {package.findings[0]}{more}")
        if self._piped and self._kind == "cs":
            cautions.append(
                "In Co-Simulation its fluid lags by a step, which gains or loses heat that the energy balance cannot "
                "see. Check that a shorter communication_step gives the same results."
            )
        variables = package.description.modelVariables
        if clocked := [v.name for v in variables if v.causality == "output" and (v.type == "Clock" or v.clocks)]:
            cautions.append(f"The results lack {listing(clocked)}: clocks, and what they drive, are not read.")
        if odd := [
            f'{s.name} ("{unit}")' for s in self._outputs if not s.unit and (unit := stated(s.variable, "unit"))
        ]:
            cautions.append(f"The units of {listing(odd)} are not known, so the results have their bare numbers.")
        return cautions

    def _feedthrough(self, inputs: list[Scalar]) -> list[tuple[int, ...] | None]:
        """An output with no list of dependencies follows every input, and one with an empty list follows none.

        In Model Exchange, discrete inputs act at events, which are iterated by themselves.
        """
        moving = [(n, s) for n, s in enumerate(inputs) if self._kind == "cs" or s.is_continuous]
        declared = {identity(unknown.variable): unknown.dependencies for unknown in self._package.description.outputs}
        feedthrough: list[tuple[int, ...] | None] = []
        for output in self._outputs:
            knowns = declared.get(identity(output.variable))
            identities = set(map(identity, knowns or []))
            needs = tuple(n for n, scalar in moving if knowns is None or identity(scalar.variable) in identities)
            feedthrough.append(None if knowns is None and self._kind == "cs" else needs)
        return feedthrough

    def _step(self, duration: float) -> float:
        interface = self._package.kinds["cs"]
        internal, own = float(interface.fixedInternalStepSize or 0), self._package.suggested("stepSize")
        if self.communication_step is not None:
            step = self._fixed("communication_step")
        elif own and not interface.canHandleVariableCommunicationStepSize:
            step = own
        else:
            step = min(own or math.inf, _LONGEST_USUAL_STEP, duration / 100)
            step = max(1, math.floor(step / internal + 1e-9)) * internal if internal > 0 else step
        if internal > 0 and not math.isclose(step / internal, max(1, round(step / internal)), rel_tol=1e-6):
            raise InputError(f"Its communication_step must be a multiple of its own fixed step, {internal:g} s.")
        return step

    def _describe(self, duration: float) -> str:
        way = f"in steps of {self._step(duration):g} s" if self._kind == "cs" else f"with {len(self._states)} states"
        return f"{self._package.path.name} in FMI {self._package.version} {KIND_NAMES[self._kind]}, {way}"

    def _start(
        self, wiring: Wiring, duration: float, horizon: float, tolerance: float, worker: Worker | None
    ) -> Running:
        if self._kind == "cs":
            return CoSimulation(wiring, horizon, self._step(duration), worker)
        return ModelExchange(wiring, horizon, tolerance, duration, worker)


def _unit_text(unit: Unit | None) -> Any:
    return unit.text if unit else None


def _setting(scalar: Scalar) -> Setting:
    description = scalar.variable.description or ""
    if scalar.is_text:
        return Setting(description)
    unit = _unit_text(scalar.unit) if scalar.is_real else "1"
    if scalar.unit == parse_unit("K") and not (scalar.start or 0) >= COLDEST:
        unit = None  # tools rarely mark a difference as one, so either is taken
    low, high = (None if (b := scalar.attribute(name)) is None else scalar.to_si(b) for name in ("min", "max"))
    return (Input if _role(scalar) == "inputs" else Parameter)(unit, description, at_least=low, at_most=high)


def _variable(scalar: Scalar, kind: type[Variable]) -> Variable:
    typical = scalar.to_si(scalar.start or scalar.attribute("nominal") or 0) if scalar.is_real else 0
    unit = _unit_text(scalar.unit) if scalar.is_real else "1"
    return kind(unit, scalar.variable.description or "", guess=typical or None)


def _number(scalar: Scalar, value: float) -> Any:
    try:
        converted = scalar.from_si(value)
    except ForeignFailure as failure:
        raise InputError(f"It {failure}") from None
    if not scalar.is_real and converted != value:
        raise InputError(
            f"{scalar.name} must be {'true or false' if isinstance(converted, bool) else 'a whole number'}."
        )
    if scalar.items and str(converted) not in scalar.items.values():
        raise InputError(f"{scalar.name} has no item {converted}. Choose from {listing(scalar.items, 'or')}.")
    return converted


def _text(scalar: Scalar, text: str) -> str:
    if scalar.variable.type == "Binary":
        try:
            bytes.fromhex(text)
        except ValueError:
            raise InputError(f'{scalar.name} is binary. Write it in hexadecimal, such as "00ff".') from None
    return text


def _reading(scalar: Scalar, wiring: Wiring) -> Any:
    if scalar.is_text:
        # A crash takes the newest texts with it.
        return lambda numbers: np.array([*wiring.texts, ""], dtype=object).take(numbers.astype(int), mode="clip")
    return lambda numbers: np.rint(numbers).astype(np.uint64 if scalar.variable.type == "UInt64" else np.int64)
