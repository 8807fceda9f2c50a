"""What the page shows of a plant that is being edited."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tescosim.app.drafts import Drafts
from tescosim.app.edits import apply_edit
from tescosim.app.folder import Folder
from tescosim.app.forms import component_form, plant_form, subsystem_form
from tescosim.app.messages import fault_of
from tescosim.app.plant_files import PlantFiles
from tescosim.app.plots import plot_of
from tescosim.app.sheet import pipeable_ports, sheet_of, structure_of
from tescosim.assembly.draft import Draft
from tescosim.assembly.instance import Instance
from tescosim.assembly.scope import Scope
from tescosim.assembly.values import series_name
from tescosim.errors import InputError
from tescosim.files.plants import load
from tescosim.files.schedules import Schedule
from tescosim.model.series import DAY, DEFAULT_START
from tescosim.model.system import System
from tescosim.model.units import display_unit, label
from tescosim.report.diagram import MOST_DRAWN
from tescosim.studies.reading.found import Plot

_DAYS_SHOWN = {"seasonal": 365, "weekly": 7, "daily": 1}
_A_MONDAY = DEFAULT_START.replace(month=1, day=2)


class Editor:
    def __init__(self, folder: Folder) -> None:
        self._folder, self.files, self.drafts = folder, PlantFiles(), Drafts()
        self._drawn: tuple[Any, dict[str, Any] | None] = None, None

    def view(self, path: Path, selected: str = "") -> dict[str, Any]:
        history = self.files.history(path)  # first, so that a change while it is read makes the view stale
        draft, inputs = self.drafts.of_file(path, history.version)
        if self._drawn[0] != (structure := structure_of(draft)):
            self._drawn = structure, sheet_of(draft)
        parts: dict[str, Instance | Scope] = {
            **draft.root.parts,
            **{each.name: each for each in draft.root.instances()},
        }
        return {
            "name": self._folder.name_of(path),
            "version": history.version,
            "inputs": inputs,
            "can_undo": bool(history.undo),
            "can_redo": bool(history.redo),
            "sheet": self._drawn[1],
            "most_drawn": MOST_DRAWN,
            "components": {
                name: "System" if isinstance(part, Scope) else part.type_name for name, part in parts.items()
            },
            "ports": list(pipeable_ports(draft).values()),
            "pipes": draft.root.system.connections,
            "faults": [fault_of(fault) for fault in draft.faults],
            "form": _form(draft, parts.get(selected)),
        }

    def edit(self, path: Path, version: str, edit: Mapping[str, Any]) -> str:
        """Returns the line of Python that does the same."""
        if edit.get("do") in ("undo", "redo"):
            self.files.step(path, version, is_undo=edit["do"] == "undo")
            return ""
        lines: list[str] = []

        def change(plant: System) -> None:
            known = _faults_of_pipes(self.drafts.of_changed(path, plant)) if edit.get("do") == "connect" else None
            lines.append(apply_edit(plant, edit, self._folder))
            if known is not None:
                for message in _faults_of_pipes(self.drafts.of_changed(path, plant)) - known:
                    raise InputError(message)
            elif edit.get("do") == "add" or str(edit.get("name")).endswith(".file"):
                # An FMU that cannot be opened would leave nothing to draw or to undo from.
                self.drafts.of_changed(path, plant)

        self.files.change(path, version, change)
        return lines[0]

    def trial(self, path: Path, edit: Mapping[str, Any]) -> dict[str, Any]:
        """The faults that an edit would leave, and the plot of a schedule. Nothing is saved."""
        plant = load(path)
        apply_edit(plant, edit, self._folder)
        draft = self.drafts.of_changed(path, plant)
        return {
            "faults": [fault_of(fault) for fault in draft.faults],
            "plot": _schedule_plot(draft, str(edit["name"])) if "schedule" in edit else None,
        }


def _form(draft: Draft, part: Instance | Scope | None) -> dict[str, Any]:
    if part is None:
        return {"fields": plant_form(draft)}
    return subsystem_form(draft, part) if isinstance(part, Scope) else component_form(draft, part)


def _faults_of_pipes(draft: Draft) -> set[str]:
    return {fault.message for fault in draft.faults if fault.setting == "connections"}


def _schedule_plot(draft: Draft, name: str) -> dict[str, Any] | None:
    symbol = next((each for each in draft.flat.of_kind("series") if each.name == series_name(name)), None)
    if symbol is None or not isinstance(schedule := symbol.profile, Schedule):
        return None
    days = max(_DAYS_SHOWN[kind] for kind in schedule.kinds)
    series, unit = schedule.series(_A_MONDAY, days * DAY), display_unit(symbol.known_unit)
    times = np.unique(np.clip(series.times, 0, days * DAY))
    curves = {name: unit.from_si(series.after(times)[0])}
    x, x_label = (
        (times, "") if days > 7 else (times / 3600, "Hours from Monday 00:00" if days > 1 else "Hour of the day")
    )
    start = _A_MONDAY if days > 7 else None
    return plot_of(Plot(name, label(unit), x, curves, x_label, start, is_held=not schedule.interpolate))
