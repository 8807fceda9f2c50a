"""modelDescription.xml and buildDescription.xml, for FMI 2 and 3."""

from __future__ import annotations

import re
from typing import Any
from xml.etree import ElementTree as xml

from tescosim.assembly.assemble import Assembly
from tescosim.assembly.view import PlantView
from tescosim.fmi.si_units import DISPLAY_UNITS, display_name, is_temperature_difference, si_name
from tescosim.fmi.variables import FmuVariable
from tescosim.model.units import parse_unit
from tescosim.version import __version__

_LOG_CATEGORIES = {
    "logEvents": "Events, and changes of schedules",
    "logStatusWarning": "Limits that the plant passes",
    "logStatusDiscard": "Points at which the equations have no solution",
    "logStatusError": "Errors",
    "logAll": "All of these",
}
# Causality, variability and initial.
_ROLES = {
    "time": ("independent", "continuous", None),
    "input": ("input", "continuous", None),
    "parameter": ("parameter", "fixed", "exact"),
    "calculated": ("calculatedParameter", "fixed", "calculated"),
    "constant": ("calculatedParameter", "fixed", "calculated"),  # OpenModelica's wrapper gives a constant no value
}
_FOUND_AT_START = ("calculated", "constant", "state", "derivative")
_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def _element(parent: xml.Element | None, tag: str, **attributes: Any) -> xml.Element:
    def text(value: Any) -> str:
        return str(value).lower() if isinstance(value, bool) else _NOT_IN_XML.sub(" ", str(value))

    written = {name: text(value) for name, value in attributes.items() if value is not None}
    return xml.Element(tag, written) if parent is None else xml.SubElement(parent, tag, written)


def _document(root: xml.Element) -> str:
    xml.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{xml.tostring(root, encoding="unicode")}\n'


def build_description(identifier: str) -> str:
    root = _element(None, "fmiBuildDescription", fmiVersion="3.0")
    files = _element(_element(root, "BuildConfiguration", modelIdentifier=identifier), "SourceFileSet", language="C99")
    _element(files, "SourceFile", name=f"{identifier}.c")
    return _document(root)


def model_description(assembly: Assembly, variables: list[FmuVariable], version: int, name: str, token: str) -> str:
    # OpenModelica's wrapper has a time of its own, and FMI 2 has no variables for indicators.
    listed = [one for one in variables if version == 3 or one.role not in ("time", "indicator")]
    references = {one: number for number, one in enumerate(variables)}
    pointers = references if version == 3 else {one: number for number, one in enumerate(listed, 1)}
    root = _element(
        None,
        "fmiModelDescription",
        fmiVersion=f"{version}.0",
        modelName=name,
        **{"guid" if version == 2 else "instantiationToken": token},
        description=PlantView(assembly).title,
        generationTool=f"tescosim {__version__}",
        variableNamingConvention="structured" if all(one.name.isascii() for one in listed) else "flat",
        numberOfEventIndicators=sum(one.role == "indicator" for one in variables) if version == 2 else None,
    )
    _add_kinds(root, version, name)
    _add_units(root, listed)
    categories = _element(root, "LogCategories")
    for category, meaning in _LOG_CATEGORIES.items():
        _element(categories, "Category", name=category, description=meaning)
    _element(root, "DefaultExperiment", startTime=0, stopTime=assembly.run.duration, stepSize=assembly.run.output_step)
    changed_by_events = {symbol for rule in assembly.flat.rules for symbol, _ in rule.new_values}
    parent = _element(root, "ModelVariables")
    for one in listed:
        typed = _typed_attributes(one) | {"derivative": pointers[one.state] if one.state else None}
        typed["reinit"] = (one.role == "state" and one.symbol in changed_by_events) or None
        common = _common_attributes(one) | {"valueReference": references[one]}
        if version == 2:
            _element(_element(parent, "ScalarVariable", **common), "Real", **typed)
        else:
            _element(parent, "Float64", **common, **typed)
    _add_structure(_element(root, "ModelStructure"), listed, version, pointers)
    return _document(root)


def _add_kinds(root: xml.Element, version: int, name: str) -> None:
    if version == 2:
        able = ["canNotUseMemoryManagementFunctions", "canGetAndSetFMUstate", "canSerializeFMUstate"]
    else:
        able = ["canGetAndSetFMUState", "canSerializeFMUState"]
    able.append("providesDirectionalDerivative" + "s" * (version == 3))
    kinds = {
        "ModelExchange": ["needsCompletedIntegratorStep"] if version == 3 else [],
        "CoSimulation": ["canHandleVariableCommunicationStepSize"],
    }
    for kind, more in kinds.items():
        element = _element(root, kind, modelIdentifier=name, **dict.fromkeys(able + more, True))
        if version == 2:
            _element(_element(element, "SourceFiles"), "File", name=f"{name}.c")


def _add_units(root: xml.Element, variables: list[FmuVariable]) -> None:
    units = {si_name(one.unit): one.unit.dimension for one in variables if one.unit}
    parent = _element(root, "UnitDefinitions")  # never empty: run.T_start is always there
    for name, dimension in sorted(units.items(), key=lambda pair: pair[0]):
        unit, powers = _element(parent, "Unit", name=name), dimension.by_base_unit()
        if all(power == int(power) for power in powers.values()):
            _element(unit, "BaseUnit", **{base: int(power) for base, power in powers.items()})
        if name in DISPLAY_UNITS:
            shown = parse_unit(DISPLAY_UNITS[name])
            _element(unit, "DisplayUnit", name=shown.text, factor=1 / shown.scale, offset=-shown.offset or None)


def _common_attributes(one: FmuVariable) -> dict[str, Any]:
    usual = ("output" if one.is_output else "local", "continuous", "calculated")
    causality, variability, initial = _ROLES.get(one.role, usual)
    described = {"name": one.name, "description": one.description or None}
    return described | {"causality": causality, "variability": variability, "initial": initial}


def _typed_attributes(one: FmuVariable) -> dict[str, Any]:
    attributes: dict[str, Any] = {"start": one.start}
    if one.unit:
        attributes |= {"unit": si_name(one.unit), "displayUnit": display_name(one.unit)}
        attributes["relativeQuantity"] = is_temperature_difference(one.unit) or None
    if one.symbol and one.role == "state":
        attributes["nominal"] = one.symbol.nominal
    if one.symbol and one.role in ("input", "parameter") and (bounds := one.symbol.declaration):
        attributes |= {"min": bounds.above if bounds.at_least is None else bounds.at_least, "max": bounds.at_most}
    return attributes


def _add_structure(
    parent: xml.Element, variables: list[FmuVariable], version: int, pointers: dict[FmuVariable, int]
) -> None:
    at_start = [one for one in variables if one.is_output or one.role in _FOUND_AT_START]
    sections = [
        ("Outputs", "Output", [one for one in variables if one.is_output]),
        ("Derivatives", "ContinuousStateDerivative", [one for one in variables if one.role == "derivative"]),
        ("InitialUnknowns", "InitialUnknown", at_start),
        ("", "EventIndicator", [one for one in variables if one.role == "indicator"]),
    ]
    for group, tag, members in sections:
        holder = _element(parent, group) if version == 2 and members else parent
        for one in members:
            knowns = one.starts_from if members is at_start else one.depends_on
            # The time has no pointer in FMI 2.
            dependencies = " ".join(map(str, sorted(pointers[known] for known in knowns if known in pointers)))
            if version == 2:
                _element(holder, "Unknown", index=pointers[one], dependencies=dependencies)
            else:
                _element(holder, tag, valueReference=pointers[one], dependencies=dependencies)
