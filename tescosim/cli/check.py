"""`tescosim check`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from tescosim.cli.shared import Assignments, Read, load_with, reading_with
from tescosim.errors import InputError, refuse_unknown

_TABLES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".mos")


def check(
    plant: Annotated[str, typer.Argument(metavar="PLANT|TABLE", help="A plant, a table, or a weather file.")],
    assignments: Assignments = None,
    read: Read = None,
) -> None:
    """Assemble a plant and explain it, without running it. Or show how a table or a weather file is read."""
    if not read and _is_weather(Path(plant)):
        _check_weather(Path(plant))
        return
    if Path(plant).suffix.lower() in _TABLES and not plant.lower().endswith(".toml.txt"):
        _check_table(Path(plant), reading_with(read))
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


def _is_weather(path: Path) -> bool:
    from tescosim.files.weather import is_weather_file

    is_data = path.suffix.lower() in (*_TABLES, ".epw", ".json") and not path.name.lower().endswith(".toml.txt")
    return is_data and is_weather_file(path, {})


def _check_weather(path: Path) -> None:
    from tescosim.files.weather import NAMES, read_weather

    weather, cautions, faults = read_weather(path), list[str](), list[str]()
    print(path.name, *weather.description(), sep="\n  ")
    for name in NAMES:
        try:
            found = weather.range_of(name)
            print(f"  {found}\n" * (name in weather.names), end="")
            cautions += weather.cautions(name)
        except InputError as error:
            (faults if name in weather.names else cautions).append(error.message)
    for caution in cautions:
        print(f"Warning: {caution}")
    if faults:
        raise InputError("\n".join(faults), str(path))


def _check_table(path: Path, form: dict[str, str]) -> None:
    from tescosim.files.table_inputs import COLUMN_KEYS, chosen_column
    from tescosim.files.tables import read_table, reading_of

    refuse_unknown(form, COLUMN_KEYS, "--read")
    cautions, faults, told = dict[str, None](), [], set[str]()
    tables = read_table(path, reading_of(form)).parts()
    print(path.name)
    for table in tables:
        try:
            table.refuse_gaps()
        except InputError as error:
            faults.append(error.message)
            continue
        print(*(f"  {sentence}" for sentence in table.description() if sentence not in told), sep="\n")
        told.update(sentence for sentence in table.description() if not sentence.startswith("Time is"))
        for name in [form["column"]] if "column" in form else table.names or [""]:
            try:
                column = chosen_column(form | {"column": name}, table)
            except InputError as error:
                faults.append(error.message)
            else:
                print(" ", *column.notes)
                cautions |= dict.fromkeys(column.cautions)
    for caution in cautions:
        print(f"Warning: {caution}")
    if faults:
        raise InputError("\n".join(faults), str(path))
