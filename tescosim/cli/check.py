"""`tescosim check`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from tescosim.cli.shared import Assignments, Read, load_with, reading_with
from tescosim.errors import InputError


def check(
    plant: Annotated[str, typer.Argument(metavar="PLANT|FILE", help="A plant, table, weather, tariff or datasheet.")],
    assignments: Assignments = None,
    read: Read = None,
) -> None:
    """Assemble a plant and explain it, without running it. Or show how a file of data is read."""
    from tescosim.studies.reading.examining import kind_of_file

    if kind_of_file(Path(plant), is_read_as_told=bool(read)):
        _check_data(Path(plant), reading_with(read))
        return
    if read:
        raise InputError("--read is for a table. In a plant, put its options beside the file's name.")
    from tescosim.engines.compiled import model_of
    from tescosim.report.descriptions import structure_of

    model = model_of(load_with(plant, assignments), check_library=True)
    print(model.title, *structure_of(model.assembly), sep="\n")
    for path, sentences in model.assembly.flat.files_read.items():
        print(path.name, *sentences, sep="\n  ")
    print(*(f"Warning: {caution}" for caution in model.warnings), "The plant is ready to run.", sep="\n")


def _check_data(path: Path, form: dict[str, str]) -> None:
    from tescosim.studies.reading.examining import examine

    found = examine(path, reading=form)
    print(path.name, *found.notes, sep="\n  ")
    for warning in found.warnings:
        print(f"Warning: {warning}")
    if found.faults:
        raise InputError("\n".join(found.faults), str(path))
