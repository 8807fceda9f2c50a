"""Writing a plant as an FMU or as Modelica text."""

from __future__ import annotations

import os
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path

from tescosim.engines.trace import Progress
from tescosim.errors import InputError
from tescosim.fmi.archive import fmu_archive
from tescosim.fmi.definition import Definition, definition_of
from tescosim.fmi.interface import interface_of
from tescosim.fmi.modelica.model import modelica_text
from tescosim.fmi.modelica.names import model_identifier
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
    progress: Progress | None = None,
) -> Path:
    """Write `model` to `path`: an FMU if that ends in .fmu, and Modelica text if in .mo.

    `model` is a System, a component, or the name of a plant, an export definition or a type. The three lists choose
    variables as an export definition does.
    """
    definition = definition_of(model)
    definition.choose(inputs=inputs, outputs=outputs, parameters=parameters)
    for caution in write_export(definition, Path(path), fmi, platform, progress or (lambda stage, fraction: None)):
        warnings.warn(caution, stacklevel=2)
    return Path(path)


def write_export(definition: Definition, path: Path, fmi: int, platform: str, progress: Progress) -> list[str]:
    """Returns the warnings."""
    if path.suffix.lower() not in (".fmu", ".mo") or os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path} must name a file that ends in .fmu, for an FMU, or in .mo, for Modelica text.")
    if fmi not in (2, 3):
        raise InputError(f"There is no FMI version {fmi!r} to export. Choose 2 or 3.")
    if platform not in ("host", "all"):
        raise InputError(f'There is no platform "{platform}". Choose host or all.')
    interface, name = interface_of(definition), model_identifier(path.stem)
    cautions = interface.model.warnings
    if path.suffix.lower() == ".mo":
        content = modelica_text(interface, name).encode()
    else:
        variables = variables_of(interface)
        cautions += naming_cautions(variables)
        content = fmu_archive(interface, variables, name, int(fmi), platform, progress)
    _replace(path, content)
    return cautions


def _replace(path: Path, content: bytes) -> None:
    """An earlier file stays until the new one is whole."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".writing-") as staging:
            Path(staging, "new").write_bytes(content)
            Path(staging, "new").replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another place.") from None
