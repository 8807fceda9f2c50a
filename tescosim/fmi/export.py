"""Writing a plant as an FMU or as Modelica text."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tescosim.engines.passes import no_progress
from tescosim.engines.trace import Progress
from tescosim.errors import InputError
from tescosim.files.writing import write_output
from tescosim.fmi.archive import fmu_archive
from tescosim.fmi.definition import Definition, definition_of
from tescosim.fmi.interface import interface_of
from tescosim.fmi.modelica.flat import flat_text
from tescosim.fmi.modelica.library import library_text
from tescosim.fmi.modelica.names import model_identifier
from tescosim.fmi.modelica.wrapper import wrapper_text
from tescosim.fmi.modelica.writing import component_text, plant_text
from tescosim.fmi.variables import naming_cautions, variables_of
from tescosim.model.component import Component
from tescosim.model.system import System


def export(
    model: System | Component | str | os.PathLike[str],
    path: str | os.PathLike[str],
    *,
    fmi: int = 2,
    platform: str = "host",
    inputs: Sequence[str] | None = None,
    outputs: Sequence[str] | None = None,
    parameters: Sequence[str] | None = None,
    fluid_ports: bool = False,
    package: bool = False,
    progress: Progress | None = None,
) -> Path:
    """Write `model` to `path`: an FMU if that ends in .fmu, and Modelica text if in .mo.

    `model` is a System, a component, or the name of a plant, an export definition or a type. The three lists choose
    variables as an export definition does. `fluid_ports` gives the text, or a model beside the FMU, connectors of
    Modelica.Fluid. `package` writes a model for each type of component, and the plant as their instances.
    """
    definition = definition_of(model)
    definition.choose(inputs=inputs, outputs=outputs, parameters=parameters)
    tell = progress or no_progress
    for caution in write_export(definition, Path(path), fmi, platform, tell, fluid_ports, package):
        warnings.warn(caution, stacklevel=2)
    return Path(path)


def export_library(path: str | os.PathLike[str] = "Tescosim.mo", *, progress: Progress | None = None) -> Path:
    """Write the stores, chillers, coils and turbine as one Modelica package, which is named after the file."""
    path, tell = Path(path), progress or no_progress
    if path.suffix.lower() != ".mo" or os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path} must name a file that ends in .mo.")
    write_output(path, library_text(model_identifier(path.stem), lambda share: tell("Writing", share)).encode())
    return path


def wrapper_beside(fmu: Path) -> Path:
    return fmu.with_name(f"{model_identifier(fmu.stem)}WithPorts.mo")


def write_export(
    definition: Definition,
    path: Path,
    fmi: int,
    platform: str,
    progress: Progress,
    fluid_ports: bool = False,
    package: bool = False,
) -> list[str]:
    """Returns the warnings."""
    if path.suffix.lower() not in (".fmu", ".mo") or os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path} must name a file that ends in .fmu, for an FMU, or in .mo, for Modelica text.")
    if fmi not in (2, 3):
        raise InputError(f"There is no FMI version {fmi!r} to export. Choose 2 or 3.")
    if platform not in ("host", "all"):
        raise InputError(f'There is no platform "{platform}". Choose host or all.')
    is_text, name = path.suffix.lower() == ".mo", model_identifier(path.stem)
    if package and not is_text:
        raise InputError(f"A package is Modelica text. Write to {path.with_suffix('.mo')}.")
    if fluid_ports and not is_text and fmi == 3:
        raise InputError("The model with fluid ports is for OpenModelica, which imports only FMI 2. Choose that.")
    is_one_class = is_text and fluid_ports and not package and bool(definition.prefix)
    if is_one_class:  # each of its inputs can be given a connector
        if definition.inputs:
            interface_of(definition)  # which refuses a mistyped one
        definition = replace(definition, inputs=[])
    interface = interface_of(definition)
    cautions = interface.model.warnings
    if is_one_class:
        write_output(path, component_text(interface, name).encode())
    elif is_text:
        text = plant_text(interface, name, package) if fluid_ports or package else flat_text(interface, name)
        write_output(path, text.encode())
    else:
        wrapper = wrapper_text(interface, name, wrapper_beside(path).stem) if fluid_ports else None
        variables = variables_of(interface)
        cautions += naming_cautions(variables)
        write_output(path, fmu_archive(interface, variables, name, int(fmi), platform, progress))
        if wrapper:
            write_output(wrapper_beside(path), wrapper.encode())
    return cautions
