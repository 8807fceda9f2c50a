"""The app's long work. Each task calls one public function, and notes the command that does the same."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tescosim.app.folder import EXPORTS, Folder
from tescosim.app.guides import GUIDES
from tescosim.app.kept_runs import WRITING, command_of, write_record
from tescosim.engines.compiled import simulate
from tescosim.engines.trace import Progress
from tescosim.errors import Interrupted, SimulationError, refuse_other_word
from tescosim.files.plants import load
from tescosim.fmi.export import export
from tescosim.fmi.modelica.names import model_identifier
from tescosim.report.cover import cover_of
from tescosim.report.us_units import wants_us
from tescosim.report.verdict import key_figures, verdict_of, warnings_of
from tescosim.saving.save import save
from tescosim.studies.overlay.curves import keep_curves
from tescosim.studies.pricing.billed_runs import simulate_and_bill

type Task = Mapping[str, Any]

_EXPORTS: dict[str, tuple[str, dict[str, Any], list[str]]] = {
    "fmi2": (".fmu", {"fmi": 2}, []),
    "fmi3": (".fmu", {"fmi": 3}, ["--fmi", "3"]),
    "fmi2_all": (".fmu", {"fmi": 2, "platform": "all"}, ["--platform", "all"]),
    "modelica": (".mo", {}, []),
    "package": (".mo", {"package": True}, ["--package"]),
}


def carry_out(task: Task, folder: Folder, progress: Progress) -> dict[str, Any]:
    """The working folder is the app's, so that the paths of the commands hold as they are."""
    if task["do"] == "export":
        return _export(task, folder, progress)
    (_run if task["do"] == "run" else _study)(task, folder, out := Path(task["out"]), progress)
    return {"run": out.name}


def _writing(task: Task, folder: Folder) -> tuple[dict[str, Any], list[str]]:
    """The arguments of `write`, and their flags. They are checked before the run."""
    given = {key: text for key, text in task.get("report", {}).items() if text}
    units = given.pop("units", "si")
    if "logo" in given:
        given["logo"] = folder.name_of(folder.file(given["logo"]))
    cover_of(given)
    flags = [word for key, text in given.items() for word in (f"--{key}", text)]
    return {"units": units, "cover": given}, flags + ["--units", "us"] * wants_us(units)


def _run(task: Task, folder: Folder, out: Path, progress: Progress) -> None:
    how, flags = _writing(task, folder)
    save(load(folder.file(task["plant"])), out / "plant.toml")
    plant, tariff = load(out / "plant.toml"), task.get("tariff")
    try:
        if tariff:
            result = simulate_and_bill(plant, tariff, engine="native", progress=progress)
        else:
            result = simulate(plant, engine="native", progress=progress)
    except (SimulationError, Interrupted) as error:
        if error.result is None:
            raise
        result = error.result
    progress(WRITING, None)
    result.write(out, **how)
    keep_curves(result, out)
    is_us = wants_us(how["units"])
    words = [(out / "plant.toml").as_posix(), "--engine", "native", *(["--tariff", tariff] if tariff else []), *flags]
    write_record(
        out,
        result.summary["title"],
        verdict_of(result, is_us),
        warnings=warnings_of(result, is_us),
        figures=key_figures(result, is_us),
        command=command_of("run", *words, "--out", f"results/{out.name}"),
        has_curves=True,
    )


def _study(task: Task, folder: Folder, out: Path, progress: Progress) -> None:
    refuse_other_word("guided path", task["guide"], list(GUIDES))
    how, flags = _writing(task, folder)
    result, words = GUIDES[task["guide"]].carry_out(task["answers"], folder, out, progress)
    progress(WRITING, None)
    result.write(out, **how)
    page = result._document(wants_us(how["units"]))
    command = command_of(*words, *flags, "--out", f"results/{out.name}")
    write_record(out, page.title, page.verdict, warnings=page.warnings, figures=page.figures, command=command)


def _export(task: Task, folder: Folder, progress: Progress) -> dict[str, Any]:
    refuse_other_word("kind of export", task["as"], list(_EXPORTS))
    (suffix, options, flags), source = _EXPORTS[task["as"]], folder.file(task["plant"])
    # A folder for each, since a Modelica model takes the name of its file.
    target = (
        folder.unused(f"{source.stem.replace('.', '_')}_{task['as']}", EXPORTS)
        / f"{model_identifier(source.stem)}{suffix}"
    )
    with warnings.catch_warnings(record=True) as cautions:
        warnings.simplefilter("always", UserWarning)
        export(load(source), target, progress=progress, **options)
    return {
        "file": folder.name_of(target),
        "warnings": [str(each.message) for each in cautions if each.category is UserWarning],
        "command": command_of("export", folder.name_of(source), "-o", target.name, *flags),
    }
